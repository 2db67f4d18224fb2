"""One SIGUSR1 to one rank stops them all cleanly. Usage: signals.py BASIN. The runs would otherwise take days."""
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Callable

BASIN = str(Path(sys.argv[1]).resolve())
ON_TWO = ("mpirun --allow-run-as-root --oversubscribe --bind-to none --mca mpi_yield_when_idle 1 "
          "-x ASAN_OPTIONS=detect_leaks=0 -np 2").split()
NOTING_PID = ["sh", "-c", 'echo $$ >pid.${OMPI_COMM_WORLD_RANK:-0} && exec "$@"', "sh", BASIN]
JOB = """[job]
version = 1
potential = Cu_mishin1
folder = {folder}
[build]
kind = fcc
cells = 4
remove = id=1
[relax]
[md]
samples = {samples}
steps = 1e11
checkpoint-steps = 100
checkpoint-seconds = 0
"""
PATIENCE = 300  # seconds; only a deadlock gets there


def catches_signal(rank: int) -> bool:
    note = Path(f"pid.{rank}")
    pid = note.read_text().strip() if note.exists() else ""
    caught = re.findall(r"SigCgt:\s*(\w+)", Path(f"/proc/{pid}/status").read_text()) if pid else ["0"]
    return bool(int(caught[0], 16) >> (signal.SIGUSR1 - 1) & 1)


def stop(launcher: list[str], words: str, rank: int, is_time: Callable[[], bool]) -> str:
    """Returns what the run had printed when it got the signal."""
    Path(f"pid.{rank}").unlink(missing_ok=True)
    with open("log", "w") as log:
        run = subprocess.Popen([*launcher, *NOTING_PID, *words.split()], stdout=log, stderr=log)
    try:
        deadline = time.time() + PATIENCE
        while not (catches_signal(rank) and is_time()):
            assert run.poll() is None and time.time() < deadline, Path("log").read_text()
            time.sleep(0.002)
        before = Path("log").read_text()
        os.kill(int(Path(f"pid.{rank}").read_text()), signal.SIGUSR1)
        status = run.wait(PATIENCE)
    finally:
        run.terminate()
    assert status == 1 and "interrupted" in Path("log").read_text(), f"{words}: {status}: {Path('log').read_text()}"
    return before


with tempfile.TemporaryDirectory() as scratch:
    os.chdir(scratch)
    # In or between the first stages, which have no checkpoints.
    Path("job.ini").write_text(JOB.format(folder="early", samples=1))
    stop(ON_TWO, "run job.ini", 1, lambda: True)
    # Each rank has a sample of its own, and they exchange nothing.
    Path("job.ini").write_text(JOB.format(folder="late", samples=2))
    stop(ON_TWO, "run job.ini", 1, lambda: len(list(Path("late").glob("md.*/*.checkpoint"))) == 2)
    printed = stop([], "hyper late/relax.xyz --potential Cu_mishin1 --q 0.3 --boost id=2 --temperature 600 "
                   "--steps 1e11 --checkpoint saved --checkpoint-steps 100", 0, lambda: True)
    assert "Vmax" not in printed, "the signal was not caught until the calibration had ended"
