"""`tacflow check`."""

from tacflow.errors import Faults
from tacflow.pipeline.inspect_fishery import inspect_fishery
from tacflow.pipeline.inspection import Inspection, inspect_stock
from tacflow.pipeline.project import Project
from tacflow.pipeline.subjects import load_subjects


def inspect_project(project: Project, faults: Faults, *, quick: bool = False) -> list[Inspection]:
    """What was understood of every file that can be read. The faults of all of them are added to `faults`."""
    (stocks, fisheries), found = load_subjects(project.files, faults), {}
    for name, stock in stocks.items():
        with faults.collecting():
            found[name] = inspect_stock(stock, quick=quick)
    for name, fishery in fisheries.items():
        with faults.collecting():
            found[name] = inspect_fishery(name, fishery, found, quick=quick)
    return list(found.values())


def check_project(project: Project, *, quick: bool = False) -> list[str]:
    """What was understood of every file. Raises `InputError` with the faults of all of them."""
    faults = Faults()
    found = inspect_project(project, faults, quick=quick)
    faults.raise_if_any()
    return [line for one in found for line in one.lines]


def verdict(found: list[Inspection]) -> list[str]:
    """The last words of a check that found no fault."""
    lines = [one.shortfall for one in found if one.shortfall] or ["No faults found."]
    if warnings := sum(one.warnings for one in found):
        lines.append(f"Read the {warnings} warning(s) above.")
    return lines
