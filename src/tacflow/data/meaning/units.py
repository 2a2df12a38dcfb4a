"""Columns that give each record's unit, where they name more than one."""

import re

import numpy as np

from tacflow.data.gate import headers
from tacflow.data.gate.column import Column
from tacflow.data.gate.table import Table
from tacflow.data.meaning.parts import codes_of
from tacflow.numerics.arrays import Flags, Ints
from tacflow.words import finding, say

_UNIT = re.compile(r"\b(units?|uom|ед|единиц.)\b")
_SPELLINGS = re.compile(r"\b(?:m?(t)(?:onnes?|ons?)?|(т)онны?|(h)(?:ours?|rs?))\b|s\b")  # of one unit


def reject_mixed_units(table: Table, kept: Flags) -> None:
    """For records that make one series."""
    for column, units in _mixed(table, kept).items():
        lines = table.entry(ignore=[*table.source.ignore, column.name])
        cure = say("Convert them to one unit, or write `{lines}` if they are in one", lines=lines)
        raise table.refuse(say("the rows are in different units ({units})", units=units), cure)


def warn_of_units(table: Table, kept: Flags, factors: list[Ints]) -> None:
    """A logbook's may differ between the levels of a factor, such as the gear, whose effect takes up the difference."""
    for column, units in _mixed(table, kept).items():
        own = column.codes[kept]
        if not any(codes_of(codes[kept], own).max() < np.unique(codes[kept]).size for codes in factors):
            text = finding("units_pooled", units=units, column=column.name)
            table.note("serious", text)


def _mixed(table: Table, kept: Flags) -> dict[Column, str]:
    found = {}
    for column in (c for c in table.others if _UNIT.search(headers.simplified(c.header)) and not c.numeric):
        units = {_SPELLINGS.sub(r"\1\2\3", headers.simplified(text)): text for text in column.take(kept).filled}
        if len(units) > 1 and any(map(headers.unit_in, units.values())):
            found[column] = ", ".join(sorted(units.values())[:5])
    return found
