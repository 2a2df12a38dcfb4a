"""Reads length samples into classes that all years share, and the animals of a length–weight relation."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tacflow.config.inputs import Lengths, TableFile
from tacflow.data.gate import limits
from tacflow.data.gate.shape import Shape
from tacflow.data.gate.table import Table
from tacflow.data.meaning.lengths import lengths_of, reject_repeated_classes, with_class_ends, with_counts
from tacflow.data.meaning.parts import COLUMNS, codes_of, groups, with_years_filled
from tacflow.data.meaning.years import whole_years
from tacflow.data.observed import Reading, spans
from tacflow.errors import refuse
from tacflow.numerics.arrays import NAN, Floats, Ints
from tacflow.words import finding, later, say

FEWEST_ANIMALS = 50  # in a year that is used
LARGEST_COUNT = 200_000  # a year's total above this is a raised number, not a sample
STRAY_WEIGHT = 5  # an animal this many times heavier or lighter than others of its length is an error
CLASSES = 40  # about as many are made of single measurements
_SHAPE = Shape(
    (),
    ("lower", "upper", "length", "count", "year", "month", "quarter"),
    "count",
    keep_others=True,
    one_of=("lower", "length"),
    chosen=("count",),
    axes=("year", "length"),
    key="lengths",
)


@dataclass(frozen=True)
class Samples:
    """`counts` is (years, classes), at the effective sample size.

    The end classes are open, unless the low end is cut.
    """

    file: str
    years: Ints  # one year, 0, for an undated sample
    edges: Floats
    counts: Floats
    cut_below: bool


def read_lengths(reading: Reading, source: Lengths) -> Samples:
    table = whole_years(with_years_filled(reading.table(source, _SHAPE)), parts_allowed=True)
    table = with_counts(with_class_ends(table))
    years = table.years() if table.dated_by else np.zeros(len(table))
    is_wide = table.is_wide or any(column.header == COLUMNS for column in table.others)
    counts = table.numbers("count", needed=not is_wide) if "count" in table else np.ones(len(table))
    lower, edges = _given_classes(table) if "lower" in table else _measurements(table, counts, source, reading)
    wholes = groups(table, codes_of(years, lengths_of(table).codes), years, counts, str, samples=True)
    if "lower" in table:
        reject_repeated_classes(table, years, lower)
    table.faults.raise_if_any()
    counts = np.where(wholes.whole >= 0, counts, NAN)
    reading.unused(table, [column for column in table.others if column not in wholes.used])
    if edges.size > limits.LENGTH_CLASSES:
        raise refuse(
            table.file,
            None,
            say("there are over {limit} length classes", limit=limits.LENGTH_CLASSES),
            say("Check the largest lengths, or set `class_width`"),
        )

    known = np.isfinite(lower) & np.isfinite(counts)
    if (np.isnan(lower) & (counts > 0)).any():
        reading.left_out(
            table.file, finding("animals_without_length", rows=spans(table.rows[np.isnan(lower) & (counts > 0)], 20))
        )
    sampled = np.unique(years).astype(np.int64)
    grid = np.zeros((sampled.size, edges.size - 1))
    np.add.at(
        grid, (np.searchsorted(sampled, years[known]), np.searchsorted(edges, lower[known] + 1e-9) - 1), counts[known]
    )
    first = int(np.searchsorted(edges[:-1], (source.min_length or 0) - 1e-9))
    if first:
        reading.left_out(
            table.file, finding("lengths_cut", length=edges[first], share=grid[:, :first].sum() / grid.sum())
        )
    grid, edges = grid[:, first:] if source.key else _sized(grid[:, first:], table, source), edges[first:]

    enough = grid.sum(axis=1) >= min(FEWEST_ANIMALS, 0.99 * (source.sample_size or np.inf))
    if source.key and grid.any() and (source.raised or not np.allclose(grid, np.round(grid))):
        enough = grid.any(axis=1)  # they are not counts of measured animals, and a key does not need those
    if not enough.any():
        problem = say(
            "no year has {limit} measured animals, which is too few to tell ages from lengths", limit=FEWEST_ANIMALS
        )
        raise refuse(table.file, None, problem, say("Measure more, or remove `lengths` and use a production model"))
    if not enough.all():
        reading.left_out(table.file, finding("samples_too_small", years=spans(sampled[~enough]), limit=FEWEST_ANIMALS))
    filled = np.flatnonzero(grid[enough].any(axis=0))
    low = 0 if first else filled[0]
    return Samples(
        Path(table.file).name,
        sampled[enough],
        edges[low : filled[-1] + 2],
        grid[enough, low : filled[-1] + 1],
        bool(first),
    )


def read_length_weight(reading: Reading, source: TableFile) -> tuple[Floats, Floats]:
    from scipy import stats  # slow to import, and few stocks need it

    table = reading.table(source, Shape(("length", "weight"), key="length_weight"))
    length, weight = table.numbers("length"), table.numbers("weight")
    table.faults.raise_if_any()
    usable = (length > 0) & (weight > 0)
    if not usable.all():
        reading.left_out(table.file, finding("animals_incomplete", rows=spans(table.rows[~usable], 20)))
    if np.unique(length[usable]).size < 3:
        raise refuse(
            table.file,
            None,
            say("fewer than three lengths have a weight"),
            say("Weigh more, or give `biology.length_weight`"),
        )
    length, weight = length[usable], weight[usable]
    slope = stats.siegelslopes(*(np.log(own[:: 1 + own.size // 500]) for own in (weight, length))).slope
    gaps = np.log(weight) - slope * np.log(length)
    if (stray := np.abs(gaps - np.median(gaps)) > np.log(STRAY_WEIGHT)).any():
        reading.warn(
            table.file, finding("weights_stray", rows=spans(table.rows[usable][stray], 20), times=STRAY_WEIGHT)
        )
    return length[~stray], weight[~stray]


def _given_classes(table: Table) -> tuple[Floats, Floats]:
    """Each record's lower edge, and all the edges. An open end class is drawn as wide as the usual one."""
    lower, upper = table.numbers("lower"), table.numbers("upper")
    edges = np.unique(np.round(np.r_[lower[~np.isnan(lower)], upper[~np.isnan(upper)]], 9))
    if edges.size < 4:
        table.faults.add(
            table.file, None, say("there are fewer than four length classes"), say("Give the whole distribution")
        )
    table.reject(
        "lower",
        np.isnan(lower) & np.isnan(upper) & table.is_missing("lower"),
        later("{cell} is missing"),
        later("Fill it in"),
    )
    table.faults.raise_if_any()
    closed = np.isfinite(upper - lower)
    width = np.median(np.unique(np.c_[lower, upper][closed], axis=0) @ [-1, 1] if closed.any() else np.diff(edges))
    lower = np.where(np.isnan(lower), upper - width, lower)
    edges = np.unique(np.round(np.r_[edges, lower, lower[np.isnan(upper)].max(initial=edges[0] - width) + width], 9))
    spanned = np.searchsorted(edges, upper - 1e-8) - np.searchsorted(edges, lower - 1e-8)
    table.reject(
        "lower",
        (spanned != 1) & ~np.isnan(upper),
        later("{cell} starts a class that overlaps another"),
        later("Use the same classes in every year"),
    )
    table.faults.raise_if_any()
    gaps, starts = np.diff(edges)[~np.isin(edges[:-1], np.round(lower, 9))], np.unique(np.round(lower, 9))
    if 2 * gaps.size >= edges.size - 3:  # classes such as 10–14, 15–19 name their first and last whole lengths
        lower, edges = lower - gaps.min() / 2, np.r_[starts, edges[-1] + gaps.min()] - gaps.min() / 2
    elif not np.isnan(upper).all():
        return lower, edges
    # A class without a row is empty; it does not widen its neighbour.
    steps = (edges - edges[0]) / np.diff(edges).min()
    regular = (
        np.allclose(steps, np.round(steps)) and np.median(np.diff(steps)) < 1.5 and steps[-1] <= limits.LENGTH_CLASSES
    )
    return lower, np.linspace(edges[0], edges[-1], round(steps[-1]) + 1) if regular else edges


