"""Goes on from the checkpoints and the job folder that release 0.1.0 wrote, in every mode.

Usage: promises.py BASIN [MODE...]
       promises.py --record RELEASED_BASIN [MODE...]    makes the fixtures, and what that program gets from them

A run that ignored its checkpoint would repeat the same steps, and get the same result. So each checkpoint is from a run
20 K hotter, and only the temperature in its settings is rewritten here. Recording checks that this tells the two apart.
The run with `auto` needs no such help: only its checkpoint has the q and Vmax that the release chose.
"""
import json
import math
import shutil
import struct
import subprocess
import sys
import tempfile
import time
import zlib
from pathlib import Path
from typing import Any, NamedTuple

FIXTURES = Path(__file__).resolve().parent / "fixtures" / "0.1.0"
TOLERANCE = 1e-4  # relative; the rest of each run is too short for chaos to bring rounding up to this


class Mode(NamedTuple):
    words: str
    temperature: int
    saved_steps: int
    steps: int
    keys: str  # of the JSON to compare; a dot leads into a list or an object
    stop_at: str = ""  # the first run gets a signal once it has written this file
    hotter: int = 20


CU = " --potential Cu_mishin1 --timestep 0.005 "
DOUBLE = " --precision double "
BOOSTED = "hyper vacancy.data" + CU + DOUBLE + "--equilibrate 100 --check-every 100 "
STRAINED = "hyper vacancy.data" + CU + DOUBLE + "--q 0.3 --settle 0.5 "
THERMO = "total_energy temperature stress.0 "
MOTION = "motion.0.msd.value motion.0.jumps "
CLOCK = "events hypertime time "
LOG = "event_log.0.step event_log.0.hypertime event_log.0.atom "
MODES = {
    "md": Mode("md vacancy.data" + CU, 600, 100, 130, THERMO),
    "lanes": Mode("md slab.data" + CU + "--samples 4", 600, 100, 130, "temperature samples.3.energy"),
    "track": Mode("md vacancy.data" + CU + DOUBLE + "--track", 1400, 6000, 6100, THERMO + MOTION),
    "barostat": Mode("md vacancy.data" + CU + DOUBLE + "--thermostat nose-hoover --barostat yy,zz --strain-rate 1e10 "
                     "--component xx", 600, 100, 200, THERMO + "strain.0 samples.0.conserved"),
    "monte-carlo": Mode("md hydrogen.xyz --potential NiAlH_jea --timestep 0.0005 --monte-carlo H --attempts 100 "
                        "--attempts-every 40" + DOUBLE, 900, 100, 200, THERMO + "accepted"),
    "samd": Mode("samd vacancy.data --potential Cu_mishin1 --ts 20000" + DOUBLE, 600, 100, 200, THERMO + MOTION),
    "bond": Mode(BOOSTED + "--vmax 0.3 --q 0.3", 1000, 3000, 3200, CLOCK + LOG),
    "auto": Mode(BOOSTED + "--boost id=2-4", 600, 100, 130, CLOCK + "q vmax", hotter=0),
    "strain": Mode(BOOSTED + "--bias strain --vmax 0.2 --q 0.2 --samples 2", 300, 200, 400, CLOCK),
    "self-learning": Mode(BOOSTED + "--bias self-learning --vmax 0.4 --q 0.35", 500, 2000, 2200, CLOCK),
    "replicas": Mode(BOOSTED + "--replicas 2 --correlation 100 --vmax 0.3 --q 0.3", 1000, 2000, 2200, CLOCK + LOG),
    "driven": Mode(STRAINED + "--strain-rate 1e8 --component zz", 300, 1000, 1300, CLOCK + "samples.0.strain"),
    "reductions-ramp": Mode(STRAINED + "--reductions 10 --strain-rate 4e10 --component xy --last-strain 0.6 "
                            "--boost all --vmax 0.05 --samples 2", 100, 400, 400,
                            "critical_strain.value levels.0.stress", "ramp/sample-2.checkpoint"),
    "reductions": Mode(STRAINED + "--reductions 30 --strain-rate 4e10 --component xy --last-strain 0.6 "
                       "--boost all --vmax 0.05 --samples 2", 100, 400, 400,
                       "critical_strain.value levels.0.stress levels.0.hypertime.low", "level-1/sample-1.checkpoint"),
}
JOB_KEYS = "stages.relax.energy stages.neb.barrier stages.md.total_energy stages.hyper.hypertime"


