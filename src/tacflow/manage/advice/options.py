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


def plain_catches(procedure: Procedure, tac: float, own: Sequence[float]) -> list[tuple[str, float]]:
    """Those that need no model."""
    last = procedure.start.last_tac
    usual = [("last_tac", last), ("last_tac_plus_15", last * (1 + STEP)), ("last_tac_minus_15", last * (1 - STEP))]
    return [("advice", tac), ("no_catch", 0.0), *usual, *(("own", catch) for catch in own)]


def without_model(procedure: Procedure, data: StockData, tac: float, own: Sequence[float]) -> list[CatchOption]:
    catches, last = plain_catches(procedure, tac, own), procedure.start.last_tac
    landed = float(np.mean(data.recent_landed)) if data.has_discards else NAN
    return [
        CatchOption(basis, x, catch_change=_change(x, last), landings=x * landed, discards=x * (1 - landed))
        for basis, x in catches
    ]


def catch_options(
    procedure: Procedure, base: Assessed, tac: float, own: Sequence[float], risk: Callable[[float], TacRisk]
) -> list[CatchOption]:
    recipe, stock, max_f = procedure.assessors[0].recipe, procedure.in_advice_year(base), procedure.max_f
    points, last_f = recipe.at_estimate(base), recipe.last_f(base)

    has_discards = base.model.data.has_discards

    def leaving(biomass: Floats) -> float:
        most = stock.f_for(np.array([1e3 * stock.exploitable()[0]]), max_f)
        f = falling_root(lambda f: stock.step(f).biomass() - biomass, np.zeros(1), most, 52)
        return float(stock.catch(f)[0]) if np.isfinite(f[0]) and stock.step(0 * f).biomass()[0] >= biomass[0] else NAN

    def option(basis: str, catch: float) -> CatchOption:
        if np.isnan(catch):
            return CatchOption(basis, NAN)
        f, risks = stock.f_for(np.array([catch]), max_f), risk(catch)
        pressure, after = float(recipe.pressure(stock, f)[0]), float(stock.step(f).biomass()[0])
        if stock.catch(f)[0] < 0.999 * catch:
            pressure = after = NAN
        return CatchOption(
            basis,
            catch,
            pressure,
            after,
            _change(catch, procedure.start.last_tac),
            _change(pressure, last_f[0]),
            _change(after, stock.biomass(f)[0]),
            risks.p_f_above_f_lim,
            risks.p_next_b_below_b_lim,
            landed := catch * float(ratio(stock.landings(f), stock.catch(f), 1.0)[0]) if has_discards else NAN,
            catch - landed,
        )

    rates = {"last_f": last_f, "f_target": points.f_target, "f_lim": points.f_lim}
    by_model = [(name, float(recipe.catch(stock, f)[0])) for name, f in rates.items()]
    by_model += [("to_b_lim", leaving(points.b_lim)), ("to_b_target", leaving(points.b_target))]
    plain = plain_catches(procedure, tac, own)
    return [option(*one) for one in [*plain[:2], by_model[0], *plain[2:5], *by_model[1:], *plain[5:]]]


def _change(new: float, old: float) -> float:
    return float(ratio(np.asarray(new), np.asarray(old))) - 1
