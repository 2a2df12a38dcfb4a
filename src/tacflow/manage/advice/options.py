"""Catch options: what other catches would mean, by the base model at its estimate, and their risks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.data.stock import StockData
from tacflow.manage.advice.risks import TacRisk
from tacflow.manage.procedure.procedure import Procedure
from tacflow.numerics.arrays import NAN, Floats, Real, ratio
from tacflow.numerics.search import falling_root

STEP = 0.15


@dataclass(frozen=True)
class CatchOption:
    """`catch` is NaN where no catch reaches the biomass aimed at, and `f` where the stock cannot give the catch.

    The risks are over the operating models.
    """

    basis: str
    catch: Real
    f: Real = NAN
    next_biomass: Real = NAN  # a year after that of the advice
    catch_change: Real = NAN  # from the last TAC
    f_change: Real = NAN  # from the last catch year
    biomass_change: Real = NAN  # from the year of the advice
    p_f_above_f_lim: Real = NAN
    p_next_b_below_b_lim: Real = NAN
    landings: Real = NAN
    discards: Real = NAN


def plain_catches(procedure: Procedure, tac: float, user_catches: Sequence[float]) -> list[tuple[str, float]]:
    """Those that need no model."""
    last = procedure.start.last_tac
    usual = [("last_tac", last), ("last_tac_plus_15", last * (1 + STEP)), ("last_tac_minus_15", last * (1 - STEP))]
    return [("advice", tac), ("no_catch", 0.0), *usual, *(("own", catch) for catch in user_catches)]


def without_model(
    procedure: Procedure, data: StockData, tac: float, user_catches: Sequence[float]
) -> list[CatchOption]:
    catches = plain_catches(procedure, tac, user_catches)
    last = procedure.start.last_tac
    landed = float(np.mean(data.recent_landed)) if data.has_discards else NAN
    return [
        CatchOption(
            basis, catch, catch_change=_change(catch, last), landings=catch * landed, discards=catch * (1 - landed)
        )
        for basis, catch in catches
    ]


def catch_options(
    procedure: Procedure, base: Assessed, tac: float, user_catches: Sequence[float], risk: Callable[[float], TacRisk]
) -> list[CatchOption]:
    recipe = procedure.assessors[0].recipe
    stock = procedure.in_advice_year(base)
    max_f = procedure.max_f
    points = recipe.at_estimate(base)
    last_f = recipe.last_f(base)

    has_discards = base.model.data.has_discards

    def catch_leaving(biomass: Floats) -> float:
        highest_f = stock.f_for(np.array([1e3 * stock.exploitable()[0]]), max_f)
        f = falling_root(lambda f: stock.step(f).biomass() - biomass, np.zeros(1), highest_f, 52)
        is_reachable = np.isfinite(f[0]) and stock.step(0 * f).biomass()[0] >= biomass[0]
        return float(stock.catch(f)[0]) if is_reachable else NAN

    def option(basis: str, catch: float) -> CatchOption:
        if np.isnan(catch):
            return CatchOption(basis, NAN)
        f = stock.f_for(np.array([catch]), max_f)
        risks = risk(catch)
        pressure = float(recipe.pressure(stock, f)[0])
        next_biomass = float(stock.step(f).biomass()[0])
        if stock.catch(f)[0] < 0.999 * catch:
            pressure = next_biomass = NAN
        landed = catch * float(ratio(stock.landings(f), stock.catch(f), 1.0)[0]) if has_discards else NAN
        return CatchOption(
            basis,
            catch,
            f=pressure,
            next_biomass=next_biomass,
            catch_change=_change(catch, procedure.start.last_tac),
            f_change=_change(pressure, last_f[0]),
            biomass_change=_change(next_biomass, stock.biomass(f)[0]),
            p_f_above_f_lim=risks.p_f_above_f_lim,
            p_next_b_below_b_lim=risks.p_next_b_below_b_lim,
            landings=landed,
            discards=catch - landed,
        )

    rates = {"last_f": last_f, "f_target": points.f_target, "f_lim": points.f_lim}
    by_model = [(name, float(recipe.catch(stock, f)[0])) for name, f in rates.items()]
    by_model += [("to_b_lim", catch_leaving(points.b_lim)), ("to_b_target", catch_leaving(points.b_target))]
    plain = plain_catches(procedure, tac, user_catches)
    # The advice and no catch; last year's F; the last TAC and its steps; the reference points; the user's catches.
    in_order = [*plain[:2], by_model[0], *plain[2:5], *by_model[1:], *plain[5:]]
    return [option(basis, catch) for basis, catch in in_order]


def _change(new: float, old: float) -> float:
    return float(ratio(np.asarray(new), np.asarray(old))) - 1
