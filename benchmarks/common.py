"""What the benchmarks share: simulated stocks, timing, and the report."""

import io
import math
import os
import platform
import re
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.bootstrap import replicate_arrays
from tacflow.config.inputs import Inputs
from tacflow.config.models import Candidate, Cohort
from tacflow.data.read_stock import read_stock
from tacflow.data.stock import StockData
from tacflow.examples.cases import Case, cohort_case
from tacflow.models.registry import build_model
from tacflow.numerics.streams import Stream
from tacflow.prepare.stock import complete, fit_mixtures

SYNTHESIS = Cohort(selectivity="logistic", recruitment="ricker")
NORTH_SEA_FBAR = {"cod": (2, 4), "herring": (2, 6)}


def assessed(case: Case, settings: Candidate, replicates: int) -> Assessed:
    model = build_model("model", settings, case.data)
    fit = model.fit()
    arrays = replicate_arrays(model, fit, Stream((1, "bootstrap"), range(replicates)))
    return Assessed(model, fit, arrays["theta"][arrays["usable"]])


def pollock(replicates: int) -> Assessed:
    """The simulated stock of 33 years and 13 ages."""
    return assessed(cohort_case(np.random.default_rng(1)), SYNTHESIS, replicates)


def north_sea(data: Path, stock: str) -> StockData:
    """Read in place from the folder of the reference data."""
    folder = data / "stocks" / f"north_sea_{stock}"
    if not folder.is_dir():
        sys.exit(f"Skipped, since {folder} is missing. Give the folder of the reference data, which holds `stocks`.")
    inputs = Inputs(data={"lowestoft": "."}, biology={"fbar_ages": NORTH_SEA_FBAR[stock], "plus_group": True})
    raw = read_stock(inputs, folder)
    return complete(raw, inputs, None, fit_mixtures(raw, inputs))[0]


def checked_out(commit: str, folder: Path) -> Path:
    source = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parents[1])
    with tarfile.open(fileobj=io.BytesIO(source)) as archive:
        archive.extractall(folder, filter="data")
    return folder


def timed(*works: Callable[[], Any], repeats: int = 5) -> list[tuple[float, Any]]:
    """Each one's least processor time, and its result. They take turns, so that a busy spell hurts them alike."""
    found = [(math.inf, None)] * len(works)
    for _ in range(repeats):
        for number, work in enumerate(works):
            started = time.process_time()
            result = work()
            found[number] = min(found[number][0], time.process_time() - started), result
    return found


def duration(seconds: float) -> str:
    scale, unit = next(pair for pair in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (0, "")) if seconds >= pair[0])
    return f"{seconds / scale:.3g} {unit}" if scale else f"{seconds * 1e6:.2g} µs"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, a row at a time."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{name[1] if name else platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
