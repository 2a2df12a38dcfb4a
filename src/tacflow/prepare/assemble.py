"""Joins the files as read, the standardized CPUE and the ages from lengths into one aligned `StockData`."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tacflow.config.inputs import Inputs
from tacflow.data.meaning.discards import is_landings
from tacflow.data.observed import AgeTable, Observed
from tacflow.data.read_stock import RawStock
from tacflow.data.stock import Biology, GivenNumbers, Note, Origin, Series, StockData, stock_file
from tacflow.data.uncertainty import cv_of_sum
from tacflow.errors import refuse
from tacflow.numerics.arrays import NAN, Floats, Ints, ratio, spread
from tacflow.prepare import discards, plausibility, series, units
from tacflow.prepare.biology import make_biology
from tacflow.prepare.cohort_analysis import sum_of_products
from tacflow.words import finding, say


def assemble(raw: RawStock, inputs: Inputs, group_weights: Floats | None = None) -> StockData:
    """`raw` already holds whatever the logbooks and the lengths have given."""
    reading, years = raw.reading, _years(raw)
    catch = series.on_years(raw.catch, years)[0] if raw.catch else np.full(years.size, NAN)
    catch[-1] = NAN
    biology, numbers, by_age = None, None, []
    if ages := raw.catch_at_age or (raw.numbers and replace(raw.numbers["number"], values=np.empty((0, 0)))):
        biology, numbers = _biology(raw, ages, years, catch, inputs)
        if raw.catch_at_age:
            by_age = _catch_series(raw.catch_at_age, biology, years, numbers)
            catch = np.where(np.isnan(catch), sum_of_products(numbers, biology.schedules.catch_weight), catch)
    elif raw.biology:
        reading.left_out(next(iter(raw.biology.values())).file, finding("biology_without_ages"))
    if inputs.biology.group_weights:
        group_weights = _given_group_weights(raw, inputs, years, catch)

    others = (
        series.described(raw.series, inputs.indices, biology, inputs.biology.commercial_size is not None, reading)
        + by_age
    )
    total = Series("catch", "catch")
    summed = Origin(Path(raw.catch_at_age.file).name if raw.catch_at_age else "", finding("numbers_times_weight"))
    columns = [(total, catch, catch * NAN, reading.origin(total) if raw.catch else summed)]
    series.note_omissions([raw.catch, *others] if raw.catch else others, years, reading)
    for one in others:
        usable = years if one.series.kind == "index" else years[:-1]
        values, cv = series.on_years(one, years)
        values[usable.size :] = cv[usable.size :] = NAN
        if np.isfinite(values).any() or one.series.kind != "index":
            columns.append((one.series, values, cv, one.origin or reading.origin(one.series, one.file)))
        else:
            reading.warn(one.file, finding("series_outside_years", series=one.series.title))
    kinds, all_values, all_cv, origins = zip(*columns, strict=True)
    m = inputs.biology.m if isinstance(inputs.biology.m, float) else biology.recent.m.mean() if biology else NAN
    stated = {one.name: series.settings_of(one, inputs.indices, reading) for one in kinds if one.kind == "index"}
    data = StockData(
        int(years[0]),
        kinds,
        np.column_stack(all_values),
        np.column_stack(all_cv),
        biology,
        float(m),
        group_weights,
        _given_numbers(raw, biology),
        origins=origins,
        landed=discards.landed_by_year(raw.catch, biology, numbers, years, reading),
        recent_years=inputs.biology.recent_years,
        yield_kind=inputs.biology.yield_kind,
        environment=raw.environment,
        index_kinds={name: own.kind for name, own in stated.items() if own.kind},
        kept_indices=tuple(name for name, own in stated.items() if own.use),
        recruitment_curve=inputs.biology.recruitment_curve,
        recruitment_years=inputs.biology.recruitment_years,
    )
    plausibility.check_recruitment_years(data)
    if data.yield_kind == "landings" and not data.has_discards:
        text = finding("yield_without_discards")
        reading.notes.append(Note("warning", stock_file(), text))
    if raw.environment and inputs.data.environment and not raw.catch_at_age:
        reading.left_out(inputs.data.environment.file, finding("covariate_without_ages"))
    return replace(data, notes=tuple(dict.fromkeys([*reading.notes, *plausibility.of_series(data)])))


def _years(raw: RawStock) -> Ints:
    """The years of the catch and the one after; without a catch, those of whatever there is."""
    source = raw.catch or raw.catch_at_age
    if raw.catch:
        given = raw.catch.years[np.isfinite(raw.catch.values)]
    elif raw.catch_at_age and raw.catch_at_age.years is not None:
        given = raw.catch_at_age.years[np.isfinite(raw.catch_at_age.values).any(axis=1)]
    elif raw.numbers:
        raise refuse(
            raw.numbers["number"].file,
            None,
            say("nothing says which year these numbers are for"),
            say("Add `catch`, up to the year before"),
        )
    else:
        given = np.concatenate(
            [one.years for one in raw.series] or [raw.lengths.years if raw.lengths else np.zeros(1, int)]
        )
    if window := raw.reading.years:
        given = given[(given >= window[0]) & (given <= window[1])]
    if not given.size:
        raise refuse(
            source.file if source else stock_file(),
            None,
            say("there is no catch in the years assessed"),
            say("Check the table, and `years`"),
        )
    return np.arange(given.min(), given.max() + 2)


def _biology(raw: RawStock, ages: AgeTable, years: Ints, catch: Floats, inputs: Inputs) -> tuple[Biology, Floats]:
    biology, numbers = make_biology(raw.biology, ages, years, inputs.biology, raw.reading)
    files = {
        name: next(raw.biology[key].file for key in (name, other, *discards.TABLES[1:]) if key in raw.biology)
        for name, other in (("stock_weight", "catch_weight"), ("catch_weight", "stock_weight"))
    }
    units.check_weights(biology, years, files)
    if raw.catch and raw.catch.landed is None and is_landings(raw.reading.origin(raw.catch.series).header):
        catch /= discards.landed_by_ages(biology, numbers, years, raw.catch.file, raw.reading)
    if ages.is_sample:
        if inputs.units.animal_weight and inputs.units.numbers and inputs.units.weight:
            weights = biology.schedules.catch_weight
            factor = units.weight_factor(numbers, weights, None, inputs.units, files["catch_weight"], raw.reading)
            biology = units.converted(biology, factor)
        numbers = numbers * ratio(catch, sum_of_products(numbers, biology.schedules.catch_weight))[:, None]
        raw.reading.assumed(ages.file, finding("ages_raised"))
    else:
        numbers = plausibility.as_numbers(numbers, biology.schedules.catch_weight, catch, ages.file, raw.reading)
    factor = units.weight_factor(
        numbers, biology.schedules.catch_weight, catch, inputs.units, files["catch_weight"], raw.reading
    )
    return units.converted(biology, factor), numbers


def _catch_series(table: AgeTable, biology: Biology, years: Ints, numbers: Floats) -> list[Observed]:
    """One series for each age.

    Years of the table beyond those assessed are kept, so that they are reported as left out.
    """
    assert table.years is not None
    beyond = np.setdiff1d(table.years[np.isfinite(table.values).any(axis=1)], years[:-1])
    every = np.union1d(years[:-1], beyond)
    values = np.ones((every.size, biology.ages.size))
    values[np.isin(every, years[:-1])] = numbers[:-1]
    cvs = values * NAN
    if table.cv is not None:
        last = biology.ages.size - 1
        given = np.c_[table.cv[:, :last], cv_of_sum(table.values[:, last:], table.cv[:, last:])]
        cvs[np.isin(every, table.years)] = given[np.isin(table.years, every)]
    return [
        Observed(
            Series("catch_at_age", "catch_at_age", int(age), biology.plus_group and age == biology.ages[-1]),
            table.file,
            every,
            column,
            cv,
        )
        for age, column, cv in zip(biology.ages.tolist(), values.T, cvs.T, strict=True)
    ]


def _given_group_weights(raw: RawStock, inputs: Inputs, years: Ints, catch: Floats) -> Floats | None:
    groups = [one for one in raw.series if one.series.kind == "catch_by_group"]
    if not groups:
        return None
    numbers, weights = (
        np.column_stack([series.on_years(one, years)[0] for one in groups]),
        np.array(inputs.biology.group_weights),
    )
    weights = weights * units.weight_factor(
        numbers, spread(weights, *numbers.shape), catch, inputs.units, groups[0].file, raw.reading
    )
    catch[:-1] = np.where(np.isnan(catch), numbers @ weights, catch)[:-1]
    return weights


def _given_numbers(raw: RawStock, biology: Biology | None) -> GivenNumbers | None:
    if not raw.numbers or not biology:
        return None
    table: AgeTable = raw.numbers["number"]
    if not np.array_equal(table.ages, biology.ages):
        raise refuse(
            table.file,
            None,
            say("its ages are not those of the stock"),
            say("Give ages {first} to {last}", first=biology.ages[0], last=biology.ages[-1]),
        )
    return GivenNumbers(**{name: np.nan_to_num(one.values[0]) for name, one in raw.numbers.items()})
