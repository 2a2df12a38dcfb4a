"""`tacflow check`."""

from tacflow.errors import Faults
from tacflow.pipeline.inspection import inspect_fishery, inspect_stock
from tacflow.pipeline.project import Project
from tacflow.pipeline.subjects import load_subjects


def check_project(project: Project, *, quick: bool = False) -> list[str]:
    """What was understood of every file. Raises `InputError` with the faults of all of them."""
    (stocks, fisheries), faults, lines = load_subjects(project.files), Faults(), []
    for stock in stocks.values():
        with faults.collecting():
            lines += inspect_stock(stock, quick=quick)
    for name, fishery in fisheries.items():
        with faults.collecting():
            lines += inspect_fishery(name, fishery)
    faults.raise_if_any()
    return lines
