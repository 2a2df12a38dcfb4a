"""Keeps the records that the settings ask for."""

import numpy as np

from tacflow.config.inputs import Range
from tacflow.config.load import suggestion
from tacflow.data.gate import cells
from tacflow.data.gate.table import Table, label
from tacflow.numerics.arrays import Flags, Floats, Ints


def filtered(table: Table) -> Table:
    for header, kept in table.source.filters.items():
        if not (column := table.find(header)):
            known = [one.name for one in [*table.columns.values(), *table.others]]
            raise table.refuse(f"there is no column `{header}` to filter on", suggestion(header, known))
        if isinstance(kept, Range):
            passes = in_range(table.numbers(column, least=None), kept)
        else:
            passes = among(table, header, table.labels(column), kept)
        if not passes.any():
            raise table.refuse(f"no row passes the filter on {header}", "Check the filter")
        if not passes.all():
            table.note("left_out", f"{(~passes).sum():,} rows outside the filter on {header}")
        table = table.take(passes)
    return table


def in_range(values: Floats, kept: Range) -> Flags:
    return (values >= (-np.inf if kept.min is None else kept.min)) & (
        values <= (np.inf if kept.max is None else kept.max)
    )


def among(table: Table, name: str, labels: tuple[list[str], Ints], kept: list[str], *, strict: bool = True) -> Flags:
    """If `strict`, a value that no record has is a fault."""
    (levels, codes), wanted = labels, [label(cells.tidy(value)).casefold() for value in kept]
    for value, folded in zip(kept, wanted, strict=True):
        if strict and folded not in map(str.casefold, levels):
            cure = suggestion(value, levels)
            if folded in cells.MISSING:
                cure = f"To read it as a name, write `{table.entry(not_missing=[*table.source.not_missing, value])}`"
            table.faults.add(table.file, None, f"the filter keeps {name} `{value}`, which no record has", cure)
    return np.isin(codes, [i for i, level in enumerate(levels) if level.casefold() in wanted])
