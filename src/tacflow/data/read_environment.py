"""Reads the yearly covariate of recruitment."""

import numpy as np

from tacflow.config.inputs import Covariate
from tacflow.data.gate import headers, relations
from tacflow.data.gate.column import Column, quoted
from tacflow.data.gate.shape import Shape
from tacflow.data.gate.table import Table
from tacflow.data.meaning.years import whole_years
from tacflow.data.observed import Reading, spans
from tacflow.data.stock import Environment
from tacflow.numerics.arrays import Floats
from tacflow.words import finding, later, say

_SHAPE = Shape(("year",), ("value",), "value", keep_others=True, chosen=("value",), axes=("year",), key="environment")
STRAY = 10  # times as far from the median as four values in five
MISSING_CODES = (-9.0, -9.99, -99.0, -99.9, -99.99, -999.0, -999.9, -9999.0, 99.0, 99.9, 99.99, 999.0, 9999.0)


def read_environment(reading: Reading, source: Covariate) -> Environment:
    """Its values may be negative, and may have gaps."""
    table = whole_years(reading.table(source, _SHAPE), parts_allowed=True)
    column = _values_of(table)
    years, values = table.years(), table.numbers(column, least=None)
    cure = say("Give one value a year, such as the mean of the season that matters, or choose rows with `filters`")
    table.reject_repeats(
        (None if np.isnan(year) else year for year in years), lambda i: say("year {year:.0f}", year=years[i]), cure
    )
    _reject_codes(table, column, values)
    table.faults.raise_if_any()
    known = np.flatnonzero(np.isfinite(values))
    if np.unique(values[known]).size < 2:
        raise table.refuse(
            say("{column} does not vary", column=column.name), say("Give the covariate's value in each year")
        )
    gaps = np.abs(values - np.median(values[known]))
    if (usual := np.quantile(gaps[known], 0.8)) and (stray := gaps > STRAY * usual).any():
        reading.warn(table.file, finding("covariate_stray", name=column.name, rows=spans(table.rows[stray], 20)))
    reading.unused(table, [other for other in table.others if other is not column])
    known = known[np.argsort(years[known])]
    given = years[known].astype(np.int64)
    name = "environment" if headers.simplified(column.header) in ("", "value", "значение") else column.header
    if (absent := np.setdiff1d(np.arange(given[0], given[-1]), given)).size:
        table.note("assumed", finding("covariate_gaps", name=name, years=spans(absent)))
    return Environment(name, given, values[known], source.lag)


def _values_of(table: Table) -> Column:
    """The column that the user names, or that is headed `value`, or else the only one of numbers."""
    numeric = [one for one in table.others if one.numeric and not relations.counts_rows(table.peek(one))]
    columns = (
        [one for one in [table.columns.get("value"), *table.mapped.get("value", [])] if one]
        or [one for one in table.others if headers.simplified(one.header) in ("value", "значение")]
        or [one for one in numeric if not one.title.meaning.is_error]
        or numeric
    )
    if len(columns) != 1:
        problem = (
            say("{columns} could each be the covariate", columns=quoted(columns))
            if columns
            else say("no column holds numbers")
        )
        lines = table.entry(columns={"value": columns[0].name if columns else "HEADER"})
        raise table.refuse(problem, say("Name one, as in `{lines}`", lines=lines))
    return columns[0]


def _reject_codes(table: Table, column: Column, values: Floats) -> None:
    """Since a covariate may be negative, only its distance from the other values gives a code such as −999 away."""
    is_code = np.isin(values, MISSING_CODES)
    if (rest := values[~is_code & np.isfinite(values)]).size > 2:
        far = is_code & (np.abs(values - rest.mean()) > 5 * rest.std())
        lines = table.entry(missing=[*table.source.missing, *(f"{code:g}" for code in np.unique(values[far]))])
        table.reject(
            column,
            far,
            later("{cell} seems to mark a missing value"),
            say("Correct it, or write `{lines}`", lines=lines),
        )
