"""Starts one job: `python -P launch.py RUN RULE LOG CORES [WILDCARD=VALUE ...]`.

It needs no shell, and no tacflow installed in the interpreter, which may be a conda environment's. Where the run keeps
a warm process (see `warm`), the job is handed to that.
"""

import os
import sys

DOOR = "TACFLOW_WARM"


def hand_over(door: str) -> int | None:
    """The job's exit code, or None if there is no warm process to take it."""
    import socket

    with socket.socket(socket.AF_UNIX) as link:
        try:
            link.connect(door)
            socket.send_fds(link, [b"\0".join(map(os.fsencode, sys.argv[1:])) + b"\0\0"], [1, 2])
            if not link.recv(1):
                return None
        except OSError:
            return None
        if code := link.recv(1):
            return code[0]
    print("The job was killed, perhaps for lack of memory.", file=sys.stderr)
    return 1


def run_here() -> int:
    from importlib import util
    from pathlib import Path

    spec = util.spec_from_file_location("tacflow", Path(__file__).parents[1] / "__init__.py")
    assert spec
    assert spec.loader
    sys.modules["tacflow"] = util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["tacflow"])
    from tacflow.pipeline.frame import run_job

    return run_job(sys.argv[1:])


if __name__ == "__main__":
    handed = hand_over(os.environ[DOOR]) if DOOR in os.environ else None
    # Every file is closed by now, and unloading Numba would add a fifth of a second to each job.
    os._exit(run_here() if handed is None else handed)
