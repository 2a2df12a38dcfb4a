"""Reads the tables by age: catch at age, biology, and the numbers of an assessment made elsewhere."""

from dataclasses import replace

import numpy as np

from tacflow.config.inputs import TableFile
from tacflow.data.gate import headers, limits
from tacflow.data.gate.shape import Shape
from tacflow.data.gate.table import Table
from tacflow.data.meaning import errors
from tacflow.data.meaning.amounts import with_amount
from tacflow.data.meaning.discards import landed_share
from tacflow.data.meaning.parts import codes_of, groups, with_years_filled
from tacflow.data.meaning.units import reject_mixed_units
from tacflow.data.meaning.years import whole_years
from tacflow.data.observed import AgeTable, Reading, spans
from tacflow.data.stock import Series
from tacflow.numerics.arrays import NAN, Floats, ratio
from tacflow.words import finding, later, say

# The greatest value that each column can have.
BIOLOGY = {"catch_weight": None, "stock_weight": None, "maturity": 1.0, "m": 10.0, "length": None, "commercial": 1.0}
BIOLOGY |= {"gonad_index": 1.0, "landed_fraction": 1.0, "landings_weight": None, "discard_weight": None}
NUMBERS = {"number": None, "selectivity": None, "number_sd": 5.0, "selectivity_sd": 5.0}
_CATCH = Shape(
    ("year", "age", "number"),
    ("month", "quarter", *errors.KINDS),
    "number",
    keep_others=True,
    chosen=("number", *errors.KINDS),
    key="catch_at_age",
)


def read_catch_at_age(reading: Reading, source: TableFile) -> AgeTable:
    parts = ("discards",) * ("discards" in source.columns)
    shape = replace(_CATCH, optional=(*_CATCH.optional, *parts), chosen=(*_CATCH.chosen, *parts))
    table = with_amount(whole_years(with_years_filled(reading.table(source, shape))), "number")
    totals = np.array([headers.is_total(text) for text in table.columns["age"].texts])[table.columns["age"].codes]
    if totals.any() and not totals.all():
        table.note("left_out", finding("totals_rows", rows=spans(table.rows[totals], 20)))
        table = table.take(~totals)
    for labels in [column for column in table.others if not column.numeric]:
        if (long := errors.from_rows(table, "number", labels)) is not table:
            table = long
            break
    column, years, ages = table.columns["number"], table.years(), table.ages(needed=True)[0]
    numbers = table.numbers("number")
    cv, used = errors.cv_of(table, numbers, errors.attached(table, [column])[column])
    if apart := errors.source_of(table):
        cv = _errors_apart(reading, table, apart, years, ages, numbers)
    wholes = groups(table, codes_of(years, ages), years, numbers, lambda i: _place(years[i], ages[i]))
    reject_mixed_units(table, wholes.whole >= 0)
    landed, beside = landed_share(table, "number", codes_of(years, ages), numbers, wholes)
    table.faults.raise_if_any()
    reading.unused(table, [other for other in table.others if other not in [*used, *beside, *wholes.used]])
    reading.trace(Series("catch_at_age", "catch_at_age"), table.file, column.name)
    reading.units["number"] = column.title.unit
    totals, is_whole = wholes.sum(numbers), np.bincount(wholes.whole + 1)[1:].max(initial=0) == 1
    lacking = wholes.sum(np.isnan(cv) * numbers) > 0
    cv = wholes.sum(cv) if is_whole else np.where(lacking, NAN, ratio(np.sqrt(wholes.sum((cv * numbers) ** 2)), totals))
    more = {name: x for name, x in (("cv", cv), ("landed", landed)) if x is not None and np.isfinite(x).any()}
    grids = _by_age(table.take(wholes.first), {"number": totals, **more}, complete=True)
    given = {name: grids[name].values for name in more}
    return replace(grids["number"], cv=given.get("cv"), landed=given.get("landed"))


def _place(year: float, age: float) -> str:
    return say("age {age:.0f} in {year:.0f}", age=age, year=year) if year else say("age {age:.0f}", age=age)


