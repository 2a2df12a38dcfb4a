"""The whole analysis of a mixed fishery, as records for its tables and its dossier."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from tacflow.config.fishery import Mixed, Pair
from tacflow.data.observed import Reading
from tacflow.data.read_fishery import Fishery, read_fishery
from tacflow.data.read_pair import PairSeries, read_pair
from tacflow.data.stock import Note
from tacflow.mixed.catches import FleetCatch, fleet_catches
from tacflow.mixed.effects import StockResult, stock_results
from tacflow.mixed.equilibrium import Fished, LongRun, long_run, read_equilibrium_tables
from tacflow.mixed.fcube import Conditioning
from tacflow.mixed.linked import Linked
from tacflow.mixed.pair import PairModel, fit_pair, persistence_limits
from tacflow.mixed.scenarios import Outcome, run_scenario
from tacflow.mixed.stocks import stock_inputs, target_fs
from tacflow.numerics.arrays import NAN, Floats, Real, ratio
from tacflow.words import Words, finding


@dataclass(frozen=True)
class EffortByStock:
    fleet: str
    stock: str
    effort: float
    recent_effort: float
    binding: bool  # false where the recent effort stands in, for want of an F, a target or a catchability
    choke: bool
    p_choke: Real


@dataclass(frozen=True)
class ScenarioEffort:
    scenario: str
    fleet: str
    effort: float
    relative_to_last_year: Real


@dataclass(frozen=True)
class MetierEffort:
    scenario: str
    fleet: str
    metier: str
    effort: float


@dataclass(frozen=True)
class Analysis:
    notes: list[Note]
    forms: dict[str, Words]
    years: list[int] = field(default_factory=list)
    advice_year: int | None = None
    effort_by_stock: list[EffortByStock] = field(default_factory=list)
    scenario_effort: list[ScenarioEffort] = field(default_factory=list)
    metier_effort: list[MetierEffort] = field(default_factory=list)
    scenario_stocks: list[StockResult] = field(default_factory=list)
    equilibrium: list[LongRun] = field(default_factory=list)
    pair: PairModel | None = None
    fleet_catch: list[FleetCatch] = field(default_factory=list)
    fleet_totals: list[FleetCatch] = field(default_factory=list)


TABLES = {
    "effort_by_stock": EffortByStock,
    "scenario_effort": ScenarioEffort,
    "metier_effort": MetierEffort,
    "scenario_stocks": StockResult,
    "fleet_catch": FleetCatch,
    "equilibrium": LongRun,
}


def analyse(reading: Reading, settings: Mixed, linked: Mapping[str, Linked]) -> Analysis:
    """`linked` holds those of the assessed stocks that have a base model."""
    series = read_pair(reading, settings.pair) if settings.pair else None
    if not settings.catch:
        return Analysis(
            reading.notes, reading.forms, pair=fit_pair(series, settings.pair, {}) if series and settings.pair else None
        )
    fishery = read_fishery(reading, settings)
    fbar, stock_catch = stock_inputs(fishery, settings, linked, reading)
    fleets = Conditioning.of(fishery, settings, fbar, stock_catch)
    targets = target_fs(fishery, fleets, linked)
    for fleet in np.array(fishery.fleets)[fleets.revenue.sum(axis=1) < 0]:
        reading.warn(settings.catch.file, finding("negative_revenue", fleet=fleet, scenario="val"))
    relative = _relative_f(series, fishery, fbar[0]) if series else None
    region = (
        persistence_limits(series, settings.pair, relative)
        if series and settings.pair and relative is not None
        else None
    )
    outcomes = {one.name: run_scenario(one, fishery, fleets, targets, region) for one in settings.chosen_scenarios}
    stocks = {name: stock_results(name, one, fishery, fleets, settings, linked) for name, one in outcomes.items()}
    catches = [fleet_catches(outcome, stocks[name], fishery, fleets) for name, outcome in outcomes.items()]

    selectivity, fished = read_equilibrium_tables(reading, settings)
    for name, one in linked.items():
        base, biology = one.trial.base, one.trial.base.model.data.biology
        at_age = base.model.at_age(base.fit.theta)
        by_age = at_age is not None and at_age.classes == "age"
        fished[name] = (
            Fished(base.estimate(), biology.ages, biology.in_fbar) if biology and by_age else Fished(base.estimate())
        )
    pair = _pair(series, settings.pair, relative, outcomes, reading) if series and settings.pair else None
    return Analysis(
        reading.notes,
        reading.forms,
        fishery.years.tolist(),
        next((one.advice.year for one in linked.values()), None),
        _by_stock(fishery, fleets, targets),
        [
            ScenarioEffort(name, fleet, float(effort), float(ratio(effort, last)))
            for name, outcome in outcomes.items()
            for fleet, effort, last in zip(fishery.fleets, outcome.effort[0], fleets.last_effort, strict=True)
        ],
        [
            MetierEffort(name, *metier, float(effort))
            for name, outcome in outcomes.items()
            for metier, effort in zip(fishery.metiers, outcome.by_metier, strict=True)
        ],
        [row for rows in stocks.values() for row in rows],
        long_run(fishery, fleets, fished, selectivity, reading),
        pair,
        [row for by_metier, _ in catches for row in by_metier],
        [row for _, by_fleet in catches for row in by_fleet],
    )


def _by_stock(fishery: Fishery, fleets: Conditioning, targets: Floats) -> list[EffortByStock]:
    (effort, binding), chokes = fleets.effort_by_stock(targets), fleets.chokes(targets)
    return [
        EffortByStock(
            fishery.fleets[f],
            fishery.stocks[s],
            float(effort[0, f, s]),
            float(fleets.mean_effort[f]),
            bool(binding[0, f, s]),
            bool(chokes[0, f] == s),
            float((chokes[1:, f] == s).mean()) if len(chokes) > 1 else NAN,
        )
        for f, s in np.argwhere(np.isfinite(effort[0]))
    ]


def _relative_f(series: PairSeries, fishery: Fishery, fbar: Floats) -> Floats | None:
    """The two models measure F differently, so a scenario is carried over as a multiple of the recent F.

    This (2, stocks) matrix does that. There is none unless both species are stocks with an F.
    """
    picked = np.array(series.species)[:, None] == np.array(fishery.stocks)
    recent = picked @ np.nan_to_num(fbar.mean(axis=0))
    return picked / recent[:, None] if (recent > 0).all() else None


def _pair(
    series: PairSeries, settings: Pair, relative: Floats | None, outcomes: Mapping[str, Outcome], reading: Reading
) -> PairModel:
    """The two-species model, with each scenario placed in it."""
    if relative is None:
        reading.warn(settings.file, finding("pair_unchecked"))
        return fit_pair(series, settings, {})
    pair = fit_pair(
        series, settings, {name: relative @ np.nan_to_num(one.whole_f[0]) for name, one in outcomes.items()}
    )
    for state in pair.states[1:]:
        values = {"scenario": state.name, "species": series.species}
        if not state.persist:
            reading.warn(settings.file, finding("outside_region", **values))
        elif outcomes[state.name].held:
            reading.warn(settings.file, finding("held_in_region", **values))
    return pair
