"""Reads the aged fish of an age–length key."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tacflow.config.inputs import TableFile
from tacflow.data.gate import headers, limits
from tacflow.data.gate.shape import Shape
from tacflow.data.gate.table import Table
from tacflow.data.meaning.lengths import lengths_of, with_class_ends, with_counts
from tacflow.data.meaning.parts import COLUMNS, codes_of, groups, with_years_filled
from tacflow.data.meaning.years import whole_years
from tacflow.data.observed import Reading, spans
from tacflow.numerics.arrays import Floats, Ints
from tacflow.words import finding, later, say

_SHAPE = Shape(
    ("age",),
    ("lower", "upper", "length", "count", "year", "month", "quarter"),
    "count",
    keep_others=True,
    one_of=("lower", "length"),
    chosen=("count",),
    axes=("age",),
    key="key",
)


@dataclass(frozen=True)
class AgedFish:
    """Arrays are by record. A single length has `lower` equal to `upper`; an open class has an infinite end."""

    file: str
    years: Ints | None  # None for a key of no particular year
    lower: Floats
    upper: Floats
    ages: Ints
    counts: Floats
    plus: bool  # the oldest age is marked as a plus group


def read_key(reading: Reading, source: TableFile) -> AgedFish:
    table = whole_years(with_years_filled(reading.table(source, _SHAPE)), parts_allowed=True)
    table = with_counts(with_class_ends(_without_totals(table)))
    years, (ages, plus) = table.years() if table.dated_by else np.zeros(len(table)), table.ages()
    is_wide = table.is_wide or any(column.header == COLUMNS for column in table.others)
    counts = table.numbers("count", needed=not is_wide) if "count" in table else np.ones(len(table))
    lower, upper = _ends(table)
    keys = codes_of(years, lengths_of(table).codes, np.nan_to_num(ages, nan=-1))
    wholes = groups(table, keys, years, counts, str, samples=True)
    is_fish = (wholes.whole >= 0) & (counts > 0)
    known = is_fish & np.isfinite(ages) & (np.isfinite(lower) | np.isfinite(upper))
    _check_ages(table, np.where(known, ages, np.nan), plus)
    table.faults.raise_if_any()
    if np.unique(ages[known]).size < 2:
        raise table.refuse(say("fewer than two ages have a fish with a length"), say("Give the whole aged sample"))
    if (is_fish & ~known).any():
        table.note("left_out", finding("fish_incomplete", rows=spans(table.rows[is_fish & ~known], 20)))
    reading.unused(table, [column for column in table.others if column not in wholes.used])
    return AgedFish(
        Path(table.file).name,
        years[known].astype(np.int64) if table.dated_by else None,
        lower[known],
        upper[known],
        ages[known].astype(np.int64),
        counts[known],
        bool(plus[known].any()),
    )


def _without_totals(table: Table) -> Table:
    columns = table.columns["age"], lengths_of(table)
    totals = np.any([np.array([headers.is_total(text) for text in c.texts])[c.codes] for c in columns], axis=0)
    if not totals.any() or totals.all():
        return table
    table.note("left_out", finding("totals_rows", rows=spans(table.rows[totals], 20)))
    return table.take(~totals)


def _ends(table: Table) -> tuple[Floats, Floats]:
    """Without upper ends, a class is as wide as the least step between the lower ones."""
    if "lower" not in table:
        lengths = table.numbers("length")
        return lengths, lengths
    lower, upper = table.numbers("lower"), table.numbers("upper")
    if "upper" not in table and (steps := np.diff(np.unique(lower[np.isfinite(lower)]))).size:
        upper = lower + steps.min()
    table.reject(
        "lower", lower > upper, later("{cell} is above the upper end of its class"), later("Correct the class")
    )
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)


def _check_ages(table: Table, ages: Floats, plus: np.ndarray) -> None:
    oldest = np.nanmax(ages, initial=0)
    problem = later("{cell} is a plus group, but the key goes on to age {age:.0f}")
    table.reject(
        "age", plus & (ages < oldest), problem, later("Pool the older ages into it, or remove the `+`"), age=oldest
    )
    next_oldest = np.max(ages[ages < oldest], initial=0)
    is_stray = oldest > 2 * next_oldest + 10 or oldest - np.nanmin(ages, initial=oldest) >= limits.AGES
    lines = table.entry(missing=[*table.source.missing, f"{oldest:.0f}"])
    cure = say("Correct it, or write `{lines}` if it marks a fish that could not be aged", lines=lines)
    table.reject("age", (ages == oldest) & is_stray, later("{cell} is far beyond the other ages"), cure)
