"""What libbasin.so shows to a linker. Usage: exports.py LIBRARY"""
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# These fail only on wrong sizes, or with no memory left; never on the numbers that they are given.
SAFE = (r"gsl_(sort|stats_|vector_|matrix_|permutation_|blas_|fit_|eigen_symm|integration_glfixed|cdf_ugaussian|"
        r"strerror|set_error_handler|\w+_(alloc|free|new|size)$)")


def symbols(which: str, kinds: str) -> set[str]:
    listing = subprocess.check_output(["nm", "-D", which, sys.argv[1]], text=True)
    return set(re.findall(rf" {kinds} (\w+)", listing))


exported = symbols("--defined-only", r"\w")
headers = "".join(path.read_text() for path in ROOT.glob("[eo]*/basin/*.h"))
declared = set(re.findall(r"^(?!static|typedef|extern)\w[\w *]*?\b(basin_\w+)\((?!\*)", headers, re.M))
guarded = set(re.findall(r"^GUARD\(\w+, (\w+)", (ROOT / "packaging/gsl_guards.c").read_text(), re.M))
# The names of solvers are constants, and not calls.
called = {name for name in symbols("--undefined-only", "U") if name.startswith("gsl_")
          and not re.match(r"gsl_(interp_\w*spline|odeiv2_step_(rk|ms|bs)|multimin_fminimizer_nm)", name)}
faults = {"exported without the prefix": {name for name in exported if not name.startswith("basin_")},
          "declared, and not exported": {name for name in declared - exported if not name.startswith("basin_plugin")},
          "not in packaging/gsl_guards.c": {name for name in called - guarded if not re.match(SAFE, name)}}
assert len(declared) > 100 and called
sys.exit("; ".join(f"{fault}: {' '.join(sorted(names))}" for fault, names in faults.items() if names) or None)
