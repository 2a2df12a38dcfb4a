"""The small simulated stock with which `tacflow init` fills a new project."""

from pathlib import Path

import numpy as np

from tacflow.examples.cases import production_case
from tacflow.examples.writing import write


def make(folder: Path) -> None:
    data, years = production_case(np.random.default_rng(2000), sd=0.1).data, np.arange(2000, 2024)
    write(folder / "catch.csv", {"year": years, "catch": data.catch})
    write(folder / "indices.csv", {"index": "simulated_cpue", "year": years, "value": data.values[:-1, 1]})
