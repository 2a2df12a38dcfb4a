"""`tacflow check`."""

from tacflow.check.fishery import inspect_fishery
from tacflow.check.stock import Inspection, inspect_stock
from tacflow.errors import InputError
from tacflow.pipeline.project import Project
from tacflow.pipeline.subjects.loading import Loaded, load_subjects
from tacflow.words import plural, say


def inspect_subjects(loaded: Loaded, *, quick: bool = False) -> list[Inspection]:
    """What was understood of every file that can be read. The others are added to those refused."""
    found: dict[str, Inspection] = {}
    for name, stock in loaded.stocks.items():
        with loaded.refusing(name):
            found[name] = inspect_stock(stock, quick=quick)
    for name, fishery in loaded.fisheries.items():
        with loaded.refusing(name):
            found[name] = inspect_fishery(name, fishery, found, quick=quick)
    return list(found.values())


def check_project(project: Project, *, quick: bool = False) -> list[str]:
    """What was understood of every file. Raises `InputError` with the faults of all of them."""
    found = inspect_subjects(loaded := load_subjects(project.files, with_data_faults=True), quick=quick)
    if loaded.faults:
        raise InputError(*loaded.faults)
    return [line for one in found for line in one.lines]


def verdict(found: list[Inspection]) -> list[str]:
    """The last words of a check that found no fault."""
    lines = [one.shortfall for one in found if one.shortfall] or [say("No faults found.")]
    if warnings := sum(one.warnings for one in found):
        lines.append(plural("Read the warning above.", "Read the {n} warnings above.", n=warnings))
    return lines
