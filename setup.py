"""Lets pip build the Python package, which is CMake's target `python_package`. pyproject.toml has the rest."""
import os
import re
import shutil
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py
from setuptools.errors import CompileError, SetupError

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

BUILD = Path("build-python")  # apart from make's


class BuildWithCMake(build_py):
    def run(self):
        if self.editable_mode:
            raise SetupError("basin has no editable install: run 'make', and put build/python/package on PYTHONPATH")
        folder = BUILD / "cmake"
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(len(os.sched_getaffinity(0)))
        try:
            subprocess.run(["cmake", "-S", ".", "-B", folder, "-DBASIN_DEBUG_INFO=OFF"], check=True)
            subprocess.run(["cmake", "--build", folder, "-j", jobs, "--target", "python_package"], check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            raise CompileError(f"{error}\nbasin needs a C compiler, CMake and the libraries that scripts/setup lists")
        shutil.rmtree(Path(self.build_lib, "basin"), ignore_errors=True)
        shutil.copytree(folder / "python/package/basin", Path(self.build_lib, "basin"))


class Compiled(Distribution):
    def has_ext_modules(self):
        return True


class WheelForAnyPython(bdist_wheel):
    """The libraries belong to a platform, but know nothing of the interpreter."""

    def get_tag(self):
        return "py3", "none", super().get_tag()[2]


setup(version=re.search('#define BASIN_VERSION "(.*)"', Path("engine/basin/support.h").read_text("utf-8"))[1],
      distclass=Compiled, cmdclass={"build_py": BuildWithCMake, "bdist_wheel": WheelForAnyPython},
      options={"build": {"build_base": str(BUILD)}})
