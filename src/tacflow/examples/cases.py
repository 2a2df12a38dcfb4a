"""Simulated data sets, ready to fit, each with the truth behind it."""

from dataclasses import dataclass, replace

import numpy as np

from tacflow.data.stock import Biology, Environment, Schedules, Series, StockData
from tacflow.examples import dynamics
from tacflow.examples.dynamics import LifeHistory, Structured, logistic, two_way_trip
from tacflow.examples.sampling import noisy
from tacflow.numerics.arrays import NAN, Floats, spread

FIRST_YEAR = 1975
# East Kamchatka pollock as published, in millions, kg and kt. Its selectivity was shown only as a figure: this one was
# fitted to the paper's reference points.
POLLOCK = LifeHistory(
    np.arange(2, 15),
    np.array([0.43, 0.36, 0.25, 0.23, 0.27, 0.28, 0.32, 0.31, 0.31, 0.32, 0.29, 0.35, 0.40]),
    np.array([0.10, 0.21, 0.35, 0.51, 0.68, 0.86, 1.03, 1.19, 1.34, 1.48, 1.60, 1.72, 1.82]),
    np.array([0.00, 0.02, 0.21, 0.76, 0.98, 1, 1, 1, 1, 1, 1, 1, 1]),
    np.ones(13),
    4.24,
    1.12e-3,
    ricker=True,
    lag=2,
)
POLLOCK_SELECTIVITY = logistic(POLLOCK.ages, 1.18, 5.15)
POLLOCK_FBAR = (5, 10)
GADOID = LifeHistory(
    np.arange(1, 9),
    spread(0.25, 8),
    3 * (1 - np.exp(-0.3 * np.arange(1.0, 9))) ** 3,
    logistic(np.arange(1, 9), 2.0, 3.0),
    np.r_[np.ones(7), 0.0],
    4.0,
    4e-3,
    ricker=False,
    lag=1,
)
SIZE_GROUPS = LifeHistory(
    np.arange(1, 4),
    spread(0.3, 3),
    np.array([2.0, 4.8, 12.0]),
    np.array([0.0, 0.0, 1.0]),
    np.array([0.7, 0.7, 0.0]),
    1000.0,
    0.0,
    ricker=False,
    lag=2,
)


@dataclass(frozen=True)
class Case:
    data: StockData
    biomass: Floats  # the kind that rules use, by year
    f_msy: float  # under mean recruitment; or F40%, where recruitment is constant
    plane: tuple[float, float]  # the harvest rate and the exploitable biomass there
    tac: float  # next year's catch at that F
    history: Structured | None = None


def stock_data(catch: Floats, observed: dict[Series, Floats], **more: object) -> StockData:
    """Series that end with the catch, as a stock."""
    values = np.vstack([np.column_stack([catch, *observed.values()]), np.full(len(observed) + 1, NAN)])
    return StockData(FIRST_YEAR, (Series("catch", "catch"), *observed), values, values * NAN, **more)  # type: ignore[arg-type]


def production_case(
    rng: np.random.Generator,
    *,
    years: int = 24,
    sd: float = 0.15,
    shape: float = 2.0,
    trip: Floats | None = None,
    process_sd: float = 0.0,
    timing: float | None = None,
) -> Case:
    """K is 1000, F_MSY 0.2 and q 0.01."""
    f_msy, k = 0.2, 1000.0
    noise = process_sd * rng.standard_normal(years)
    biomass, catch = dynamics.production(
        f_msy * shape, k, f_msy * (two_way_trip(years) if trip is None else trip), shape, noise
    )
    seen = biomass[:-1] + (timing or 0.0) * np.diff(biomass)
    data = stock_data(catch, {Series("index", "cpue", timing=timing): noisy(0.01 * seen, sd, rng)})
    return Case(
        data, biomass, f_msy, (f_msy, k / np.e if shape == 1 else k * shape ** (1 / (1 - shape))), f_msy * biomass[-1]
    )


def biology_of(life: LifeHistory, years: int, fbar: tuple[int, int]) -> Biology:
    rows = (life.weight, life.weight, life.maturity, NAN, life.m, NAN, 0.0)
    schedules = Schedules(*(spread(row, years + 1, life.ages.size) for row in rows))
    return Biology(life.ages, not life.advance[-1], fbar, "ssb", 3, schedules)


