"""Reads a table of indices, long or with a column for each, into one series for each index, age or stage."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from tacflow.config.inputs import TableFile
from tacflow.config.load import suggestion
from tacflow.data.gate import roles
from tacflow.data.gate.column import Column, quoted
from tacflow.data.gate.shape import Shape
from tacflow.data.gate.table import Table
from tacflow.data.meaning import errors
from tacflow.data.meaning.indices import choose, limits_of
from tacflow.data.meaning.series import given_values, parts_in, series_of, with_names
from tacflow.data.meaning.years import whole_years
from tacflow.data.observed import Observed, Reading
from tacflow.data.stock import Series
from tacflow.numerics.arrays import NAN, Floats
from tacflow.words import finding, say

_CHOSEN = ("value", "index", *errors.KINDS)
_SHAPE = Shape(
    ("year",),
    ("value", "index", "age", "stage", "timing", "month", "quarter", *errors.KINDS),
    "value",
    keep_others=True,
    chosen=_CHOSEN,
    axes=("year",),
    key="indices",
)


def read_indices(reading: Reading, source: TableFile, fishery: Mapping[str, Observed] | None = None) -> list[Observed]:
    """`fishery` holds the stock's catch and effort, so that they are not taken for indices under other names."""
    table, names = with_names(whole_years(reading.table(source, _SHAPE), parts_allowed=True))
    given = given_values(table)
    columns, reasons = (given, {}) if given else _chosen(table, bool(names), fishery or {})
    if len(columns) == 1:
        table, names, columns = _errors_as_columns(table, names, columns[0])
    years = table.years()
    found = series_of(table, names, columns, years)
    if len(named := list(dict.fromkeys(one.series.name for one in found))) > 1 and not (names or given):
        table.note("assumed", finding("columns_are_indices", names=named))
    timing, (numbers, used) = _timing(table), _values_and_cvs(table, columns)
    table.faults.raise_if_any()
    reading.unused(table, [column for column in table.others if column not in used], reasons)

    observed = []
    for one in found:
        own = one.records[np.argsort(years[one.records])]
        values, cv = (array[own] for array in numbers[one.column])
        series = replace(one.series, timing=_mean_timing(table, one.series, timing[own][~np.isnan(values)]))
        if not np.isnan(values).all():
            observed.append(Observed(series, table.file, years[own].astype(np.int64), values, cv))
            reading.trace(series, table.file, one.column.name)
        elif series.age is None:
            table.note("left_out", finding("series_empty", series=series.title))
    apart = errors.source_of(table)
    return _with_errors_from(reading, table, apart, observed) if apart else observed


def _chosen(table: Table, is_long: bool, fishery: Mapping[str, Observed]) -> tuple[list[Column], dict[Column, str]]:
    """The columns of values, and why some others are not."""
    years, parts = table.years(), set(parts_in([column for column in table.others if column.numeric]))
    choice = choose(table, parts, {name: _in_years(one, years) for name, one in fishery.items()})
    columns = list(choice.values)
    if is_long and len(columns) > 1 and not set(columns) <= parts:
        cure = say(
            "Name one, as in `{lines}`, or list several there", lines=table.entry(columns={"value": columns[0].name})
        )
        raise table.refuse(say("{columns} could each hold the values of the indices", columns=quoted(columns)), cure)
    return columns, choice.reasons


def _values_and_cvs(table: Table, columns: list[Column]) -> tuple[dict[Column, tuple[Floats, Floats]], list[Column]]:
    """Those of each column, and all the columns that they came from."""
    spare = [] if "cv" in table.mapped else [one for one in table.others if one.numeric and one not in columns]
    every = sorted([*columns, *spare], key=errors.place)
    limits = limits_of(columns, {column: table.peek(column) for column in every}) if spare else {}
    headed, used, numbers = errors.attached(table, columns), list(columns), {}
    for column in columns:
        plain, within = errors.split(table, column)
        values, ends = table.numbers(plain), dict(zip(("lower", "upper"), limits.get(column, ()), strict=False))
        cv, sources = errors.cv_of(table, values, headed[column] | within | ends)
        numbers[column], used = (values, cv), used + sources
    return numbers, used


