"""A table whose records are identified by several columns, such as year, fleet and stock."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from tacflow.config.inputs import TableFile
from tacflow.data.gate.headers import is_total
from tacflow.data.gate.shape import Shape
from tacflow.data.gate.table import Table
from tacflow.data.meaning.parts import groups, with_years_filled
from tacflow.data.meaning.years import whole_years
from tacflow.data.observed import Reading, spans
from tacflow.errors import refuse
from tacflow.numerics.arrays import NAN, Floats, Ints, ratio
from tacflow.words import finding, say

SHARES = ("share", "effort_share", "landings_fraction", "discarded", "maturity")
AMOUNTS = ("effort", "landings", "discards")
MOST_CELLS = 20_000_000


@dataclass(frozen=True)
class Keyed:
    file: str
    keys: list[tuple[Any, ...]]
    values: dict[str, Floats]
    rows: Ints

    def grid(self, name: str, *axes: Sequence[tuple[Any, ...]]) -> Floats:
        """A column over the product of the axes, whose entries join to make a key. NaN where there is no record."""
        shape = [len(axis) for axis in axes]
        if np.prod(shape) > MOST_CELLS:
            raise refuse(
                self.file,
                None,
                say("there are too many combinations of fleet, métier and stock"),
                say("Pool the smallest"),
            )
        found = dict(zip(self.keys, self.values[name].tolist(), strict=True))
        return np.array([found.get(sum(parts, ()), NAN) for parts in product(*axes)]).reshape(shape)


def read_keyed(
    reading: Reading,
    source: TableFile | None,
    keys: Sequence[str],
    needed: Sequence[str],
    optional: Sequence[str] = (),
    *,
    key: str = "table",
) -> Keyed:
    """An empty table where there is no `source`. Only a price may be negative. `key` names it in the settings."""
    names = [*needed, *optional]
    if source is None:
        return Keyed("", [], {name: np.empty(0) for name in names}, np.empty(0, np.int64))
    adds_up = bool(needed) and set(names) <= {*AMOUNTS, "price"}
    shape = Shape((*keys, *needed), (*optional, *("month", "quarter") * adds_up), keep_others=adds_up, key=key)
    table = reading.table(source, shape)
    table = whole_years(with_years_filled(table)) if adds_up else table
    columns: list[list[Any]] = []
    for name in keys:
        if name in ("year", "age"):
            numbers = table.years() if name == "year" else table.ages(needed=True)[0]
            columns.append([int(value) if value >= 0 else "" for value in numbers.tolist()])
        else:
            columns.append(list(table.words(name, needed=True)))
    values = {
        name: table.numbers(name, least=None if name == "price" else 0, most=1 if name in SHARES else None)
        for name in names
    }
    found = list(zip(*columns, strict=True))
    is_data = np.array([not any(isinstance(part, str) and is_total(part, alone=True) for part in one) for one in found])
    if not is_data.all():
        reading.left_out(table.file, finding("totals_rows", rows=spans(table.rows[~is_data], 20)))
    labels = [
        None if "" in one or not kept else ", ".join(map(str, one)) for one, kept in zip(found, is_data, strict=True)
    ]
    if adds_up:
        first, values = _summed(reading, table, labels, np.array([one[0] or NAN for one in found]), values)
    else:
        table.reject_repeats(labels, lambda i: labels[i] or "")
        first, values = np.flatnonzero(is_data), {name: x[is_data] for name, x in values.items()}
    table.faults.raise_if_any()
    return Keyed(table.file, [found[i] for i in first], values, table.rows[first])


def _summed(
    reading: Reading, table: Table, labels: list[str | None], years: Floats, values: dict[str, Floats]
) -> tuple[Ints, dict[str, Floats]]:
    """The first record of each whole, and its amounts. Its price is the mean of its parts', by their landings."""
    seen: dict[str, int] = {}
    codes = np.array([seen.setdefault(label, len(seen)) if label else -1 for label in labels])
    amounts = np.nansum([values[name] for name in AMOUNTS if name in values], axis=0)
    wholes = groups(table, codes, years, amounts, lambda i: labels[i] or "")
    reading.unused(table, [column for column in table.others if column not in wholes.used])
    totals = {name: wholes.sum(column) for name, column in values.items()}
    if "price" in values:
        weights = np.where(np.isnan(values["price"]), NAN, np.nan_to_num(values["landings"]) + 1e-300)
        mean = ratio(wholes.sum(values["price"] * weights), wholes.sum(weights))
        totals["price"] = np.where(wholes.sum(weights * 0 + 1) > 1, mean, totals["price"])
    return wholes.first, totals
