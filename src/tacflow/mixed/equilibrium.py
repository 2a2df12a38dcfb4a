"""The long run of every stock as effort changes, or moves between fleets with their own selectivity and discarding."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from tacflow.config.fishery import Mixed
from tacflow.data.keyed import Keyed, read_keyed
from tacflow.data.observed import Reading
from tacflow.data.read_fishery import OTHER, Fishery
from tacflow.data.stock import Schedules
from tacflow.errors import refuse
from tacflow.mixed.fcube import Conditioning
from tacflow.models.population import Population
from tacflow.models.structured.equations import ageing
from tacflow.models.structured.life import Life, Season
from tacflow.models.structured.population import StructuredStock
from tacflow.numerics.arrays import NAN, Floats, Ints, Real, ratio
from tacflow.words import finding, say

ALL = "all fleets"
STEPS = 21


@dataclass(frozen=True)
class LongRun:
    """`level` multiplies all efforts, or it is the share of the total effort that one fleet has."""

    change: str
    level: float
    stock: str
    f: float
    landings: float
    discards: float
    value: Real
    biomass: float
    spawners_per_recruit: Real  # as a share of the unfished


@dataclass(frozen=True)
class Fished:
    """A stock as a batch of one. Without `ages`, the fleets differ only in their F and their discarded share."""

    stock: Population
    ages: Ints | None = None
    in_fbar: Floats | None = None


def read_equilibrium_tables(reading: Reading, settings: Mixed) -> tuple[Keyed, dict[str, Fished]]:
    """The fleets' selectivities, and the stocks of the biology table: constant recruitment and a plus group."""
    selectivity = read_keyed(reading, settings.selectivity, ("fleet", "stock", "age"), ("selectivity",), ("discarded",))
    names = ("stock_weight", "maturity", "m", "selectivity", "recruits")
    table, stocks = read_keyed(reading, settings.biology, ("stock", "age"), names), {}
    for name in sorted({stock for stock, _ in table.keys}):
        given = [age for stock, age in table.keys if stock == name]
        ages = np.arange(min(given), max(given) + 1)
        weight, maturity, m, pattern, recruits = (
            table.grid(column, [(name, age) for age in ages.tolist()]) for column in names
        )
        if not (np.isfinite([weight, maturity, pattern]).all() and (m > 0).all() and recruits[0] > 0 and pattern.any()):
            raise refuse(
                table.file,
                None,
                say("{stock} lacks a value at some age", stock=name),
                say("Fill in every age, and the recruits at the first"),
            )
        life = Life.of(Schedules(weight, weight, maturity, 0 * m, m, 0 * m, 0 * m), Season(), "ssb")
        stock = StructuredStock(
            last_f=np.zeros(1),
            numbers=np.zeros((1, ages.size)),
            selectivity=pattern[None, None],
            m=m[None],
            transition=ageing(ages.size, plus_group=True),
            usual_life=life,
            curve_parameters=recruits[None, :1],
            spawners=np.empty((1, 0)),
            **StructuredStock.calm(1),
        )
        stocks[name] = Fished(stock, ages, pattern / (pattern @ pattern))
    return selectivity, stocks


def long_run(
    fishery: Fishery, fleets: Conditioning, stocks: Mapping[str, Fished], table: Keyed, reading: Reading
) -> list[LongRun]:
    q, members, found = fleets.fleet_q(whole=True)[0], fleets.members, []
    landings, discards = (members @ x.sum(axis=0) for x in (fishery.landings, fishery.discards))
    for (fleet, stock, _), row in zip(table.keys, table.rows.tolist(), strict=True):
        if fleet not in fishery.fleets or stock not in fishery.stocks:
            raise refuse(
                table.file,
                row,
                say("{fleet}, {stock} is not in the fishery", fleet=fleet, stock=stock),
                say("Spell the names as the catch table does"),
            )
    for name in sorted({key[1] for key in table.keys} - {name for name, one in stocks.items() if one.ages is not None}):
        reading.left_out(table.file, finding("selectivity_without_ages", stock=name))
    for s, name in enumerate(fishery.stocks):
        if name not in stocks or not np.isfinite(q[:, s]).all():
            continue
        selectivity, landed = _by_age(
            fishery, name, stocks[name], table, ratio(landings[:, s], landings[:, s] + discards[:, s], 1.0)
        )
        price, stock = ratio(fleets.revenue[:, s].sum(), landings[:, s].sum()), stocks[name].stock
        unfished = stock.equilibrium(np.zeros(1)).spawners_per_recruit
        for change, level, effort in _efforts(fishery, fleets.mean_effort):
            at, kept = stock.shared_equilibrium(effort * q[:, s], selectivity, landed)
            share = (
                NAN
                if unfished is None or at.spawners_per_recruit is None
                else float(at.spawners_per_recruit[0] / unfished[0])
            )
            found.append(
                LongRun(
                    change,
                    level,
                    name,
                    float(effort @ q[:, s]),
                    kept,
                    float(at.catch[0] - kept),
                    float(kept * price),
                    float(at.biomass[0]),
                    share,
                )
            )
    return found


def _efforts(fishery: Fishery, usual: Floats) -> Iterator[tuple[str, float, Floats]]:
    """When one fleet's share changes, the others keep their proportions, and the total stays.

    OTH has no real effort.
    """
    for level in np.linspace(0, 2, STEPS).tolist():
        yield ALL, level, usual * level
    real = np.array([not fleet.startswith(OTHER) for fleet in fishery.fleets]) & (usual > 0)
    for number in np.flatnonzero(real) if real.sum() > 1 else []:
        others = usual * real * (np.arange(usual.size) != number)
        for level in np.linspace(0, 1, STEPS).tolist():
            shares = (1 - level) * others / others.sum() + level * (np.arange(usual.size) == number)
            yield fishery.fleets[number], level, np.where(real, shares * usual[real].sum(), usual)


def _by_age(fishery: Fishery, name: str, fished: Fished, table: Keyed, landed: Floats) -> tuple[Floats, Floats]:
    """Each fleet's selectivity, scaled so that its F is an Fbar, and its landed share."""
    if fished.ages is None or fished.in_fbar is None:
        return np.full((landed.size, 1), NAN), landed[:, None]
    axes = [(fleet, name) for fleet in fishery.fleets], [(age,) for age in fished.ages.tolist()]
    selectivity, discarded = table.grid("selectivity", *axes), table.grid("discarded", *axes)
    for fleet, own in zip(fishery.fleets, selectivity, strict=True):
        if np.isfinite(own).any() and not own @ fished.in_fbar > 0:
            raise refuse(
                table.file,
                None,
                say("{fleet} lacks a selectivity for some age of {stock}", fleet=fleet, stock=name),
                say("Give ages {low} to {high}", low=fished.ages[0], high=fished.ages[-1]),
            )
    return selectivity / (selectivity @ fished.in_fbar)[:, None], np.where(
        np.isnan(discarded), landed[:, None], 1 - discarded
    )
