"""Starts one job: `python -P launch.py CONDA_PREFIX STEP JOB THREADS SETTINGS_FILE LOG`.

It needs no tacflow installed in the interpreter, which may be a conda environment's. It loads almost nothing, and hands
the job to the run's workers where it can reach them.
"""

import json
import os
import sys
from multiprocessing.connection import Client
from pathlib import Path

RUN, NAMED = "TACFLOW_RUN", "TACFLOW_RESULTS"  # the run's folder, and the results as its rules name them
PLAN, ADDRESS, BEGUN = "plan.json", "workers.json", "begun"
SERVE, NO_CONDA = "--serve", "-"


def hand_over(run: Path, arguments: list[str]) -> int | None:
    """The job's exit code, or None if no worker will take it."""
    try:
        address, key = json.loads((run / ADDRESS).read_bytes())
        connection = Client(address, authkey=key.encode())
        connection.send_bytes(json.dumps([os.getpid(), arguments]).encode())
        connection.recv_bytes()
    except (OSError, EOFError):
        return None
    try:
        return int(connection.recv_bytes())
    except (OSError, EOFError):
        return 1


def import_tacflow() -> None:
    from importlib import util

    spec = util.spec_from_file_location("tacflow", Path(__file__).parents[1] / "__init__.py")
    assert spec
    assert spec.loader
    sys.modules["tacflow"] = util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["tacflow"])


def main(first: str, *arguments: str) -> int:
    """`first` is the conda environment that Snakemake runs in. In any other, the job is left to that one's Python."""
    run, conda = Path(os.environ[RUN]) if RUN in os.environ else None, os.environ.get("CONDA_PREFIX") or NO_CONDA
    if first == SERVE:
        import_tacflow()
        from tacflow.pipeline.workers import serve

        return serve(Path(arguments[0]))
    if conda not in (first, NO_CONDA) and Path(conda) != Path(sys.prefix):
        import shutil
        import subprocess

        return subprocess.call(
            [shutil.which("python") or sys.executable, "-P", __file__, conda, *arguments],
            env=os.environ | {"TACFLOW_COLD": "1"},
        )
    whole = [*arguments[:-1], str(Path(arguments[-1]).absolute())]
    if run and not os.environ.get("TACFLOW_COLD") and (code := hand_over(run, whole)) is not None:
        return code
    import_tacflow()
    from tacflow.pipeline.runner import run_job

    return run_job(run, whole)


if __name__ == "__main__":
    # Every file is closed by now, and unloading Numba would add a fifth of a second to each job.
    os._exit(main(*sys.argv[1:]))