def _in_years(one: Observed, years: Floats) -> Floats:
    known = dict(zip(one.years.tolist(), one.values.tolist(), strict=True))
    return np.array([known.get(year, NAN) for year in years.tolist()])


def _errors_as_columns(table: Table, names: list[Column], values: Column) -> tuple[Table, list[Column], list[Column]]:
    """Where rows such as `trawl CV` stand among the values."""
    for labels in [*names, *(column for column in table.others if not column.numeric)]:
        ours = {"value": values} | {f"name {i}": column for i, column in enumerate(names)}
        rest = [column for column in table.others if column is not values]
        marked = replace(table, columns=table.columns | ours, others=rest)
        if (long := errors.from_rows(marked, "value", labels)) is not marked:
            return long, [long.columns.pop(f"name {i}") for i in range(len(names))], [long.columns.pop("value")]
    return table, names, [values]


def _timing(table: Table) -> Floats:
    """From the first of the timing, the date, the month, the quarter and the year that gives one."""
    timing = table.numbers("timing", most=1)
    for name in (name for name in ("date", "month", "quarter", "year") if name in table and np.isnan(timing).all()):
        column, shares = table.columns[name], table.time_of_year(name)
        is_dated = name in ("date", "year")
        if is_dated and not (np.abs(shares - 0.5) < 0.497).any():
            continue  # a bare year, or its first or last day, only labels the year
        if is_dated and table.day_first(column) is None:
            table.note("warning", finding("timing_ambiguous"))
        elif np.isnan(shares).all():
            table.note("warning", finding("no_timing", column=column.name))
        else:
            table.note("assumed", finding("timing_from_column", column=column.name))
            timing = shares
    return timing


def _mean_timing(table: Table, series: Series, times: Floats) -> float | None:
    times = times[~np.isnan(times)]
    if times.size and np.ptp(times) > 0.02:
        text = finding("timing_varies", series=series.title, mean=times.mean())
        table.note("warning" if np.ptp(times) > 0.6 else "assumed", text)
    return float(times.mean()) if times.size else None


def _with_errors_from(reading: Reading, table: Table, source: TableFile, observed: list[Observed]) -> list[Observed]:
    """The errors of a table of their own, which is laid out like that of the indices."""
    apart, names = with_names(whole_years(reading.table(source, replace(_SHAPE, key="errors")), parts_allowed=True))
    columns = given_values(apart) or [column for column in apart.others if column.numeric and column.header]
    years, known = apart.years(), {one.series.name for one in observed}
    places = {(one.series.name, one.series.age, one.series.stage): i for i, one in enumerate(observed)}
    plain = [replace(c, title=replace(c.title, text=_without_error(c.header, known), leaf="")) for c in columns]
    found = series_of(apart, names, plain, years)
    is_single = len(known) == len({one.series.name for one in found}) == 1
    for one in (one for one in found if not apart.is_missing(one.column)[one.records].all()):
        name = min(known) if is_single else _without_error(one.series.name, known)
        if (at := places.get((name, one.series.age, one.series.stage))) is None:
            problem = say(
                "it has errors of {series}, which {file} lacks", series=one.series.title, file=Path(table.file).name
            )
            raise apart.refuse(problem, suggestion(name, known))
        column, own = columns[plain.index(one.column)].take(one.records), years[one.records]
        cv = errors.to_cv(
            apart.take(one.records), column, errors.kind_of(apart, column, table), _in_years(observed[at], own)
        )
        given = replace(observed[at], years=own, values=cv)
        observed[at] = replace(observed[at], cv=_in_years(given, observed[at].years))
    apart.faults.raise_if_any()
    return observed


def _without_error(header: str, names: set[str]) -> str:
    """The index that a header such as `trawl CV` names."""
    words = roles.meaning(header).words
    fitting = [name for name in sorted(names, key=len) if words and words <= set(roles.words_of(name))]
    return header if header in names or not fitting or roles.age_in(header) else fitting[0]