def run(basin: str, words: list[str], folder: Path) -> str:
    done = subprocess.run([basin, *words], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise AssertionError(f"basin {' '.join(words)}: status {done.returncode}: {done.stderr}")
    return done.stdout


def pick(output: str, keys: str) -> dict[str, float]:
    found = {}
    for key in keys.split():
        value: Any = json.loads(output)
        for part in key.split("."):
            value = value[int(part) if part.isdigit() else part]
        found[key] = value
    return found


def differences(found: dict[str, float], expected: dict[str, float], tolerance: float) -> list[str]:
    return [f"{key} is {found[key]}, and was {value}" for key, value in expected.items()
            if not math.isclose(found[key], value, rel_tol=tolerance)]


def command(mode: Mode, temperature: int, steps: int, checkpoints: Path) -> list[str]:
    return [*mode.words.split(), f"--temperature={temperature}", f"--steps={steps}", f"--checkpoint={checkpoints}",
            "--checkpoint-steps=100", "--json"]


def relabel(path: Path, hotter: int, temperature: int) -> None:
    """The header is 16 bytes of name, the format, the CRC-32 of the state, and its length."""
    whole = path.read_bytes()
    state = whole[32:].replace(b"temperature %d," % hotter, b"temperature %d," % temperature)
    path.write_bytes(whole[:20] + struct.pack("=I", zlib.crc32(state)) + whole[24:32] + state)


def go_on(basin: str, name: str, scratch: Path) -> dict[str, float]:
    mode = MODES[name]
    shutil.copytree(FIXTURES / name, scratch / name)
    for path in (scratch / name).rglob("*.checkpoint"):
        relabel(path, mode.temperature + mode.hotter, mode.temperature)
    return pick(run(basin, command(mode, mode.temperature, mode.steps, scratch / name), FIXTURES), mode.keys)


def go_on_job(basin: str, scratch: Path) -> dict[str, float]:
    """No stage is run again; and a stage that is lengthened uses the folder of checkpoints that it has."""
    folder = shutil.copytree(FIXTURES / "job", scratch / "job")
    said = run(basin, ["run", "job.ini"], folder)
    assert said.count("is done") == 6, f"stages were run again:\n{said}"
    before = {path: path.read_bytes() for path in folder.glob("job.out/*/*.checkpoint")}
    job = folder / "job.ini"
    job.write_text(job.read_text().replace("steps = 100", "steps = 200"))
    found = pick(run(basin, ["run", "job.ini", "--json"], folder), JOB_KEYS)
    after = {path: path.read_bytes() for path in folder.glob("job.out/*/*.checkpoint")}
    assert len(before) == 2 and after.keys() == before.keys(), f"other checkpoints were made: {list(after)}"
    assert all(after[path] != before[path] for path in before), "a checkpoint was not carried on"
    return found


def tidy(folder: Path) -> None:
    for path in [*folder.rglob("lock"), *folder.rglob("*.before")]:
        path.unlink()


def record(basin: str, name: str, scratch: Path) -> dict[str, float]:
    folder = FIXTURES / name
    if name == "job":
        run(basin, ["run", "job.ini", "--fresh"], folder)
        tidy(folder)
        return go_on_job(basin, scratch)
    mode = MODES[name]
    shutil.rmtree(folder, ignore_errors=True)
    words = command(mode, mode.temperature + mode.hotter, mode.saved_steps, folder)
    with subprocess.Popen([basin, *words, "--checkpoint-seconds=0"], cwd=FIXTURES, stdout=subprocess.DEVNULL) as first:
        while mode.stop_at and first.poll() is None and not (folder / mode.stop_at).exists():
            time.sleep(0.0002)
        if mode.stop_at:
            first.terminate()
    assert first.returncode == (1 if mode.stop_at else 0), f"the first run ended with {first.returncode}"
    tidy(folder)
    resumed = go_on(basin, name, scratch)
    if not mode.hotter:
        return resumed
    fresh = pick(run(basin, command(mode, mode.temperature, mode.steps, scratch / "fresh"), FIXTURES), mode.keys)
    assert differences(fresh, resumed, 30 * TOLERANCE), "a fresh run gives the same"
    return resumed


def main(words: list[str]) -> int:
    recording = words[0] == "--record"
    program, *names = words[recording:]
    basin = str(Path(program).resolve())
    results = FIXTURES / "results.json"
    expected = json.loads(results.read_text())
    failures = []
    for name in names or [*MODES, "job"]:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                if recording:
                    expected[name] = record(basin, name, Path(scratch))
                    results.write_text(json.dumps(expected, indent=1) + "\n")
                    continue
                found = go_on_job(basin, Path(scratch)) if name == "job" else go_on(basin, name, Path(scratch))
                failures += [f"{name}: {line}" for line in differences(found, expected[name], TOLERANCE)]
            except (AssertionError, LookupError) as failure:
                failures.append(f"{name}: {failure!r}")
    print("\n".join(failures))
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
