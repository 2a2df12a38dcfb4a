"""Brings the tables of life history to the years and ages of the catch."""

from dataclasses import replace

import numpy as np

from tacflow.config.inputs import BiologySettings, GonadIndex
from tacflow.data.observed import AgeTable, Reading, spans
from tacflow.data.stock import Biology, Schedules
from tacflow.errors import Faults
from tacflow.numerics.arrays import NAN, Floats, Ints, ignoring_nan, ratio, spread
from tacflow.prepare import discards, growth
from tacflow.words import finding, later, say

CURES = {
    "stock_weight": later("Add a `stock_weight` column, or an sw file"),
    "maturity": later("Add a `maturity` column, or an mo file"),
    "m": later("Add an `m` column or an nm file, or set `biology.m`"),
}
FBAR_SHARE = 0.8
# What a forecast takes from the tables, each with the table that stands in where it has none.
FORECAST_SCHEDULES = {
    "stock_weight": "catch_weight",
    "catch_weight": "stock_weight",
    "maturity": "commercial",
    "commercial": "commercial",
}


def make_biology(
    tables: dict[str, AgeTable], catch: AgeTable, years: Ints, settings: BiologySettings, reading: Reading
) -> tuple[Biology, Floats]:
    """The biology, and the catch at age on the same grid. `years` runs to the year after the last catch."""
    faults, ages = Faults(), catch.ages
    numbers = np.full((years.size, ages.size), NAN)
    if catch.years is not None:
        numbers[np.isin(years, catch.years)] = catch.values[
            np.isin(catch.years, years[:-1]) | (catch.years == years[-1])
        ]
        numbers[-1] = NAN
    grids = {}
    # What a setting replaces, or only the gonad index needs, need not be complete.
    spare = {"gonad_index", *discards.TABLES, *["m"] * (settings.m is not None)}
    if settings.m is None and "m" not in tables and "gonad_index" in tables:
        settings = settings.but(m=GonadIndex())
    elif "gonad_index" in tables and not (isinstance(settings.m, GonadIndex) and settings.m.gonad_index is None):
        reading.left_out(tables["gonad_index"].file, finding("gonad_index_unused"))
    spare |= set() if isinstance(settings.m, GonadIndex) else {"length"}
    for name, table in ((name, table) for name, table in tables.items() if name not in spare):
        with faults.collecting():
            grids[name] = _aligned(
                name, _smoothed(name, table, ages, settings, reading), years, ages, settings, reading
            )
    faults.raise_if_any()

    split = discards.split_weights(tables, catch, years, settings.recent_years, reading)
    parts_file = next((tables[name].file for name in discards.TABLES[::-1] if name in tables), catch.file)
    if split and "catch_weight" not in grids and np.isfinite(mean := discards.mean_weight(split)).all():
        grids["catch_weight"] = mean
        tables = tables | {"catch_weight": discards.coming_weights(tables, split[0][-1], catch.ages, parts_file)}
        reading.assumed(parts_file, finding("catch_weight_from_parts"))
    for name, stand_in in (("catch_weight", "stock_weight"), ("maturity", "commercial")):
        if name not in grids and stand_in in grids:
            grids[name] = grids[stand_in]
            reading.assumed(tables[stand_in].file, finding("schedule_stands_in", name=name, stand_in=stand_in))
    if "stock_weight" not in grids and "catch_weight" in grids:
        grids["stock_weight"] = grids["catch_weight"]
        text = finding("no_stock_weights")
        reading.warn(tables["catch_weight"].file, text)
    if settings.m is not None and "m" in tables:
        reading.left_out(tables["m"].file, finding("m_table_unused"))
    if isinstance(settings.m, float):
        grids["m"] = spread(settings.m, *numbers.shape)
    elif settings.m and {"stock_weight", "maturity"} <= set(grids):
        grids["m"] = _from_gonads(settings.m, tables.get("gonad_index"), grids, ages, faults, catch.file)
        reading.assumed(catch.file, finding("m_from_gonads", youngest=grids["m"][0, 0], oldest=grids["m"][0, -1]))
    for name, cure in CURES.items():
        if name not in grids:
            faults.add(
                next(iter(tables.values()), catch).file,
                None,
                say("no `{name}` is given for the ages", name=name),
                say(cure),
            )
    if settings.advice_biomass == "commercial" and "commercial" not in grids:
        faults.add(
            catch.file,
            None,
            say("the commercial share is unknown"),
            say("Add a `commercial` column, or set `biology.commercial_size`"),
        )
    faults.raise_if_any()
    if not grids["maturity"][-1].any():
        faults.add(tables.get("maturity", catch).file, None, say("no age is mature"), say(CURES["maturity"]))

    if (weightless := ~grids["stock_weight"].any(axis=0) & grids["maturity"].any(axis=0)).any():
        reading.warn(catch.file, finding("mature_ages_weightless", ages=spans(ages[weightless])))

    before = {
        name: grids.get(name, spread(np.nan, *numbers.shape)) for name in ("f_before_spawning", "m_before_spawning")
    }
    if settings.spawning_time is not None:
        before = {
            "f_before_spawning": numbers * NAN,
            "m_before_spawning": spread(settings.spawning_time, *numbers.shape),
        }
    schedules = Schedules(
        grids["stock_weight"],
        grids["catch_weight"],
        grids["maturity"],
        grids.get("commercial", numbers * NAN),
        grids["m"],
        before["f_before_spawning"],
        np.nan_to_num(before["m_before_spawning"]),
        discards.discarded_weight(split, grids["catch_weight"], parts_file, reading) if split else np.zeros(()),
    )
    coming = _coming(
        tables, Biology(ages, True, (0, 0), "ssb", settings.recent_years, schedules), years, settings, reading
    )
    plus = settings.plus_group
    if not isinstance(plus, bool) and plus is not None:
        if ages[0] < plus <= ages[-1]:
            coming = coming and _pooled(ages, coming, np.nansum(numbers, axis=0, keepdims=True), plus)[1]
            ages, schedules, numbers = _pooled(ages, schedules, numbers, plus)
        else:
            faults.add(
                catch.file,
                None,
                say("the plus group {plus} is not among the ages {ages}", plus=plus, ages=spans(ages)),
                say("Correct `biology.plus_group`"),
            )
    elif plus is False and catch.plus:
        faults.add(
            catch.file,
            None,
            say("its oldest age is marked `+`, but `plus_group` is false"),
            say("Remove the one or the other"),
        )
    elif plus is None and not catch.plus:
        reading.assumed(catch.file, finding("plus_group_assumed", age=ages[-1]))
    fbar = settings.fbar_ages or _main_ages(ages, numbers * schedules.catch_weight)
    if not ages[0] <= fbar[0] <= fbar[1] <= ages[-1]:
        faults.add(
            catch.file,
            None,
            say(
                "the Fbar ages {first}–{last} are not among the ages {ages}",
                first=fbar[0],
                last=fbar[1],
                ages=spans(ages),
            ),
            say("Correct `biology.fbar_ages`"),
        )
    faults.raise_if_any()
    if not settings.fbar_ages:
        reading.assumed(catch.file, finding("fbar_ages_assumed", first=fbar[0], last=fbar[1]))
    kind = settings.advice_biomass or ("commercial" if "commercial" in grids else "ssb")
    return Biology(ages, plus is not False, fbar, kind, settings.recent_years, schedules, coming), numbers


