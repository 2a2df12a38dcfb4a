"""Catch at age by an age–length key: each class's animals are shared among the ages as its aged fish are."""

from dataclasses import replace

import numpy as np

from tacflow.config.inputs import BiologySettings, GonadIndex, Lengths
from tacflow.data.observed import AgeTable, Reading, spans
from tacflow.data.read_key import AgedFish
from tacflow.data.read_lengths import Samples
from tacflow.data.read_stock import RawStock
from tacflow.errors import refuse
from tacflow.numerics.arrays import NAN, Floats, Ints, ratio
from tacflow.prepare.lengths.derived import length_weight, with_size_groups
from tacflow.words import finding, say

MOST_FILLED = 0.2  # of a year's animals, without a warning
LEAST_INSIDE = 0.5  # of the aged fish, that must lie within the measured lengths


def with_key(raw: RawStock, source: Lengths, settings: BiologySettings) -> tuple[RawStock, Floats | None]:
    """The stock with its catch at age, and the weights of its size groups. Given tables of biology take precedence."""
    samples, fish, relation = raw.lengths, raw.key, length_weight(raw, settings)
    assert samples and fish
    _check_years(raw, samples, source)
    oldest = int(fish.ages.max())
    plus = oldest if settings.plus_group is None or isinstance(settings.plus_group, bool) else settings.plus_group
    ages = np.arange(fish.ages.min(), (plus if fish.ages.min() < plus < oldest else oldest) + 1)
    caught = samples.counts[:, :, None] * keys_by_year(samples, fish, ages, source, raw.reading)
    years = np.arange(samples.years[0], samples.years[-1] + 1)
    raw.reading.assumed(fish.file, finding("key_used", count=fish.counts.sum(), first=ages[0], last=ages[-1]))

    def table(values: Floats) -> AgeTable:
        grid = np.full((years.size, ages.size), NAN)
        grid[samples.years - years[0]] = values
        return AgeTable(fish.file, years, ages, grid)

    # Means at age over the lengths in the catch, for what the biology does not give.
    middles, width, by_class = (samples.edges[1:] + samples.edges[:-1]) / 2, np.diff(samples.edges), {}
    if relation and not {"stock_weight", "catch_weight"} & set(raw.biology):
        by_class["stock_weight"] = by_class["catch_weight"] = relation.a * middles**relation.b
        raw.reading.assumed(fish.file, finding("weights_from_lengths", a=relation.a, b=relation.b))
    if settings.commercial_size:
        by_class["commercial"] = np.clip((samples.edges[1:] - settings.commercial_size) / width, 0, 1)
    if isinstance(settings.m, GonadIndex) or "gonad_index" in raw.biology:
        by_class["length"] = middles
    biology = {name: table(ratio(values @ caught, caught.sum(axis=1))) for name, values in by_class.items()}
    numbers = replace(table(caught.sum(axis=1)), plus=fish.plus or ages[-1] < oldest, is_sample=not source.raised)
    raw = replace(raw, catch_at_age=numbers, biology=biology | raw.biology)
    return with_size_groups(raw, samples, relation, settings) if relation else (raw, None)


def keys_by_year(samples: Samples, fish: AgedFish, ages: Ints, source: Lengths, reading: Reading) -> Floats:
    """The share of each age by (sampled year, class, age). A class with no aged fish in any year takes the nearest."""
    aged, pooled = _aged(samples, fish, ages, reading)
    if is_pooled := source.pool_years or fish.years is None:
        aged = np.broadcast_to(pooled, aged.shape)
        reading.assumed(fish.file, finding("key_pooled"))
    lacking, unaged = ~aged.any(axis=2) & (samples.counts > 0), ~aged.any(axis=(1, 2))
    if source.fill == "refuse" and lacking.any():
        year, at = np.argwhere(lacking)[0]
        low, high = samples.edges[at : at + 2]
        problem = (
            say("no fish of length {low:g}–{high:g} is aged", low=low, high=high)
            if is_pooled
            else say(
                "no fish of length {low:g}–{high:g} is aged in {year}", low=low, high=high, year=samples.years[year]
            )
        )
        cure = say("Age some, widen the classes, or write `fill: pooled` or `fill: nearest` under `lengths`")
        raise refuse(fish.file, None, problem, cure)
    usual = _nearest(pooled, samples.edges)
    stand_in = [_nearest(own, samples.edges) if source.fill == "nearest" and own.any() else usual for own in aged]
    if unaged.any():
        text = finding("years_unaged", years=spans(samples.years[unaged]))
        reading.warn(fish.file, text)
    if (filled := (samples.counts * lacking).sum(axis=1) / samples.counts.sum(axis=1) * ~unaged).any():
        share, year = filled.max(), samples.years[filled.argmax()]
        if source.fill == "nearest" or is_pooled:
            text = finding("key_filled_from_nearest", share=share, year=year)
        else:
            text = finding("key_filled_from_all_years", share=share, year=year)
        tell = reading.warn if filled.max() > MOST_FILLED else reading.assumed
        tell(fish.file, text)
    keys = np.where(aged.any(axis=2, keepdims=True), aged, stand_in)
    return keys / keys.sum(axis=2, keepdims=True)


