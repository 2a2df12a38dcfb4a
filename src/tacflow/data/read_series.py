"""Reads the yearly tables: catch, effort, indices and catch by size group."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Literal

import numpy as np

from tacflow.config.inputs import TableFile
from tacflow.data.gate import headers, limits
from tacflow.data.gate.reader import Shape
from tacflow.data.gate.table import Column, Table
from tacflow.data.observed import Observed, Reading, spans
from tacflow.data.stock import Series
from tacflow.numerics.arrays import NAN, Floats

_INDICES = Shape(("year",), ("value", "index", "age", "stage", "cv", "timing"), "value", keep_others=True)
# A column with one of these words in its header says something about an index, and is not one.
_NOT_AN_INDEX = re.compile(
    r"\b(cv|se|sd|std|error|ci|cl|n|lower|upper|low|high|min|max|lwr|upr|hauls|tows|month|tac|quota|unnamed|no|id)\b|^x?$"
)
_STAGES = {
    1: "1, recruit, recruits, r, пополнение, рекруты",
    2: "2, postrecruit, postrecruits, post recruit, post recruits, p, adult, adults, остаток, пострекруты",
}


def read_yearly(reading: Reading, source: TableFile, kind: Literal["catch", "effort"]) -> Observed:
    """The catch, which may have no gap, or the effort, which may."""
    table = reading.table(source, Shape(("year", kind), body=kind))
    years, values = table.years(), table.numbers(kind)
    table.reject_repeats(None if np.isnan(year) else f"year {year:.0f}" for year in years)
    if kind == "catch":
        given, (first, last) = years[~table.is_missing(kind)], reading.years or (-np.inf, np.inf)
        first, last = max(np.nanmin(given, initial=np.inf), first), min(np.nanmax(given, initial=-np.inf), last)
        inside = (years >= first) & (years <= last)
        cure = "Give the catch, with 0 for a year without fishing, or start later with `years`"
        table.reject(kind, table.is_missing(kind) & inside, "is missing, which leaves a gap", cure)
        order = np.argsort(years)
        for before, after in pairwise(order):
            if min(years[after] - 1, last) >= max(years[before] + 1, first) and not np.isnan(years).any():
                absent = spans(np.arange(int(years[before]) + 1, int(years[after])))
                table.faults.add(
                    table.file, int(table.rows[after]), f"there is a gap in the catch: no row for {absent}", cure
                )
        if not table.faults.found and not (values > 0).any():
            table.faults.add(table.file, None, "no year has a catch above zero", "Give the stock's catches")
        if (blank := table.is_missing(kind) & ~inside & ~np.isnan(years)).any() and not reading.years:
            reading.warn(
                table.file,
                f"the catch is empty in {spans(years[blank].astype(int))}, so the series runs from {first:.0f} to"
                f" {last:.0f}",
            )
    table.faults.raise_if_any()
    return _observed(Series(kind, kind), table, years, values, np.full(years.size, NAN))


def read_catch_by_group(reading: Reading, source: TableFile) -> list[Observed]:
    table = reading.table(source, Shape(("year", "group", "number")))
    years, groups, numbers = table.years(), table.numbers("group", needed=True), table.numbers("number")
    table.reject(
        "group", ~np.isin(groups, [1, 2, 3]) & ~np.isnan(groups), "is not 1, 2 or 3", "Count from the smallest"
    )
    table.reject_repeats(
        None if np.isnan(y + g) else f"group {g:.0f} in {y:.0f}" for y, g in zip(years, groups, strict=True)
    )
    table.faults.raise_if_any()
    return [
        _observed(
            Series("catch_by_group", "catch_by_group", stage=group), table, years[own], numbers[own], numbers[own] * NAN
        )
        for group in (1, 2, 3)
        for own in [groups == group]
    ]


def read_indices(reading: Reading, source: TableFile) -> list[Observed]:
    """One series for each index, or for each of its ages or stages."""
    table = _long(reading.table(source, _INDICES), reading)
    names, years, values = table.words("index", needed=True), table.years(), table.numbers("value")
    cv, timing = table.numbers("cv", most=10), table.numbers("timing", most=1)
    ages, plus = table.ages() if "age" in table else (np.full(len(table), NAN), np.zeros(len(table), bool))
    stages = _stages(table)
    if "cv" in table:
        table.reject("cv", (cv == 0) & (values > 0), "is zero", "Give the CV, or leave the cell empty")
    records: dict[Series, list[int]] = {}
    keys = []
    for i, name in enumerate(names):
        series = Series("index", name, None if np.isnan(ages[i]) else int(ages[i]), stage=stages[i])
        records.setdefault(series, []).append(i)
        keys.append(None if np.isnan(years[i]) or not name else f"year {years[i]:.0f} of {series.label}")
    if len(records) > limits.SERIES:
        table.faults.add(
            table.file, None, f"there are more than {limits.SERIES} series", "Check the column of index names"
        )
    table.reject_repeats(keys)
    table.faults.raise_if_any()

    observed = []
    for series, own in records.items():
        times = timing[own][~np.isnan(timing[own])]
        if times.size and np.ptp(times) > 0.02:
            reading.assumed(table.file, f"{series.label} varies in timing; its mean, {times.mean():.2f}, is used")
        series = replace(series, plus=bool(plus[own].any()), timing=float(times.mean()) if times.size else None)
        if not np.isnan(values[own]).all():
            observed.append(_observed(series, table, years[own], values[own], cv[own]))
        elif series.age is None:
            reading.left_out(table.file, f"{series.label}, which has no values")
    return observed


def _observed(series: Series, table: Table, years: Floats, values: Floats, cv: Floats) -> Observed:
    order = np.argsort(years)
    return Observed(series, table.file, years[order].astype(np.int64), values[order], cv[order])


def _stages(table: Table) -> list[int | None]:
    if "stage" not in table:
        return [None] * len(table)
    known = {word: stage for stage, words in _STAGES.items() for word in words.split(", ")}
    words = [headers.simplified(word) for word in table.words("stage")]
    unknown = np.array([bool(word) and word not in known for word in words])
    table.reject("stage", unknown, "is not a known stage", "Write recruit or postrecruit")
    return [known.get(word) for word in words]


def _long(table: Table, reading: Reading) -> Table:
    """The table with a name and a value in each record, whether it came so or with one column for each index."""
    columns = table.columns
    if (
        "value" in table
        and not columns["value"].numeric
        and "index" not in table
        and len(columns["value"].texts) < len(table)
    ):
        columns["index"] = columns.pop("value")  # a column headed `index` that holds the names
    year = columns.get("year") or columns["date"]
    has_names = "index" in table and (not columns["index"].numeric or len(year.texts) < len(table))
    if "value" in table and "index" in table and headers.simplified(columns["value"].header) in ("value", "значение"):
        has_names = True
    if has_names and "value" in table:
        if unused := [column.header for column in table.others if column.header]:
            reading.left_out(table.file, f"columns that are not used: {', '.join(unused)}")
        return table

    wide = [columns.pop(name) for name in ("value", *([] if has_names else ["index"])) if name in table]
    titles = [column.header for column in table.others]
    known = {*headers.matches("catch", titles), *headers.matches("effort", titles)}
    cvs = {headers.without_unit(column.header): column for column in table.others}
    single = bool(wide) and (
        headers.simplified(wide[0].header) in ("value", "значение") or "cv" in table or "value" in table.source.columns
    )
    for position, column in enumerate(table.others):
        title = headers.simplified(column.header)
        other_kind = (
            position in known
            or _NOT_AN_INDEX.search(headers.without_unit(column.header))
            or headers.is_total(title, alone=True)
        )
        if column.numeric and not single and not other_kind:
            wide.append(column)
        elif column.header and "cv" not in title.split():
            reading.left_out(table.file, f"the column {column.header}, which is not taken for an index")
    if not wide or (has_names and len(wide) > 1):
        table.faults.add(table.file, None, "no one column holds the index's values", "Head it `value`")
        table.faults.raise_if_any()
    if has_names:
        columns["value"] = wide[0]
        return table

    count = wide[0].codes.size
    rows = np.concatenate([column.rows for column in wide])
    long = {name: column.take(np.tile(np.arange(count), len(wide))) for name, column in columns.items()}
    names = ["index" if headers.simplified(c.header) in ("value", "значение") else c.header for c in wide]
    long["index"] = Column.of("index", (name for name in names for _ in range(count)), rows)
    long["value"] = Column.of("value", (column.text(i) for column in wide for i in range(count)), rows)
    own_cv = [cvs.get(f"{title} cv") or cvs.get(f"cv {title}") for title in map(headers.without_unit, names)]
    stages = [
        next(
            (
                str(k)
                for k, words in _STAGES.items()
                if headers.simplified(name).removesuffix(" index") in words.split(", ")[1:]
            ),
            "",
        )
        for name in names
    ]
    if sorted(stages) == ["1", "2"] and "stage" not in table:
        long["index"] = Column.of("index", ["survey"] * rows.size, rows)
        long["stage"] = Column.of("stage", (stage for stage in stages for _ in range(count)), rows)
    elif len(wide) > 1:
        reading.assumed(table.file, f"each of these columns is an index: {', '.join(names)}")
    if any(own_cv):
        long["cv"] = Column.of(
            next(column.header for column in own_cv if column),
            (column.text(i) if column else "" for column in own_cv for i in range(count)),
            rows,
        )
    return replace(table, columns=long, others=[])
