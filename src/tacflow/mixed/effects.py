"""What a scenario does to each stock."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tacflow.config.fishery import Mixed
from tacflow.data.read_fishery import Fishery
from tacflow.mixed.fcube import Conditioning
from tacflow.mixed.linked import Linked
from tacflow.mixed.scenarios import Outcome
from tacflow.numerics.arrays import NAN, Real, ratio


@dataclass(frozen=True)
class StockResult:
    """At the point estimate, but for the risks.

    `uptake` is catch over advice where there is a forecast, else F over target, or that of the stock's relatives.
    A forecast's `advice` is a total catch. Any other is the quota, which may be on landings.
    """

    scenario: str
    stock: str
    basis: str  # `forecast`, `F` or `relatives`
    f: Real
    target_f: Real
    uptake: Real
    catch: Real = NAN
    advice: Real = NAN
    overshoot: Real = NAN
    unused: Real = NAN
    next_biomass: Real = NAN
    p_f_above_f_lim: Real = NAN
    p_next_b_below_b_lim: Real = NAN
    landings: Real = NAN
    discards: Real = NAN
    quota: Real = NAN


def stock_results(
    scenario: str,
    outcome: Outcome,
    fishery: Fishery,
    fleets: Conditioning,
    settings: Mixed,
    linked: Mapping[str, Linked],
) -> list[StockResult]:
    """In the order of the fishery's stocks."""
    rows, counted_share = {}, fleets.counted_share()[0]
    for s, name in enumerate(fishery.stocks):
        f, target = float(outcome.f[0, s]), float(outcome.targets[0, s])
        row = StockResult(scenario, name, "F", f, target, float(ratio(f, target)))
        if np.isnan(f):
            rows[name] = replace(row, basis="relatives")
        elif name in linked:
            rows[name] = _forecast(row, linked[name], outcome, s, counted_share[s])
        else:
            per_f = fleets.catch_per_f[s]
            quota = fishery.tacs[s] if np.isnan(target) else target * per_f
            rows[name] = _against_quota(_with_catch(row, outcome.whole_f[0, s] * per_f, outcome, s), quota, fleets, s)
    last = np.array([fishery.landings[-1].sum(axis=0), fishery.discards[-1].sum(axis=0)])
    sizes = {
        name: row.advice if row.basis == "forecast" else size
        for (name, row), size in zip(rows.items(), last[0], strict=True)
        if np.isfinite(row.uptake)
    }
    for s, name in enumerate(fishery.stocks):
        if rows[name].basis == "relatives":
            kin = [other for other in sizes if "." in name and other.split(".")[0] == name.split(".")[0]]
            relatives = [other for other in settings.relatives.get(name, kin or sizes) if other in sizes]
            weights = np.array([sizes[other] for other in relatives])
            uptake = float(ratio(weights @ np.array([rows[other].uptake for other in relatives]), weights.sum()))
            # Nothing is caught where all the métiers that catch the stock are closed.
            landings, discards = np.where(outcome.parts[..., s].any(axis=1), last[:, s] * uptake, 0.0).tolist()
            row = replace(rows[name], uptake=uptake, catch=landings + discards, landings=landings, discards=discards)
            rows[name] = _against_quota(row, fishery.tacs[s], fleets, s)
    return list(rows.values())


def _forecast(row: StockResult, stock: Linked, outcome: Outcome, s: int, counted_share: float) -> StockResult:
    effect = stock.effect(outcome.whole_f[:, s])
    advice = float(stock.effect(outcome.targets[:, s] / counted_share).catch[0])
    return replace(
        _against(_with_catch(row, effect.catch[0], outcome, s), effect.catch[0], advice),
        basis="forecast",
        uptake=float(ratio(effect.catch[0], advice)),
        quota=float(advice * counted_share),
        next_biomass=float(effect.next_biomass[0]),
        p_f_above_f_lim=float(effect.over_f_lim[1:].mean()),
        p_next_b_below_b_lim=float(effect.under_b_lim[1:].mean()),
    )


def _with_catch(row: StockResult, catch: float, outcome: Outcome, s: int) -> StockResult:
    landings = float(catch * outcome.landed[s])
    return replace(row, catch=float(catch), landings=landings, discards=float(catch - landings))


def _against_quota(row: StockResult, quota: float, fleets: Conditioning, s: int) -> StockResult:
    return replace(_against(row, row.landings if fleets.on_landings[s] else row.catch, quota), quota=float(quota))


def _against(row: StockResult, taken: float, advice: float) -> StockResult:
    overshoot, unused = np.maximum([taken - advice, advice - taken], 0.0).tolist()
    return replace(row, advice=float(advice), overshoot=overshoot, unused=unused)