def _coming(
    tables: dict[str, AgeTable], past: Biology, years: Ints, settings: BiologySettings, reading: Reading
) -> Schedules | None:
    """The recent mean, with the weights and maturity that the tables give for years after the last catch."""
    given = {}
    for name, stand_in in FORECAST_SCHEDULES.items():
        table = tables.get(name) or tables.get(stand_in)
        is_smoothed = name.removeprefix("stock_").removeprefix("catch_") in settings.smooth
        if table is None or table.years is None or is_smoothed:
            continue
        for year, row in zip(table.years.tolist(), table.values, strict=True):
            values = row[np.searchsorted(table.ages, past.ages)]
            values = np.where(values > 0, values, NAN) if name.endswith("weight") else values
            is_assessed = not reading.years or year <= reading.years[1]
            if year >= years[-1] and is_assessed and np.isfinite(values).any():
                given[name, year - years[-1]] = values
    if not given:
        return None
    coming = past.ahead(1 + max(row for _, row in given))
    for (name, row), values in given.items():
        np.copyto(getattr(coming, name)[row], values, where=np.isfinite(values))
    discarded_share = ratio(past.recent.discarded, past.recent.catch_weight, 0.0)
    return replace(coming, discarded=discarded_share * coming.catch_weight)


def _smoothed(name: str, table: AgeTable, ages: Ints, settings: BiologySettings, reading: Reading) -> AgeTable:
    each = np.broadcast_to(table.ages, table.values.shape).ravel()
    curve: growth.WeightCurve | growth.MaturityCurve | None
    if name.endswith("weight") and "weight" in settings.smooth:
        exponent = None if settings.growth_exponent == "estimate" else settings.growth_exponent
        curve = growth.fit_weight(each, table.values.ravel(), exponent)
    elif name == "maturity" and "maturity" in settings.smooth:
        curve = growth.fit_maturity(each, table.values.ravel())
    else:
        return table
    if curve is None:
        reading.warn(table.file, finding("too_few_ages_for_curve", name=name))
        return table
    values = [finding("curve_value", name=key, value=value) for key, value in vars(curve).items()]
    reading.assumed(table.file, finding("schedule_smoothed", name=name, values=values))
    return replace(table, years=None, ages=ages, values=curve.at(ages)[None], plus=False)