def _check_years(raw: RawStock, samples: Samples, source: Lengths) -> None:
    if not samples.years.any():
        raise refuse(
            samples.file, None, say("the lengths have no years, which a catch at age needs"), say("Add a `year` column")
        )
    if not raw.catch and not source.raised:
        cure = say(
            "Add the total as `catch: FILE`, or write `raised: true` under `lengths` if they are the numbers caught"
        )
        raise refuse(samples.file, None, say("there is no catch to which these samples can be raised"), cure)
    if raw.catch and not np.isin(samples.years, raw.catch.years).any():
        raise refuse(samples.file, None, say("no sample is from a year of the catch"), say("Check the years"))
    if raw.catch and (unsampled := np.setdiff1d(raw.catch.years[raw.catch.values > 0], samples.years)).size:
        text = finding("years_unsampled", years=spans(unsampled))
        raw.reading.assumed(samples.file, text)


def _aged(samples: Samples, fish: AgedFish, ages: Ints, reading: Reading) -> tuple[Floats, Floats]:
    """Aged fish by (sampled year, class, age), and those of all years by (class, age).

    A class of the key that spans several of the lengths' is spread evenly over them.
    """
    edges = samples.edges
    ends, each = np.unique(np.round([fish.lower, fish.upper], 9), axis=1, return_inverse=True)
    low, high = ends[:, :, None]
    low, high = (
        np.where(np.isinf(low), np.minimum(edges[0], high - 1), low),
        np.where(np.isinf(high), np.maximum(edges[-1], low + 1), high),
    )
    below = np.where(high > low, np.clip(ratio(edges - low, high - low), 0, 1), np.round(edges, 9) > low)
    shares, each = np.diff(below, axis=1), each.ravel()
    inside = fish.counts @ shares.sum(axis=1)[each] / fish.counts.sum()
    shortest, longest = edges[0], edges[-1]
    if inside < LEAST_INSIDE:
        problem = say(
            "{share:.0%} of the aged fish are outside the measured lengths, {shortest:g}–{longest:g}",
            share=1 - inside,
            shortest=shortest,
            longest=longest,
        )
        raise refuse(fish.file, None, problem, say("Give the lengths of both tables in one unit"))
    if inside < 1 - 1e-9:
        reading.left_out(fish.file, finding("aged_fish_outside", share=1 - inside, shortest=shortest, longest=longest))
    years = np.zeros_like(fish.ages) if fish.years is None else fish.years
    every = np.union1d(years, samples.years)
    counts = np.zeros((every.size, len(shares), ages.size))
    np.add.at(counts, (np.searchsorted(every, years), each, np.minimum(fish.ages, ages[-1]) - ages[0]), fish.counts)
    aged = shares.T @ counts
    return aged[np.isin(every, samples.years)], aged.sum(axis=0)


def _nearest(aged: Floats, edges: Floats) -> Floats:
    """For each class, the fish of the nearest class that has some; of both, where two are as near."""
    middles = (edges[1:] + edges[:-1]) / 2
    gaps = np.where(aged.any(axis=1), np.abs(middles[:, None] - middles), np.inf)
    return np.isclose(gaps, gaps.min(axis=1, keepdims=True)) @ aged
