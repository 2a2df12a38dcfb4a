"""Tables that stand side by side, each with its own column of years."""

import re
from dataclasses import replace

import numpy as np

from tacflow.data.gate import times
from tacflow.data.gate.column import Column, quoted
from tacflow.data.gate.table import Table
from tacflow.words import finding, say

Found = dict[str, list[int]]  # the positions of our columns


def joined(table: Table, columns: list[Column], found: Found) -> tuple[list[Column], Found]:
    """One table, where a long one has been folded to fit a page. Other blocks must agree in their years."""
    stems = [re.sub(r"\.{1,3}\d+$", "", column.header).casefold() for column in columns]
    starts = [i for i, stem in enumerate(stems) if stem and stem == stems[found["year"][0]]]
    years = [columns[i] for i in starts]
    if len(starts) < 2 or not all(any(map(times.plain_year, column.texts)) for column in years):
        return columns, found
    if all(column.cells() == years[0].cells() for column in years):
        return columns, found | {"year": starts[:1]}
    blocks = [[i for i in range(a, b) if stems[i]] for a, b in zip(starts, [*starts[1:], len(stems)], strict=True)]
    is_folded = not any(stems[: starts[0]]) and len({tuple(stems[i] for i in block) for block in blocks}) == 1
    if not is_folded or len({text for column in years for text in column.filled}) < sum(len(c.filled) for c in years):
        problem = say("{columns} hold different years, as if tables stood side by side", columns=quoted(years))
        raise table.refuse(
            problem, say("Give all their columns one column of years, with empty cells where there is no value")
        )
    stacked = {own[0]: _stacked([columns[i] for i in own]) for own in zip(*blocks, strict=True)}
    is_record = np.any([~table.is_missing(column) for column in stacked.values()], axis=0)
    table.form = finding("form_blocks", form=table.form, n=len(blocks))
    places = {name: [blocks[0].index(i) for i in own if i in blocks[0]] for name, own in found.items()}
    return [column.take(is_record) for column in stacked.values()], {name: own for name, own in places.items() if own}


def _stacked(columns: list[Column]) -> Column:
    texts = (text for column in columns for text in column.cells())
    return Column.of(replace(columns[0].title, twin=False), texts, np.concatenate([column.rows for column in columns]))