def _aligned(
    name: str, table: AgeTable, years: Ints, ages: Ints, settings: BiologySettings, reading: Reading
) -> Floats:
    """Gaps are interpolated over the years. Beyond its ends the table's first year, or its recent mean, holds."""
    values = (
        np.where(table.values == 0, NAN, table.values)
        if name in ("stock_weight", "catch_weight", "length", "m")
        else table.values
    )
    given = table.ages[np.isfinite(values).any(axis=0)]
    weightless = (
        np.intersect1d(table.ages[(table.values == 0).any(axis=0)], ages) if name.endswith("weight") else given[:0]
    )
    if (absent := np.setdiff1d(ages, np.r_[given, weightless])).size:
        cure = say(
            "Give it for every age of the catch, or lower `biology.plus_group` in the files;"
            " `biology.smooth` can extend a curve"
        )
        faults = Faults()
        faults.add(
            table.file,
            None,
            say("there is no `{name}` for ages {ages}, which the catch has", name=name, ages=spans(absent)),
            cure,
        )
        faults.raise_if_any()
    if (unused := np.setdiff1d(given, ages)).size:
        reading.left_out(table.file, finding("schedule_ages_unused", name=name, ages=spans(unused)))
    if given.size and given[-1] > ages[-1] and settings.plus_group is not False and name.endswith("weight"):
        reading.warn(table.file, finding("schedule_beyond_plus_group", name=name, age=ages[-1]))
    values = values[:, np.searchsorted(table.ages, ages)]
    if table.years is None:
        return spread(np.nan_to_num(values), years.size, ages.size)
    grid, filled = np.zeros((years.size, ages.size)), set()
    for a, column in enumerate(values.T):
        known = np.isfinite(column)
        if known.any():
            grid[:, a] = np.interp(
                years, table.years[known], column[known], right=column[known][-settings.recent_years :].mean()
            )
            filled |= set(np.setdiff1d(years[:-1], table.years[known]).tolist())
    if filled:
        tell = (
            reading.warn if len(filled) >= years.size - 1 and not np.isin(years, table.years).any() else reading.assumed
        )
        tell(table.file, finding("schedule_filled", name=name, years=spans(sorted(filled))))
    return grid


def _from_gonads(
    settings: GonadIndex, table: AgeTable | None, grids: dict[str, Floats], ages: Ints, faults: Faults, file: str
) -> Floats:
    """Without lengths, the cube root of weight stands in for them.

    An index by age is interpolated between its ages, and that of its oldest holds beyond. The relation is one of
    adults, so the index of a mostly immature age is not used.
    """
    if settings.reference_length and "length" not in grids:
        faults.add(
            file, None, say("`reference_length` needs the length at age"), say("Add a `length` column to the biology")
        )
    lengths = grids.get("length", np.cbrt(grids["stock_weight"])).mean(axis=0)
    given = settings.gonad_index
    if given is None and table:  # its mean over the years; a zero is that of immature animals
        means = ignoring_nan(np.nanmean, np.where(table.values > 0, table.values, NAN), axis=0)
        given = {age: mean for age, mean in zip(table.ages.tolist(), means.tolist(), strict=True) if mean > 0}
    if isinstance(given, float):
        at_maturity = float(np.interp(growth.age_at_half(ages, grids["maturity"].mean(axis=0)), ages, lengths))
        m = growth.mortality_from_gonads(given, lengths, settings.reference_length or at_maturity)
    elif given and min(given) <= ages[-1]:
        young = ages[grids["maturity"].mean(axis=0) < 0.5]
        given = {age: index for age, index in given.items() if age not in young} or given
        index, first = np.interp(ages, *np.transpose(sorted(given.items()))), min(given)
        reference = settings.reference_length or float(np.interp(first, ages, lengths))
        m = growth.mortality_from_gonads(index, np.where(ages < first, lengths, reference), reference)
    else:
        cure = say("Give it under `biology.m`, or in a `gonad_index` column of the biology")
        faults.add(
            table.file if table else file,
            None,
            say("none of the ages {ages} has a gonad index", ages=spans(ages)),
            cure,
        )
        m = lengths * NAN
    return spread(m, *grids["maturity"].shape)


def _pooled(ages: Ints, schedules: Schedules, numbers: Floats, plus: int) -> tuple[Ints, Schedules, Floats]:
    """Sum the catch from age `plus` up, and average the biology over those ages by their catch."""
    at = plus - ages[0]
    old = np.nan_to_num(numbers[:, at:])
    weights = np.where(old.any(axis=1, keepdims=True), old, old.mean(axis=0) + 1e-300)
    pooled = [
        np.c_[grid[:, :at], (grid[:, at:] * weights).sum(axis=1) / weights.sum(axis=1)]
        for grid in vars(schedules).values()
    ]
    total = np.where(np.isnan(numbers[:, at:]).all(axis=1), NAN, old.sum(axis=1))
    return ages[: at + 1], Schedules(*pooled), np.c_[numbers[:, :at], total]


def _main_ages(ages: Ints, weight: Floats) -> tuple[int, int]:
    """The middle ages that give most of the catch in weight."""
    totals = np.nan_to_num(ignoring_nan(np.nanmean, weight, axis=0)) + 1e-300
    low, high = np.searchsorted(np.cumsum(totals) / totals.sum(), [(1 - FBAR_SHARE) / 2, (1 + FBAR_SHARE) / 2])
    return int(ages[low]), int(ages[high])
