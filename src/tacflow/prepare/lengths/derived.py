"""What the age groups give the models: weights, commercial shares, catch at age and catch by size group."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from tacflow.config.inputs import BiologySettings, LengthWeight
from tacflow.data.observed import AgeTable, Observed, spans
from tacflow.data.read_lengths import Samples
from tacflow.data.read_stock import RawStock
from tacflow.data.stock import Series
from tacflow.errors import refuse
from tacflow.numerics.arrays import NAN, Floats, Ints, Real, ratio, spread
from tacflow.prepare.lengths.choice import AgeGroups
from tacflow.prepare.series import on_years
from tacflow.words import finding, say


@dataclass(frozen=True)
class AgeGroup:
    period: str
    age: int
    mean_length: float
    sd: float
    mean_length_se: Real
    sd_se: Real
    mean_weight: Real
    commercial_share: Real


def fit_length_weight(length: Floats, weight: Floats) -> LengthWeight:
    """Least squares on logs, with `a` raised by half the residual variance so that the relation gives mean weights."""
    logs = np.log(length), np.log(weight)
    b, log_a = np.polyfit(*logs, 1)
    variance = ((logs[1] - log_a - b * logs[0]) ** 2).sum() / max(length.size - 2, 1)
    return LengthWeight.model_construct(a=float(np.exp(log_a + variance / 2)), b=float(b))


def mean_weight(relation: LengthWeight, mean: Floats, sd: Floats) -> Floats:
    """∫W(l)·φ(l)dl, by Gauss–Hermite quadrature."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(24)
    return relation.a * np.maximum(mean[:, None] + sd[:, None] * nodes, 0) ** relation.b @ weights / weights.sum()


def share_above(size: float, mean: Floats, sd: Floats) -> Floats:
    return special.ndtr((mean - size) / sd)


def length_weight(raw: RawStock, settings: BiologySettings) -> LengthWeight | None:
    if settings.length_weight or not raw.length_weight:
        return settings.length_weight
    if samples := raw.lengths:
        weighed = np.median(raw.length_weight[0])
        measured = np.average((samples.edges[1:] + samples.edges[:-1]) / 2, weights=samples.counts.sum(axis=0))
        if not 0.2 < weighed / measured < 5:
            problem = say(
                "the animals here are about {measured:amount} long, and those of `length_weight` {weighed:amount}",
                measured=measured,
                weighed=weighed,
            )
            raise refuse(samples.file, None, problem, say("Give the lengths of both tables in one unit"))
    return fit_length_weight(*raw.length_weight)


def age_table(groups: AgeGroups, relation: LengthWeight | None, commercial_size: float | None) -> list[AgeGroup]:
    rows = []
    for p in groups.mixture.periods:
        weight = mean_weight(relation, p.mean, p.sd) if relation else p.mean * NAN
        legal = share_above(commercial_size, p.mean, p.sd) if commercial_size else p.mean * NAN
        columns = np.column_stack([p.mean, p.sd, p.mean_se, p.sd_se, weight, legal]).tolist()
        rows += [AgeGroup(p.period, int(age), *values) for age, values in zip(groups.ages, columns, strict=True)]
    return rows


def with_ages(raw: RawStock, groups: AgeGroups, settings: BiologySettings) -> tuple[RawStock, Floats | None]:
    """The stock with what the lengths give, and the weights of its size groups. Given tables take precedence."""
    relation, samples, reading = length_weight(raw, settings), groups.samples, raw.reading
    if not raw.catch or not relation:
        reading.assumed(samples.file, finding("lengths_give_no_catch"))
        return raw, None
    if not np.isin(samples.years, raw.catch.years).any():
        raise refuse(
            samples.file,
            None,
            say("no sample is from a year of the catch"),
            say("Add a `year` column, or check the years"),
        )
    if (unsampled := np.setdiff1d(raw.catch.years[raw.catch.values > 0], samples.years)).size:
        reading.assumed(samples.file, finding("years_unsampled", years=spans(unsampled)))
    if raw.length_weight and not settings.length_weight:
        reading.assumed(samples.file, finding("length_weight_fitted", a=relation.a, b=relation.b))
    years = np.arange(samples.years[0], samples.years[-1] + 1)
    catch = on_years(raw.catch, samples.years)[0]
    raw, weights = with_size_groups(raw, samples, relation, settings)
    if not raw.catch_at_age and (settings.m or {"m", "gonad_index"} & set(raw.biology)):
        numbers, biology = _by_age(groups, relation, settings.commercial_size, years, catch)
        if "maturity" not in raw.biology and "commercial" not in biology:
            raise refuse(
                samples.file,
                None,
                say("nothing says which animals are adult"),
                say("Set `biology.commercial_size`, or give `maturity` in a biology table"),
            )
        raw = replace(raw, catch_at_age=numbers, biology=biology | raw.biology)
    return raw, weights


