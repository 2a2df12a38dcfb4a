"""The first look at the data, before any model."""

from dataclasses import dataclass

import numpy as np

from tacflow.config.inputs import Inputs
from tacflow.data.read_stock import RawStock
from tacflow.data.stock import StockData
from tacflow.numerics.arrays import NAN, Floats, ratio
from tacflow.prepare import cohort_analysis, growth
from tacflow.prepare.candidates import Support, supported_classes
from tacflow.prepare.lengths.choice import AgeGroups
from tacflow.prepare.lengths.derived import AgeGroup, age_table, fit_length_weight, length_weight
from tacflow.words import Words, finding

TERMINAL_F = 0.4
LEAST_K = 0.02  # below this the weights show no asymptote, and the curve's parameters mean nothing
INDEX_COLUMNS = ("index", "year", "value", "cv", "age", "stage", "timing", "standard_effort")

MOST_ANIMALS = 400  # that are drawn


@dataclass(frozen=True)
class AgeLook:
    """Arrays by (catch year, age), or by catch year."""

    least_numbers: Floats  # Derzhavin's
    most_f: Floats
    numbers: Floats  # Pope's, from a guess at the last year's F
    f: Floats
    separability: cohort_analysis.Separability
    catch_over_products: Floats
    weight: growth.WeightCurve | None
    maturity: growth.MaturityCurve | None


@dataclass(frozen=True)
class Weighing:
    """The fit of W = a·L^b, with some of the animals that it was fitted to."""

    a: float
    b: float
    count: int
    sample: Floats  # rows of lengths and weights


@dataclass(frozen=True)
class FirstLook:
    forms: dict[str, Words]  # how each file was read
    support: list[Support]
    ages: AgeLook | None
    lengths: AgeGroups | None
    age_groups: list[AgeGroup]
    weighing: Weighing | None = None


def first_look(raw: RawStock, inputs: Inputs, data: StockData, groups: AgeGroups | None) -> FirstLook:
    table = age_table(groups, length_weight(raw, inputs.biology), inputs.biology.commercial_size) if groups else []
    return FirstLook(raw.reading.forms, support(inputs, data), look_at_ages(data), groups, table, _weighing(raw))


def _weighing(raw: RawStock) -> Weighing | None:
    if not raw.length_weight:
        return None
    fitted, order = fit_length_weight(*raw.length_weight), raw.length_weight[0].argsort()
    shown = order[np.unique(np.linspace(0, order.size - 1, MOST_ANIMALS).round().astype(int))]
    return Weighing(fitted.a, fitted.b, order.size, np.array(raw.length_weight)[:, shown])


def support(inputs: Inputs, data: StockData) -> list[Support]:
    """The model classes, now that the files are read: a Lowestoft folder may turn out to hold no survey."""
    classes = supported_classes(inputs, [data.series[column] for column in data.columns("index")])
    if data.columns("index") or data.columns("effort") or inputs.data.logbooks:
        return classes
    untuned = Support("cohort", False, finding("no_index_read"))
    return [untuned if one.model_class == "cohort" and one.supported else one for one in classes]


def index_rows(data: StockData) -> list[tuple[object, ...]]:
    """Every index value, under `INDEX_COLUMNS`. Standard effort is the total catch over an index of the whole stock."""
    return [
        (
            one.name,
            int(year),
            value,
            cv,
            one.age,
            one.stage,
            one.timing,
            catch / value if value and one.is_total_index else None,
        )
        for column, one in enumerate(data.series)
        for year, value, cv, catch in zip(
            data.years, data.values[:, column], data.cv[:, column], data.values[:, 0], strict=True
        )
        if one.kind == "index" and np.isfinite(value)
    ]


def look_at_ages(data: StockData) -> AgeLook | None:
    biology, catch = data.biology, data.values[:-1, data.columns("catch_at_age")]
    if not biology or catch.shape[1] < 2 or (catch > 0).any(axis=1).sum() < 4:
        return None
    schedules = biology.schedules.rows(np.arange(len(catch)))
    numbers, f = cohort_analysis.back_calculation(catch, schedules.m, TERMINAL_F, plus_group=biology.plus_group)
    # The last year and the oldest ages are assumed, not calculated, so they say nothing of separability.
    calculated = np.where(catch > 0, f, NAN)[:-1, : max(catch.shape[1] - 1 - biology.plus_group, 1)]
    true_ages = slice(None, -1 if biology.plus_group else None)
    weight = growth.fit_weight(biology.ages[true_ages], schedules.stock_weight.mean(axis=0)[true_ages])
    return AgeLook(
        *cohort_analysis.derzhavin(catch),
        numbers,
        f,
        cohort_analysis.separability(calculated),
        ratio(data.catch, cohort_analysis.sum_of_products(catch, schedules.catch_weight)),
        weight if weight and weight.k > LEAST_K else None,
        growth.fit_maturity(biology.ages, schedules.maturity.mean(axis=0)),
    )