def _measurements(table: Table, counts: Floats, source: Lengths, reading: Reading) -> tuple[Floats, Floats]:
    """Classes are whole multiples of the step in which lengths were recorded, with their edges halfway between
    steps."""
    lengths = table.numbers("length")
    table.reject(
        "length", (lengths == 0) & (counts > 0), later("{cell} is zero"), later("Correct it, or leave the cell empty")
    )
    lengths = np.where(lengths > 0, lengths, NAN)
    distinct = np.unique(np.round(lengths[lengths > 0], 6))
    if distinct.size < 4:
        table.faults.add(
            table.file, None, say("there are fewer than four different lengths"), say("Give the whole sample")
        )
    else:
        table.reject(
            "length",
            lengths > 10 * np.nanmedian(lengths),
            later("{cell} is over ten times the usual length"),
            later("Correct it"),
        )
    table.faults.raise_if_any()
    step = np.gcd.reduce(np.round(np.diff(distinct) * 1e6).astype(np.int64)) / 1e6
    width = source.class_width or step * max(np.floor(np.ptp(distinct) / CLASSES / step + 1e-9), 1)
    if not source.class_width:
        reading.assumed(table.file, finding("length_classes", width=width))
    start = distinct[0] - step / 2
    classes = np.floor((lengths - start) / width)
    return start + classes * width, start + width * np.arange(min(np.nanmax(classes) + 2, limits.LENGTH_CLASSES + 1))


def _sized(grid: Floats, table: Table, source: Lengths) -> Floats:
    totals = grid.sum(axis=1, keepdims=True)
    if source.sample_size:
        return grid * source.sample_size / np.where(totals > 0, totals, 1.0)
    percentages = len(grid) > 1 and np.allclose(totals, 100, atol=0.5)
    if not np.allclose(grid, np.round(grid)) or totals.max() > LARGEST_COUNT or percentages:
        cure = say(
            "Give a year's effective number, which decides how many ages BIC finds, as in `{lines}`",
            lines=table.entry(sample_size=200),
        )
        raise refuse(table.file, None, say("the frequencies are not counts of measured animals"), cure)
    return grid
