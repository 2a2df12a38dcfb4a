"""What share of the catch's weight is discarded, by age and by year."""

from collections.abc import Mapping

import numpy as np

from tacflow.data.observed import AgeTable, Observed, Reading, spans
from tacflow.data.stock import Biology
from tacflow.numerics.arrays import NAN, Floats, Ints, ignoring_nan, ratio, spread
from tacflow.prepare.cohort_analysis import sum_of_products
from tacflow.words import finding

TABLES = ("landed_fraction", "landings_weight", "discard_weight")
MISMATCH = 0.1  # between two accounts of the same weight or share, without a warning


def split_weights(
    tables: Mapping[str, AgeTable], catch: AgeTable, years: Ints, recent: int, reading: Reading
) -> tuple[Floats, Floats, Floats] | None:
    """By (year, age): the landed fraction by number, and the weights landed and discarded for each animal caught.

    A weight is NaN where it is unknown. None without a landed fraction.
    """
    fraction = tables.get("landed_fraction")
    if catch.landed is not None:
        if fraction:
            reading.left_out(fraction.file, finding("landed_fraction_unused"))
        fraction = AgeTable(catch.file, catch.years, catch.ages, catch.landed)
    if not fraction:
        for name in (name for name in TABLES if name in tables):
            reading.left_out(tables[name].file, finding("weight_without_fraction", name=name))
        return None
    landed = _on_grid(fraction, fraction.values, years, catch.ages, recent)
    if (unknown := np.isnan(landed).all(axis=0)).any():
        reading.assumed(fraction.file, finding("ages_count_as_landed", ages=spans(catch.ages[unknown])))
    if fraction.years is not None:
        lacking = np.setdiff1d(years[:-1], fraction.years[np.isfinite(fraction.values).any(axis=1)])
        if lacking.size:
            reading.assumed(fraction.file, finding("landed_fraction_filled", years=spans(lacking)))
    return _split(tables, np.nan_to_num(landed, nan=1.0), years, catch.ages, recent)


def _split(
    tables: Mapping[str, AgeTable], landed: Floats, years: Ints, ages: Ints, recent: int
) -> tuple[Floats, Floats, Floats]:
    parts = []
    for name, share in zip(TABLES[1:], (landed, 1 - landed), strict=True):
        own = tables.get(name)
        weight = _on_grid(own, np.where(own.values > 0, own.values, NAN), years, ages, recent) if own else NAN
        parts.append(np.where(share > 0, share * weight, 0.0))
    return landed, parts[0], parts[1]


def mean_weight(split: tuple[Floats, Floats, Floats]) -> Floats:
    """Of an animal in the catch. At an age with only one of the two weights, it is that one."""
    landed, kept, dumped = split
    return np.select(
        [np.isnan(dumped), np.isnan(kept)], [ratio(kept, landed), ratio(dumped, 1 - landed)], kept + dumped
    )


def coming_weights(tables: Mapping[str, AgeTable], landed: Floats, ages: Ints, file: str) -> AgeTable:
    """The catch weights of every year for which a part's weights are given, at this landed fraction by age."""
    given = [tables[name].years for name in TABLES[1:] if name in tables]
    years = np.unique([year for own in given if own is not None for year in own])
    if not years.size:
        return AgeTable(file, None, ages, spread(NAN, 1, ages.size))
    return AgeTable(
        file, years, ages, mean_weight(_split(tables, spread(landed, years.size, ages.size), years, ages, 1))
    )


def discarded_weight(split: tuple[Floats, Floats, Floats], catch_weight: Floats, file: str, reading: Reading) -> Floats:
    """The part of the catch weight that is discarded, so that landings and discards add up to the catch.

    One unknown weight is what the other leaves. With both unknown, discards weigh as much as landed animals.
    """
    landed, kept, dumped = split
    mixed = landed < 1
    if not mixed.any():
        return np.zeros_like(catch_weight)
    parts = ratio([ratio(kept, landed), ratio(dumped, 1 - landed)], catch_weight)[:, mixed & (catch_weight > 0)]
    if any(times < 0.02 or times > 50 for times in ignoring_nan(np.nanmedian, parts, axis=1)):
        text = finding("part_weights_in_other_unit")
        reading.warn(file, text)
        return (1 - landed) * catch_weight
    times = float(ignoring_nan(np.nanmedian, ratio(kept + dumped, catch_weight)[mixed]))
    if abs(times - 1) > MISMATCH:
        text = finding("part_weights_mismatch", times=times)
        reading.warn(file, text)
    if (neither := np.isnan(kept) & np.isnan(dumped) & (catch_weight > 0)).any():
        reading.assumed(file, finding("discards_weigh_as_landed"))
    dumped = np.where(neither, (1 - landed) * catch_weight, dumped)
    kept, dumped = (
        np.where(np.isnan(a), np.maximum(catch_weight - b, 0), a) for a, b in ((kept, dumped), (dumped, kept))
    )
    return catch_weight * np.nan_to_num(ratio(dumped, kept + dumped))


def landed_by_year(
    catch: Observed | None, biology: Biology | None, numbers: Floats | None, years: Ints, reading: Reading
) -> Floats | None:
    """The landed share of each catch year's weight: as the yearly catch has it, or else from the ages."""
    given, by_age = spread(NAN, years.size - 1), spread(NAN, years.size - 1)
    if catch and catch.landed is not None:
        given[np.isin(years[:-1], catch.years)] = catch.landed[np.isin(catch.years, years[:-1])]
    has_ages = biology is not None and bool(biology.schedules.discarded.any())
    if biology and has_ages and numbers is not None:
        by_age = _landed(biology, numbers)[:-1]
    if catch and (apart := np.abs(given - by_age) > MISMATCH).any():
        text = finding("landed_shares_differ", years=spans(years[:-1][apart]), limit=MISMATCH)
        reading.warn(catch.file, text)
    if catch and biology and not has_ages and (given < 1).any():
        reading.assumed(catch.file, finding("discards_in_total"))
    landed = np.where(np.isnan(given), by_age, given)
    return landed if has_ages or (landed < 1).any() else None


def landed_by_ages(biology: Biology, numbers: Floats, years: Ints, file: str, reading: Reading) -> Floats | float:
    """The share of the catch that a table of landings is. Years without ages take it from their neighbours."""
    landed = _landed(biology, numbers)
    if not ((known := landed > 0) & (landed < 1)).any():
        return 1.0
    reading.assumed(file, finding("landings_raised", share=1 - landed[known].mean()))
    return np.interp(years, years[known], landed[known])


def _landed(biology: Biology, numbers: Floats) -> Floats:
    own = biology.schedules
    return 1 - ratio(sum_of_products(numbers, own.discarded), sum_of_products(numbers, own.catch_weight))


def _on_grid(table: AgeTable, values: Floats, years: Ints, ages: Ints, recent: int) -> Floats:
    """Gaps between years are interpolated; beyond the ends the first year, or the recent mean, holds."""
    grid = spread(NAN, years.size, ages.size)
    for age, column in zip(table.ages, values.T, strict=True):
        if age in ages and (known := np.isfinite(column)).any():
            given = years[:1] if table.years is None else table.years[known]
            grid[:, age - ages[0]] = np.interp(years, given, column[known], right=column[known][-recent:].mean())
    return grid
