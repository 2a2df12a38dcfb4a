"""A table whose records are identified by several columns, such as year, fleet and stock."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress, product
from typing import Any

import numpy as np

from tacflow.config.inputs import TableFile
from tacflow.data.gate.headers import is_total
from tacflow.data.gate.reader import Shape
from tacflow.data.observed import Reading, spans
from tacflow.errors import refuse
from tacflow.numerics.arrays import NAN, Floats, Ints

SHARES = ("share", "effort_share", "landings_fraction", "discarded", "maturity")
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
                self.file, None, "there are too many combinations of fleet, métier and stock", "Pool the smallest"
            )
        found = dict(zip(self.keys, self.values[name].tolist(), strict=True))
        return np.array([found.get(sum(parts, ()), NAN) for parts in product(*axes)]).reshape(shape)


def read_keyed(
    reading: Reading, source: TableFile | None, keys: Sequence[str], needed: Sequence[str], optional: Sequence[str] = ()
) -> Keyed:
    """An empty table where there is no `source`. Only a price may be negative."""
    if source is None:
        return Keyed("", [], {name: np.empty(0) for name in (*needed, *optional)}, np.empty(0, np.int64))
    table = reading.table(source, Shape((*keys, *needed), tuple(optional)))
    columns: list[list[Any]] = []
    for key in keys:
        if key in ("year", "age"):
            numbers = table.years() if key == "year" else table.ages(needed=True)[0]
            columns.append([int(value) if value >= 0 else "" for value in numbers.tolist()])
        else:
            columns.append(list(table.words(key, needed=True)))
    values = {
        name: table.numbers(name, least=None if name == "price" else 0, most=1 if name in SHARES else None)
        for name in (*needed, *optional)
    }
    found = list(zip(*columns, strict=True))
    is_data = np.array([not any(isinstance(part, str) and is_total(part, alone=True) for part in key) for key in found])
    if not is_data.all():
        reading.left_out(table.file, f"rows of totals: {spans(table.rows[~is_data], 20)}")
    table.reject_repeats(None if "" in key else ", ".join(map(str, key)) for key in found)
    table.faults.raise_if_any()
    return Keyed(
        table.file,
        list(compress(found, is_data)),
        {name: x[is_data] for name, x in values.items()},
        table.rows[is_data],
    )