def cohort_case(
    rng: np.random.Generator,
    *,
    years: int = 33,
    sd: float = 0.2,
    recruitment_sd: float = 0.4,
    survival_sd: float = 0.0,
    life: LifeHistory = POLLOCK,
    survey_ages: int = 0,
    factors: dict[int, float] | None = None,
    covariate_effect: float | None = None,
) -> Case:
    """Catch at age, CPUE and an egg survey, and a mid-year survey of the first `survey_ages`.

    `factors` multiply the F of year classes, by their year of birth. With a `covariate_effect`, a temperature in the
    year of spawning, of 8 ± 2 degrees, adds that much to log recruitment for each degree.
    """
    selectivity, inside = POLLOCK_SELECTIVITY, (life.ages >= POLLOCK_FBAR[0]) & (life.ages <= POLLOCK_FBAR[1])
    born, on_classes = np.subtract.outer(FIRST_YEAR + np.arange(years), life.ages), np.ones((years, life.ages.size))
    for year_class, factor in (factors or {}).items():
        on_classes[(born == year_class) & (life.advance > 0)] = factor
    fishing = np.outer(life.at_msy(selectivity)[0] * two_way_trip(years), selectivity) * on_classes
    f_msy, at_msy = _at_mean(life, recruitment_sd).at_msy(selectivity)
    luck = survival_sd * rng.standard_normal((years, life.ages.size))
    deviations, environment = recruitment_sd * rng.standard_normal(years), None
    if covariate_effect is not None:
        warmth = 2 * rng.standard_normal(years)
        deviations += covariate_effect * warmth
        environment = Environment("temperature", FIRST_YEAR + 1 - life.lag + np.arange(years), 8 + warmth)
    past = Structured.run(life, fishing, deviations, luck)
    observed = {
        Series("index", "cpue"): 0.01 * (past.mean_numbers * on_classes) @ (selectivity * life.weight),
        Series("index", "eggs", measure="ssb"): past.ssb[:-1],
        **{
            Series("index", "survey", int(life.ages[a]), timing=0.5, measure="numbers"): (
                0.1 * past.numbers_at(0.5)[:, a]
            )
            for a in range(survey_ages)
        },
        **{
            Series("catch_at_age", "catch_at_age", int(age)): column
            for age, column in zip(life.ages, past.catch.T, strict=True)
        },
    }
    observed = {series: noisy(values, sd, rng) for series, values in observed.items()}
    data = stock_data(
        past.catch @ life.weight, observed, biology=biology_of(life, years, POLLOCK_FBAR), m=float(life.m.mean())
    )
    return Case(
        replace(data, environment=environment),
        past.ssb,
        f_msy * selectivity[inside].mean(),
        _plane(life, f_msy * selectivity, at_msy),
        _tac(past, f_msy * selectivity),
        past,
    )