def with_size_groups(
    raw: RawStock, samples: Samples, relation: LengthWeight, settings: BiologySettings
) -> tuple[RawStock, Floats | None]:
    """The stock with its catch by size group, where that is asked for and not given; and the groups' weights."""
    if not (raw.catch and settings.size_groups) or any(one.series.kind == "catch_by_group" for one in raw.series):
        return raw, None
    catch = on_years(raw.catch, samples.years)[0]
    by_group, weights = _size_groups(samples, relation, sorted(settings.size_groups), catch)
    return replace(raw, series=[*raw.series, *by_group]), weights


def _by_age(
    groups: AgeGroups, relation: LengthWeight, size: float | None, years: Ints, catch: Floats
) -> tuple[AgeTable, dict[str, AgeTable]]:
    """An age of which less than one animal is expected in the sample counts as not caught."""
    samples = groups.samples
    grids = {
        name: np.full((years.size, groups.ages.size), NAN)
        for name in ("number", "catch_weight", "length", "commercial")
    }
    for period in groups.mixture.periods:
        rows, weight = np.searchsorted(years, period.years), mean_weight(relation, period.mean, period.sd)
        shares = np.where(period.expected.sum(axis=2) < 1, 0.0, period.proportion)
        grids["number"][rows] = shares * (catch[np.isin(samples.years, period.years)] / (shares @ weight))[:, None]
        grids["catch_weight"][rows], grids["length"][rows] = weight, period.mean
        grids["commercial"][rows] = share_above(size, period.mean, period.sd) if size else NAN
    numbers = AgeTable(samples.file, years, groups.ages, grids.pop("number"), plus=True)
    # Growth in a year without samples is that of the nearest sampled year.
    every = np.arange(years[0] - 100, years[-1] + 100)
    nearest = np.searchsorted(years, samples.years[np.abs(every[:, None] - samples.years).argmin(axis=1)])
    grids["stock_weight"] = grids["catch_weight"]
    return numbers, {
        name: AgeTable(samples.file, every, groups.ages, grid[nearest])
        for name, grid in grids.items()
        if np.isfinite(grid).any()
    }


def _size_groups(
    samples: Samples, relation: LengthWeight, cuts: list[float], catch: Floats
) -> tuple[list[Observed], Floats]:
    """From the sampled lengths themselves. A class that a cut passes through is shared in proportion."""
    low, high = samples.edges[:-1], samples.edges[1:]
    ends = np.clip(np.array([-np.inf, *cuts, np.inf])[:, None], low, high)
    shares, weight = (
        np.diff(ends, axis=0) / (high - low),
        relation.a * np.maximum(ends[1:] + ends[:-1], 0) ** relation.b / 2**relation.b,
    )
    counts, mass = samples.counts @ shares.T, samples.counts @ (shares * weight).T
    if not counts.any(axis=0).all():
        raise refuse(
            samples.file, None, say("one of the three size groups has no animals"), say("Correct `biology.size_groups`")
        )
    numbers = counts * (catch / mass.sum(axis=1))[:, None]
    observed = [
        Observed(
            Series("catch_by_group", "catch_by_group", stage=k + 1),
            samples.file,
            samples.years,
            column,
            spread(NAN, column.size),
        )
        for k, column in enumerate(numbers.T)
    ]
    return observed, ratio(mass.sum(axis=0), counts.sum(axis=0))
