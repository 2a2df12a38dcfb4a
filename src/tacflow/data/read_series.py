"""Reads the yearly tables: catch, effort and catch by size group."""

from dataclasses import replace
from itertools import pairwise
from typing import Literal

import numpy as np

from tacflow.config.inputs import TableFile
from tacflow.data.gate.shape import Shape
from tacflow.data.gate.table import Table
from tacflow.data.meaning.amounts import with_amount
from tacflow.data.meaning.coverage import doubt_low_last_year
from tacflow.data.meaning.discards import landed_share
from tacflow.data.meaning.parts import codes_of, groups, with_years_filled
from tacflow.data.meaning.units import reject_mixed_units
from tacflow.data.meaning.years import whole_years
from tacflow.data.observed import Observed, Reading, spans
from tacflow.data.read_indices import read_indices as read_indices
from tacflow.data.stock import Series
from tacflow.numerics.arrays import NAN, Floats
from tacflow.words import finding, later, say

PERIODS = ("month", "quarter")


def read_yearly(reading: Reading, source: TableFile, kind: Literal["catch", "effort"]) -> Observed:
    """The catch, which may have no gap, or the effort, which may."""
    parts = ("discards",) * (kind == "catch" and "discards" in source.columns)
    shape = Shape(("year", kind), (*PERIODS, *parts), body=kind, keep_others=True, chosen=(kind, *parts), key=kind)
    table = with_amount(whole_years(with_years_filled(reading.table(source, shape))), kind)
    years, values = table.years(), table.numbers(kind, hours=kind == "effort")
    wholes = groups(table, codes_of(years), years, values, lambda i: say("year {year:.0f}", year=years[i]))
    reject_mixed_units(table, wholes.whole >= 0)
    landed, used = landed_share(table, kind, codes_of(years), values, wholes) if kind == "catch" else (None, [])
    reading.unused(table, [column for column in table.others if column not in [*used, *wholes.used]])
    totals, series = wholes.sum(values), Series(kind, kind)
    if kind == "catch" and not np.isnan(years).any() and wholes.first.size:
        unread = wholes.sum(np.where(table.is_missing(kind), NAN, 1.0))
        is_blank = np.isnan(unread) & ~np.isin(years[wholes.first], years[np.isnan(values) & ~table.is_missing(kind)])
        _check_catch(table.take(wholes.first), years[wholes.first], totals, is_blank, reading)
        doubt_low_last_year(table, years, years[wholes.first], totals)
    table.faults.raise_if_any()
    reading.trace(series, table.file, table.columns[kind].name, table.columns[kind].title.unit)
    return replace(_observed(series, table, years[wholes.first], totals), landed=landed)


def _check_catch(table: Table, years: Floats, values: Floats, is_blank: np.ndarray, reading: Reading) -> None:
    """`table` has one record for each year, in order."""
    given, (first, last) = years[~is_blank], reading.years or (-np.inf, np.inf)
    first, last = max(given.min(initial=np.inf), first), min(given.max(initial=-np.inf), last)
    inside = (years >= first) & (years <= last)
    cure = say("Give the catch, with 0 for a year without fishing")
    table.reject("catch", is_blank & inside, later("{cell} is missing, which leaves a gap"), cure)
    for before, after in pairwise(range(years.size)):
        if min(years[after] - 1, last) >= max(years[before] + 1, first):
            absent = spans(np.arange(int(years[before]) + 1, int(years[after])))
            table.faults.add(
                table.file,
                int(table.rows[after]),
                say("there is a gap in the catch: no row for {absent}", absent=absent),
                cure,
            )
    if not table.faults.found and not (values > 0).any():
        table.faults.add(table.file, None, say("no year has a catch above zero"), say("Give the stock's catches"))
    if (blank := is_blank & ~inside).any() and not reading.years:
        text = finding("catch_ends_empty", years=spans(years[blank].astype(int)), first=first, last=last)
        table.note("warning", text)


def read_catch_by_group(reading: Reading, source: TableFile) -> list[Observed]:
    shape = Shape(("year", "group", "number"), PERIODS, keep_others=True, chosen=("number",), key="catch_by_group")
    table = with_amount(whole_years(with_years_filled(reading.table(source, shape))), "number")
    years, sizes, numbers = table.years(), table.numbers("group", needed=True), table.numbers("number")
    unknown = ~np.isin(sizes, [1, 2, 3]) & ~np.isnan(sizes)
    table.reject("group", unknown, later("{cell} is not 1, 2 or 3"), later("Count from the smallest"))
    wholes = groups(
        table,
        codes_of(years, sizes),
        years,
        numbers,
        lambda i: say("group {group:.0f} in {year:.0f}", group=sizes[i], year=years[i]),
    )
    table.faults.raise_if_any()
    reading.unused(table, [column for column in table.others if column not in wholes.used])
    observed = []
    for group in (1, 2, 3):
        series, own = Series("catch_by_group", "catch_by_group", stage=group), sizes[wholes.first] == group
        reading.trace(series, table.file, table.columns["number"].name)
        observed.append(_observed(series, table, years[wholes.first][own], wholes.sum(numbers)[own]))
    return observed


def _observed(series: Series, table: Table, years: Floats, values: Floats) -> Observed:
    return Observed(series, table.file, years.astype(np.int64), values, values * NAN)