def surveyed_case(
    rng: np.random.Generator,
    *,
    years: int = 35,
    life: LifeHistory = GADOID,
    f_sd: float = 0.15,
    survival_sd: float = 0.1,
    shift: float = 0.0,
    sd: float = 1.0,
) -> Case:
    """Catch at age (log s.d. 0.2·sd) and a mid-year survey of all ages but the oldest (0.3·sd).

    About a two-way trip, ln F at each age walks with steps of `f_sd`, correlated by 0.8 between neighbours; the two
    oldest ages walk together. Over the second half of the years, selectivity moves `shift` ages towards the older.
    """
    ages, size = life.ages, life.ages.size
    fbar, walking = (int(ages[size // 3]), int(ages[2 * size // 3])), np.minimum(np.arange(size), size - 2)
    half = ages[0] + size / 5 + shift * np.clip(np.linspace(-1, 1, years), 0, 1)
    steps = rng.multivariate_normal(np.zeros(size), 0.8 ** np.abs(np.subtract.outer(ages, ages)), years)
    walk = f_sd * np.cumsum(steps, axis=0)
    selectivity = (logistic(ages, 1.8, half[:, None]) * np.exp(walk - walk.mean(axis=0)))[:, walking]
    level = life.at_msy(logistic(ages, 1.8, half[0]))[0] * (0.4 + 0.8 * two_way_trip(years))
    luck = survival_sd * rng.standard_normal((years, size))
    past = Structured.run(life, level[:, None] * selectivity, 0.5 * rng.standard_normal(years), luck)
    survey = 0.1 * past.numbers_at(0.5) * logistic(ages, 3.0, ages[0])[np.minimum(np.arange(size), max(size - 3, 0))]
    observed = {
        Series("index", "survey", age, timing=0.5, measure="numbers"): noisy(survey[:, a], 0.3 * sd, rng)
        for a, age in enumerate(ages[:-1].tolist())
    } | {
        Series("catch_at_age", "catch_at_age", age): noisy(past.catch[:, a], 0.2 * sd, rng)
        for a, age in enumerate(ages.tolist())
    }
    biology = biology_of(life, years, fbar)
    data = stock_data(past.catch @ life.weight, observed, biology=biology, m=float(life.m.mean()))
    last = selectivity[-1] / (selectivity[-1] @ biology.in_fbar)
    f_msy, at_msy = _at_mean(life, 0.5).at_msy(last)
    return Case(data, past.ssb, f_msy, _plane(life, f_msy * last, at_msy), _tac(past, f_msy * last), past)


def size_group_case(
    rng: np.random.Generator, *, years: int = 25, sd: float = 0.15, recruitment_sd: float = 0.4, by_stage: bool = False
) -> Case:
    """Catch by size group, CPUE, and a survey of commercial biomass; or, `by_stage`, only a mid-year survey of each
    group's numbers, with q of 0.2, 0.4 and 0.5."""
    from scipy.optimize import brentq

    life, selectivity = SIZE_GROUPS, np.array([0.1, 0.5, 1.0])
    proxy = brentq(lambda f: life.steady(f * selectivity)[2] / life.steady(0 * selectivity)[2] - 0.4, 0, 3, xtol=1e-12)
    past = Structured.run(
        life, np.outer(1.3 * proxy * two_way_trip(years), selectivity), recruitment_sd * rng.standard_normal(years)
    )
    observed = {
        Series("index", "cpue", measure="commercial"): 0.01 * past.mean_numbers[:, 2] * life.weight[2],
        Series("index", "survey", timing=0.5, measure="commercial"): 0.5 * past.numbers_at(0.5)[:, 2] * life.weight[2],
    }
    if by_stage:
        observed = {
            Series("index", "survey", stage=k + 1, timing=0.5, measure="numbers"): q * past.numbers_at(0.5)[:, k]
            for k, q in enumerate((0.2, 0.4, 0.5))
        }
    observed |= {Series("catch_by_group", "catch_by_group", stage=k + 1): past.catch[:, k] for k in range(3)}
    observed = {series: noisy(values, sd, rng) for series, values in observed.items()}
    data = stock_data(past.catch @ life.weight, observed, m=0.3, group_weights=life.weight)
    return Case(
        data,
        past.ssb,
        proxy,
        _plane(life, proxy * selectivity, life.steady(proxy * selectivity)),
        _tac(past, proxy * selectivity),
        past,
    )


def two_stage_case(rng: np.random.Generator, *, years: int = 25, sd: float = 0.15, recruitment_sd: float = 0.4) -> Case:
    """Recruits and post-recruits surveyed with q = 0.5, M = 0.25, and the catch taken at mid-year."""
    m, survival = 0.25, np.exp(-0.25)
    odds = 0.4 * survival / (1 - survival)
    proxy = float(-np.log(odds / (1 + odds)) - m)
    f, born = 1.5 * proxy * two_way_trip(years), noisy(spread(100.0, years + 1), recruitment_sd, rng)
    post = [100 / np.expm1(m + f[0])]
    for t in range(years):
        post.append((post[t] + born[t]) * np.exp(-m - f[t]))
    total, rate = born + np.array(post), np.exp(-m / 2) * -np.expm1(-proxy)
    observed = {
        Series("index", "survey", stage=k, measure="numbers"): noisy(0.5 * x[:-1], sd, rng)
        for k, x in ((1, born), (2, np.array(post)))
    }
    data = replace(stock_data(total[:-1] * np.exp(-m / 2) * -np.expm1(-f), observed), m=m)
    return Case(data, total, proxy, (float(rate), 100 * (1 + odds)), rate * total[-1])


def _at_mean(life: LifeHistory, recruitment_sd: float) -> LifeHistory:
    """The curve that is simulated gives median recruitment."""
    return replace(life, sr_a=life.sr_a * np.exp(recruitment_sd**2 / 2))


def _tac(past: Structured, f: Floats) -> float:
    return float(past.life.caught(past.numbers[-1], f) @ past.life.weight)


def _plane(life: LifeHistory, f: Floats, numbers: Floats) -> tuple[float, float]:
    exploitable = float(numbers @ (life.weight * f / f.max()))
    return float(life.caught(numbers, f) @ life.weight) / exploitable, exploitable
