"""Reads the tables by age: catch at age, biology, and the numbers of an assessment made elsewhere."""

from dataclasses import replace

import numpy as np

from tacflow.config.inputs import TableFile
from tacflow.data.gate import limits
from tacflow.data.gate.reader import Shape
from tacflow.data.gate.table import Table
from tacflow.data.observed import AgeTable, Reading, spans
from tacflow.numerics.arrays import NAN, Floats

# The greatest value that each column can have.
BIOLOGY = {"catch_weight": None, "stock_weight": None, "maturity": 1.0, "m": 10.0, "length": None, "commercial": 1.0}
NUMBERS = {"number": None, "selectivity": None, "number_sd": 5.0, "selectivity_sd": 5.0}


def read_catch_at_age(reading: Reading, source: TableFile) -> AgeTable:
    table = reading.table(source, Shape(("year", "age", "number"), ("cv",), body="number"))
    grids = _by_age(table, {"number": table.numbers("number"), "cv": table.numbers("cv", most=10)}, complete=True)
    return replace(grids["number"], cv=grids["cv"].values if "cv" in table else None)


def read_biology(reading: Reading, source: TableFile) -> dict[str, AgeTable]:
    table = reading.table(source, Shape(("age",), ("year", *BIOLOGY), body=""))
    values = {name: table.numbers(name, most=most) for name, most in BIOLOGY.items() if name in table}
    for name in [name for name in values if table.is_missing(name).all()]:
        reading.left_out(table.file, f"{name}, which is empty")
        del values[name]
    for column in table.others:
        reading.left_out(table.file, f"{column.header}, which is not a known quantity")
    return _by_age(table, values)


def read_numbers(reading: Reading, source: TableFile) -> dict[str, AgeTable]:
    table = reading.table(source, Shape(("age", "number", "selectivity"), ("number_sd", "selectivity_sd"), body=""))
    values = {name: table.numbers(name, needed=name in table, most=most) for name, most in NUMBERS.items()}
    for name in ("number", "selectivity"):
        if np.all(values[name] == 0):
            table.faults.add(table.file, None, f"every {name} is zero", "Give the assessment's values")
    return _by_age(table, values, complete=True)


def _by_age(table: Table, values: dict[str, Floats], *, complete: bool = False) -> dict[str, AgeTable]:
    """Each column as a grid. If `complete`, every year and age in the range must have a row somewhere."""
    dated = "year" in table or "date" in table
    years, (ages, plus) = table.years() if dated else np.zeros(len(table)), table.ages(needed=True)
    table.reject_repeats(
        None if np.isnan(year + age) else f"age {age:.0f}" + (f" in {year:.0f}" if dated else "")
        for year, age in zip(years, ages, strict=True)
    )
    oldest = np.nanmax(ages, initial=0)
    cure = "Pool the older ages into it in every year, or remove the `+`"
    table.reject("age", plus & (ages < oldest), f"is a plus group, but the table goes on to age {oldest:.0f}", cure)
    if oldest - np.nanmin(ages, initial=oldest) >= limits.AGES:
        table.reject("age", ages == oldest, f"makes more than {limits.AGES} ages", "Correct it, or pool the oldest")
    table.faults.raise_if_any()

    axes = [np.arange(int(axis.min()), int(axis.max()) + 1) for axis in (years, ages)]
    for name, axis, given in zip(("year", "age"), axes, (years, ages), strict=True):
        if complete and (absent := np.setdiff1d(axis, given)).size:
            row = int(table.rows[np.where(given > absent[0], given, np.inf).argmin()])
            table.faults.add(
                table.file, row, f"there is a gap: no {name} {spans(absent)}", "Add it, with NA if it is unknown"
            )
    table.faults.raise_if_any()
    grids = {}
    for name, column in values.items():
        grid = np.full([axis.size for axis in axes], NAN)
        grid[years.astype(int) - axes[0][0], ages.astype(int) - axes[1][0]] = column
        grids[name] = AgeTable(table.file, axes[0] if dated else None, axes[1], grid, bool(plus.any()))
    return grids
