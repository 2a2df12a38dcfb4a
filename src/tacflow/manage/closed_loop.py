"""The closed loop. Each year: estimate → rule → TAC after the lead → implementation error → observe → step."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tacflow.assess.reference_points import Recipe
from tacflow.manage import starting
from tacflow.manage.estimators import Belief, Estimator
from tacflow.manage.futures import Futures
from tacflow.manage.rules import MODEL_FREE, Rule, Situation
from tacflow.numerics.arrays import Flags, Floats, spread


@dataclass(frozen=True)
class Trace:
    """By (future, year), from the year after the last catch. F is in the measure that rules set."""

    biomass: Floats
    f: Floats
    catch: Floats
    tac: Floats
    failed: Flags  # the refit that should have set this year's TAC


def run_loop(
    futures: Futures, rule: Rule, estimator: Estimator, set_already: Sequence[float], *, lead: int, exact: bool = False
) -> Trace:
    """The TACs of the first years are `set_already`. Each later one is set from data that end `lead` years before it.

    If `exact`, the catch is the TAC, as far as the stock can give it.
    """
    count, years, settings = len(futures), futures.years, futures.settings
    recipe, max_f = futures.operating.recipe, settings.mse.max_f
    biomass, pressure, catch, tac = np.zeros((4, years, count))
    failed = np.zeros((years, count), bool)
    tac[: len(set_already)] = np.reshape(set_already, (-1, 1))
    last = spread(
        starting.last_tac(futures.model.data, settings.advice, model_free=rule.settings.type in MODEL_FREE), count
    )
    if len(set_already) >= settings.advice.lead:
        last = tac[len(set_already) - 1]
    follows_index = rule.settings.type in (*MODEL_FREE, "custom")
    past_index, index_factors = futures.index if follows_index else (np.empty(1), np.empty(0))
    known = past_index.size - 1
    index = spread(np.r_[past_index, np.full(years * follows_index, np.nan)], count, known + 1 + years * follows_index)

    stock = futures.stock
    for year in range(years):
        due = year + lead - 1
        if len(set_already) <= due < years:
            belief = estimator.believe(year, stock) if rule.needs_assessment else Belief(stock, futures.points)
            interim = tac[year:due] if rule.needs_assessment else tac[:0]
            situation = _situation(belief, recipe, interim, last, index[:, : known + max(year, 1)], max_f)
            failed[due] = belief.failed
            last = tac[due] = np.where(belief.failed, last, rule.tac(situation))
        f = stock.f_for(tac[year] * (1.0 if exact else futures.implementation(year)), max_f)
        biomass[year], pressure[year], catch[year] = stock.biomass(f), recipe.pressure(stock, f), stock.catch(f)
        if rule.needs_assessment:
            estimator.record(year, stock, f)
        if follows_index and np.isnan(index[0, known + year]):
            index[:, known + year] = stock.exploitable() * index_factors[:, year]
        stock = stock.step(f, futures.shocks[year])
    return Trace(biomass.T, pressure.T, catch.T, tac.T, failed.T)


def _situation(
    belief: Belief, recipe: Recipe, interim: Floats, last_tac: Floats, index: Floats, max_f: float
) -> Situation:
    """Run the believed stock on, without noise, through the years whose TACs are set."""
    stock = belief.stock
    for tac in interim:
        stock = stock.step(stock.f_for(tac / belief.scale, max_f))

    def catch_at(f: Floats) -> Floats:
        return belief.scale * recipe.catch(stock, spread(f, len(stock)))

    return Situation(stock.biomass(), belief.points, catch_at, last_tac, index)
