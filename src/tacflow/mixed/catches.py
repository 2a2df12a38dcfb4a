"""Divides each stock's catch and quota among the fleets and their métiers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tacflow.data.read_fishery import Fishery
from tacflow.mixed.effects import StockResult
from tacflow.mixed.fcube import Conditioning
from tacflow.mixed.scenarios import Outcome
from tacflow.numerics.arrays import Floats, Real, ratio


@dataclass(frozen=True)
class FleetCatch:
    """In the year of the advice, at the point estimate."""

    scenario: str
    fleet: str
    metier: str  # empty in a fleet's total
    stock: str
    landings: Real
    discards: Real
    catch: Real
    quota: Real
    quota_on: str  # `catch` or `landings`
    uptake: Real  # that amount over the quota


def fleet_catches(
    outcome: Outcome, stocks: Sequence[StockResult], fishery: Fishery, fleets: Conditioning
) -> tuple[list[FleetCatch], list[FleetCatch]]:
    """By métier, and summed by fleet. Every scenario has the same rows: where there is a catch rate or a quota."""
    quota_parts = _quota_parts(fleets)
    totals = np.array([(row.landings, row.discards, row.quota) for row in stocks]).T
    amounts = np.array([*outcome.parts, quota_parts]) * totals[:, None]
    listed = (fleets.catch_rate() > 0) | (quota_parts > 0)

    def records(owners: Sequence[tuple[str, str]], amounts: Floats, listed: Floats) -> list[FleetCatch]:
        landings, discards, quota = amounts
        catch = landings + discards
        uptake = ratio(np.where(fleets.on_landings, landings, catch), quota)
        return [
            FleetCatch(
                stocks[s].scenario,
                owners[m][0],
                owners[m][1],
                stocks[s].stock,
                float(landings[m, s]),
                float(discards[m, s]),
                float(catch[m, s]),
                float(quota[m, s]),
                "landings" if fleets.on_landings[s] else "catch",
                float(uptake[m, s]),
            )
            for m, s in np.argwhere(listed)
        ]

    whole_fleets = [(fleet, "") for fleet in fishery.fleets]
    return (
        records(fishery.metiers, amounts, listed),
        records(whole_fleets, fleets.members @ amounts, fleets.members @ listed),
    )


def _quota_parts(fleets: Conditioning) -> Floats:
    """(métiers, stocks). A fleet's share is divided as its métiers would fill it at their usual effort, or equally."""
    fleet_of = fleets.members.argmax(axis=0)
    filling = fleets.effort_share[:, None] * fleets.catch_rate() * fleets.counted
    filling = np.where((fleets.members @ filling)[fleet_of] > 0, filling, 1.0)
    return filling * (fleets.quota_share / (fleets.members @ filling))[fleet_of]
