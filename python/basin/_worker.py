"""Runs a command with a named potential, in the program that the package carries."""
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import Optional

from ._errors import BasinError, InputError
from ._listener import Listener
from ._native import FOLDER

SECONDS_TO_STOP = 60


def _environment(ranks: Optional[int]) -> dict[str, str]:
    environment = dict(os.environ)
    # If Python is itself a rank, as with mpi4py, the program must not take itself for that rank.
    if {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"} & environment.keys():
        environment = {name: value for name, value in environment.items()
                       if not name.startswith(("OMPI_", "PMIX_", "PMI_"))}
    if ranks:
        environment["BASIN_WORKER_RANKS"] = str(ranks)
    return environment


def _stop(process: "subprocess.Popen[str]", checkpoints: bool) -> None:
    """SIGUSR1 asks for a checkpoint first. A second Ctrl-C does not wait for it."""
    try:
        process.send_signal(signal.SIGUSR1 if checkpoints else signal.SIGTERM)
        process.communicate(timeout=SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()


def run(words: list[str], ranks: Optional[int], listener: Listener, scratch: Path) -> None:
    if ranks and ranks > 1 and not shutil.which("mpirun"):
        raise InputError(f"ranks={ranks} needs mpirun, which is not on the PATH")
    # In a session of its own, Ctrl-C reaches it only through _stop.
    with (scratch / "errors").open("w+", errors="replace") as errors, subprocess.Popen(
            [str(FOLDER / "basin_worker"), *words], env=_environment(ranks), start_new_session=True,
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=errors, encoding="utf-8",
            errors="replace") as process:
        try:
            for line in process.stdout or ():
                if line.startswith('["') and line.endswith('"]\n'):
                    listener.tell(*json.loads(line))
                elif line.strip():
                    sys.stdout.write(line)
        except BaseException:
            _stop(process, any(word.startswith("--checkpoint=") for word in words))
            raise
        status = process.wait()
        errors.seek(0)
        if listener.result is None:
            raise BasinError(f"basin {words[0]} ended with status {status} and no result. {errors.read()}".strip())
        # Ranks other than the first warn here.
        for line in errors:
            if line.startswith("basin: warning: "):
                listener.tell("warning", line.removeprefix("basin: warning: ").rstrip())
            else:
                sys.stderr.write(line)
