"""This code against a release whose derivatives were written by hand: compiling, and refits in the closed loop.

Each measurement has a process of its own, and the two take turns. It needs the repository's history.
"""

import importlib
import inspect
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import duration, machine, print_table, timed

import tacflow

RELEASE, TURNS = "b9e235f", 3


def compiling() -> float:
    """Every kernel, with an empty cache."""
    package = Path(tacflow.__file__).parent
    names = [".".join(path.relative_to(package.parent).with_suffix("").parts) for path in package.rglob("*kernels.py")]
    functions = [one for name in names for one in vars(importlib.import_module(name)).values()]
    compilers = {inspect.getclosurevars(one).nonlocals.get("compiled") for one in functions if inspect.isfunction(one)}
    started = time.process_time()
    for compile_kernel in filter(None, compilers):
        compile_kernel()
    return time.process_time() - started


def refit() -> float:
    """Of the state-space model, for 33 years and 13 ages."""
    from kernels import in_the_loop

    from tacflow.config.models import StateSpace
    from tacflow.examples.cases import cohort_case

    refits, _, count = in_the_loop(cohort_case(np.random.default_rng(1)), StateSpace())
    return timed(refits, repeats=3)[0][0] / count


def measured(work: str, home: Path, cache: Path) -> float:
    """With the package and the benchmarks of `home`."""
    path = os.pathsep.join(str(home / folder) for folder in ("src", "benchmarks"))
    environment = os.environ | {"PYTHONPATH": path, "NUMBA_CACHE_DIR": str(cache)}
    return float(subprocess.check_output([sys.executable, "-P", __file__, work], env=environment))


def main() -> None:
    from common import checked_out

    with tempfile.TemporaryDirectory() as scratch:
        homes = checked_out(RELEASE, Path(scratch, "source")), Path(__file__).parents[1]
        rows = []
        for title, work in (("Compiling on a first run", "compiling"), ("State-space refit in the loop", "refit")):
            turns = [[measured(work, home, Path(scratch, str(turn))) for home in homes] for turn in range(TURNS)]
            then, now = np.min(turns, axis=0)
            rows.append([title, duration(then), duration(now), f"{now / then:.2f}"])
    print_table(f"One thread ({machine()})", ["Work", f"At {RELEASE}", "Now", "Ratio"], rows)


if __name__ == "__main__":
    if sys.argv[1:]:
        print({"compiling": compiling, "refit": refit}[sys.argv[1]]())
    else:
        main()
