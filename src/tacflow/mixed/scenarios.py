"""How much each fleet fishes under a scenario, and the F that results."""

from dataclasses import dataclass

import numpy as np

from tacflow.config.fishery import EffortScenario
from tacflow.data.read_fishery import Fishery
from tacflow.mixed.fcube import Conditioning
from tacflow.mixed.optimum import Limits, optimum
from tacflow.numerics.arrays import Flags, Floats, ratio


@dataclass(frozen=True)
class Outcome:
    effort: Floats  # (replicates, fleets)
    by_metier: Floats  # (métiers,), at the point estimate
    f: Floats  # (replicates, stocks): the part that counts against the targets
    whole_f: Floats
    targets: Floats
    parts: Floats  # (2, métiers, stocks): each métier's part in a stock's landings and in its discards
    landed: Floats  # (stocks,): the share of the catch that is landed
    held: bool  # whether the region of persistence moved the optimum


def run_scenario(
    scenario: EffortScenario, fishery: Fishery, fleets: Conditioning, targets: Floats, region: Limits | None = None
) -> Outcome:
    """`targets` is (replicates, stocks), and `region` is where both of two interacting species persist.

    Fleets that stop at a quota do so in each replicate; plans are the same in all.
    """
    targets = targets.copy()
    for stock, value in scenario.targets.items():
        targets[:, fishery.stocks.index(stock)] = value
    rules = np.array([scenario.by_fleet.get(fleet, scenario.rule or scenario.name) for fleet in fishery.fleets])
    kept = np.array([1 - scenario.cuts.get(metier, 0.0) for _, metier in fishery.metiers])
    shares = fleets.effort_share * np.where((rules == "Ef_Mgt") @ fleets.members > 0, kept, 1.0)
    left = np.where(rules == "Ef_Mgt", ratio(fleets.members @ shares, fleets.members @ fleets.effort_share, 1.0), 1.0)
    shares = ratio(shares, left @ fleets.members, 0.0)

    by_stock, binding = fleets.effort_by_stock(targets)
    effort = np.zeros(by_stock.shape[:2])
    for rule in set(rules.tolist()) - {"optimum"}:
        own = _by_rule(rule, fishery, fleets, by_stock, binding) * left
        effort[:, rules == rule] = np.where(np.isnan(own), fleets.mean_effort, own)[:, rules == rule]
    q, whole_q, held = fleets.fleet_q(shares), fleets.fleet_q(shares, whole=True), False
    if (free := rules == "optimum").any():
        weights = np.array([scenario.weights.get(stock, 1.0) for stock in fishery.stocks])
        limits = region.on_effort(whole_q[0], effort[0], free) if region and scenario.keep_both_species else None
        effort[:, free], held = optimum(q[0], targets[0], weights, effort[0], free, fleets.mean_effort, limits)
    f, whole = (np.einsum("rf,rfs->rs", effort, x) for x in (q, whole_q))
    by_metier = (effort[0] @ fleets.members) * shares
    caught = by_metier[:, None] * fleets.catch_rate() * np.array([fleets.landed, 1 - fleets.landed])
    totals = caught.sum(axis=1)
    parts, landed = ratio(caught, totals[:, None], 0.0), ratio(totals[0], totals.sum(axis=0), 1.0)
    return Outcome(effort, by_metier, f, whole, targets, parts, landed, held)


def _by_rule(rule: str, fishery: Fishery, fleets: Conditioning, by_stock: Floats, binding: Flags) -> Floats:
    """NaN where the rule says nothing of a fleet."""
    if rule in ("sq_E", "Ef_Mgt"):
        return np.broadcast_to(fleets.last_effort, by_stock.shape[:2])
    if rule == "min":
        return np.fmin.reduce(np.where(binding, by_stock, np.nan), axis=2)
    if rule == "max":
        return np.fmax.reduce(by_stock, axis=2)
    if rule == "val":
        revenue = np.where(np.isnan(by_stock), 0.0, fleets.revenue)
        return np.maximum(ratio((np.nan_to_num(by_stock) * revenue).sum(axis=2), revenue.sum(axis=2)), 0.0)
    return by_stock[..., fishery.stocks.index(rule)]
