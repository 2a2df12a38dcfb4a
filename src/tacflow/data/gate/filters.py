"""Keeps the records that the settings ask for."""

import numpy as np

from tacflow.config.inputs import Range
from tacflow.config.load import suggestion
from tacflow.data.gate import cells
from tacflow.data.gate.table import Table, label
from tacflow.numerics.arrays import Flags, Floats, Ints
from tacflow.words import finding, say


def filtered(table: Table) -> Table:
    for header, kept in table.source.filters.items():
        if not (column := table.find(header)):
            known = [one.name for one in [*table.columns.values(), *table.others]]
            raise table.refuse(
                say("there is no column `{header}` to filter on", header=header), suggestion(header, known)
            )
        if isinstance(kept, Range):
            passes = in_range(table.numbers(column, least=None), kept)
        else:
            passes = among(table, header, table.labels(column), kept)
        if not passes.any():
            raise table.refuse(say("no row passes the filter on {header}", header=header), say("Check the filter"))
        if not passes.all():
            table.note("left_out", finding("rows_filtered", n=(~passes).sum(), header=header))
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
                cure = say(
                    "To read it as a name, write `{lines}`",
                    lines=table.entry(not_missing=[*table.source.not_missing, value]),
                )
            table.faults.add(
                table.file,
                None,
                say("the filter keeps {name} `{value}`, which no record has", name=name, value=value),
                cure,
            )
    return np.isin(codes, [i for i, level in enumerate(levels) if level.casefold() in wanted])