def _errors_apart(
    reading: Reading, table: Table, source: TableFile, years: Floats, ages: Floats, numbers: Floats
) -> Floats:
    """Each record's CV, from a table of errors by year and age."""
    apart = whole_years(reading.table(source, replace(_CATCH, key="errors")))
    given = [
        apart.columns.get("number"),
        *(c for own in apart.mapped.values() for c in own),
        *(c for c in apart.others if c.numeric),
    ]
    if len(columns := [column for column in given if column]) != 1:
        raise apart.refuse(
            say("no one column holds the errors"), say("Name it with `columns: {cv: HEADER}` under `errors`")
        )
    places = list(zip(apart.years().tolist(), apart.ages(needed=True)[0].tolist(), strict=True))
    apart.reject_repeats(places, lambda i: _place(*places[i]))
    own = list(zip(years.tolist(), ages.tolist(), strict=True))
    if len(caught := dict(zip(own, numbers.tolist(), strict=True))) < len(own):
        raise apart.refuse(
            say("the catch comes in parts, and these errors do not"), say("Give each part its error in a `cv` column")
        )
    values = np.array([caught.get(place, NAN) for place in places])
    cv = dict(
        zip(places, errors.to_cv(apart, columns[0], errors.kind_of(apart, columns[0], table), values), strict=True)
    )
    apart.faults.raise_if_any()
    return np.array([cv.get(place, NAN) for place in own])


def read_biology(reading: Reading, source: TableFile) -> dict[str, AgeTable]:
    table = reading.table(source, Shape(("age",), ("year", *BIOLOGY), body="", key="biology"))
    values = {name: table.numbers(name, most=most) for name, most in BIOLOGY.items() if name in table}
    for name in [name for name in values if table.is_missing(name).all()]:
        reading.left_out(table.file, finding("column_empty", name=name))
        del values[name]
    reading.units |= {name: table.columns[name].title.unit for name in values}
    return _by_age(table, values)


def read_numbers(reading: Reading, source: TableFile) -> dict[str, AgeTable]:
    table = reading.table(
        source, Shape(("age", "number", "selectivity"), ("number_sd", "selectivity_sd"), body="", key="numbers")
    )
    values = {name: table.numbers(name, needed=name in table, most=most) for name, most in NUMBERS.items()}
    for name in ("number", "selectivity"):
        if np.all(values[name] == 0):
            table.faults.add(
                table.file, None, say("every `{name}` is zero", name=name), say("Give the assessment's values")
            )
    return _by_age(table, values, complete=True)


def _by_age(table: Table, values: dict[str, Floats], *, complete: bool = False) -> dict[str, AgeTable]:
    """Each column as a grid. If `complete`, every year and age in the range must have a row somewhere."""
    dated = "year" in table or "date" in table
    years, (ages, plus) = table.years() if dated else np.zeros(len(table)), table.ages(needed=True)
    table.reject_repeats(
        (None if np.isnan(year + age) else (year, age) for year, age in zip(years, ages, strict=True)),
        lambda i: _place(years[i], ages[i]),
    )
    oldest = np.nanmax(ages, initial=0)
    cure = say("Pool the older ages into it in every year, or remove the `+`")
    table.reject(
        "age",
        plus & (ages < oldest),
        later("{cell} is a plus group, but the table goes on to age {age:.0f}"),
        cure,
        age=oldest,
    )
    if oldest - np.nanmin(ages, initial=oldest) >= limits.AGES:
        table.reject(
            "age",
            ages == oldest,
            later("{cell} makes more than {most} ages"),
            later("Correct it, or pool the oldest"),
            most=limits.AGES,
        )
    table.faults.raise_if_any()

    axes = [np.arange(int(axis.min()), int(axis.max()) + 1) for axis in (years, ages)]
    for name, axis, given in zip(("year", "age"), axes, (years, ages), strict=True):
        if complete and (absent := np.setdiff1d(axis, given)).size:
            row = int(table.rows[np.where(given > absent[0], given, np.inf).argmin()])
            table.faults.add(
                table.file,
                row,
                say("there is a gap: no year {years}", years=spans(absent))
                if name == "year"
                else say("there is a gap: no age {ages}", ages=spans(absent)),
                say("Add it, with NA if it is unknown"),
            )
    table.faults.raise_if_any()
    grids = {}
    for name, column in values.items():
        grid = np.full([axis.size for axis in axes], NAN)
        grid[years.astype(int) - axes[0][0], ages.astype(int) - axes[1][0]] = column
        grids[name] = AgeTable(table.file, axes[0] if dated else None, axes[1], grid, bool(plus.any()))
    return grids
