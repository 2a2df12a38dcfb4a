"""Standardizes simulated logbooks of two sizes, from the file to the index, each in a process of its own."""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from common import duration, machine, print_table

from tacflow.config.inputs import Logbooks
from tacflow.data.observed import Reading
from tacflow.data.read_logbooks import read_logbooks
from tacflow.examples.sampling import logbook
from tacflow.examples.writing import write
from tacflow.prepare.cpue.standardize import standardize

YEARS = np.arange(2000, 2025)
TRUTH = np.geomspace(1, 0.4, YEARS.size)


def make(folder: Path, records: int) -> None:
    write(folder / "log.csv", logbook(YEARS, TRUTH, records, 200, np.random.default_rng(1)))


def measure(folder: Path) -> tuple[float, float, float, float]:
    """Seconds to read and in all, peak MB, and the index's largest error. AIC chooses among all families and terms."""
    source, reading, started = (
        Logbooks(file="log.csv", factors=["month", "vessel", "area"]),
        Reading(folder),
        time.perf_counter(),
    )
    records = read_logbooks(reading, source)
    read = time.perf_counter() - started
    errors = np.log(standardize(records, source, reading).index / TRUTH)
    return (
        read,
        time.perf_counter() - started,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        np.abs(errors - errors.mean()).max(),
    )


if __name__ == "__main__":
    found = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        for count in (100_000, 1_000_000):
            pool.submit(make, Path(folder), count).result()
            found[count] = pool.submit(measure, Path(folder)).result()
    rows = [
        [f"{n:,}", duration(read), duration(total), f"{memory:.0f} MB", f"{error:.1%}"]
        for n, (read, total, memory, error) in found.items()
    ]
    rows.append(
        ["Ratio", *(f"{large / small:.1f}" for small, large in list(zip(*found.values(), strict=True))[:3]), ""]
    )
    print_table(
        f"Simulated logbooks of 200 vessels, delta model chosen by AIC ({machine()})",
        ["Records", "Reading", "In all", "Peak memory", "Largest error of the index"],
        rows,
    )
