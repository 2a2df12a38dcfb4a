"""The closed loop. Each year: estimate → rule → TAC after the lead → implementation error → observe → step."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tacflow.manage.procedure.procedure import Procedure
from tacflow.manage.world.estimators import Estimator
from tacflow.manage.world.futures import Futures
from tacflow.numerics.arrays import NAN, Flags, Floats, ratio, spread

LENGTH_MEMORY = 3  # years of fishing that shape the catch's mean length


@dataclass(frozen=True)
class Trace:
    """By (future, year), from the year after the last catch. F is in the measure that rules set."""

    biomass: Floats
    f: Floats
    catch: Floats
    tac: Floats
    failed: Flags  # a refit that should have set this year's TAC
    landings: Floats | None = None  # where discards are known


def run_loop(
    futures: Futures,
    procedure: Procedure,
    estimators: Sequence[Estimator],
    *,
    first_tac: Floats | None = None,
    as_forecast: bool = False,
    watched: bool = False,
) -> Trace:
    """After the TACs that are set already, each is set from data that end `lead` years before it.

    `estimators` has one for each assessor. In a forecast each TAC is set in its own year, and is caught exactly.
    If `watched`, they are told of each year even where the rule needs no assessment.
    """
    count, years, rule, start = len(futures), futures.years, procedure.rule, procedure.start
    biomass, pressure, catch, tac = np.zeros((4, years, count))
    failed, first, lead = np.zeros((years, count), bool), start.lead - 1, 1 if as_forecast else start.lead
    tac[:first] = np.reshape(start.committed, (-1, 1))
    past = start.index.values if start.index and rule.follows_index else np.full(1, NAN)
    index = spread(np.r_[past, np.full(years * rule.follows_index, NAN)], count, past.size + years * rule.follows_index)
    last, known, estimators = (
        spread(procedure.last_tac, count),
        past.size - 1,
        estimators if rule.needs_assessment or watched else [],
    )
    length_ratio: Floats | float = rule.fixed.length_ratio if rule.fixed else NAN

    stock, landings = futures.stock, np.zeros((years, count)) if futures.model.data.has_discards else None
    for year in range(years):
        if first <= (due := year + lead - 1) < years:
            views = [estimator.view(year, stock, tac[year:due]) for estimator in estimators if rule.needs_assessment]
            new = procedure.tac(views, last, index[:, : known + max(year, 1)], due - first, length_ratio)
            last = tac[due] = new if due > first or first_tac is None else first_tac
            for view in views:
                failed[due] |= view.failed
        taken = tac[year] * futures.hidden * (1.0 if as_forecast else futures.compliance[:, year])
        f = stock.f_for(taken, procedure.max_f)
        biomass[year], catch[year] = stock.biomass(f), stock.catch(f)
        if landings is not None:
            landings[year] = stock.landings(f)
        pressure[year] = futures.operating.recipe.pressure(stock, f)
        for estimator in estimators:
            estimator.record(year, stock, f)
        if rule.follows_index and np.isnan(index[0, known + year]):
            index[:, known + year] = futures.observation.index(year, stock, futures.own)
        if rule.settings.type == "rfb":
            recent = pressure[max(year + 1 - LENGTH_MEMORY, 0) : year + 1].mean(axis=0)
            fishing = ratio(recent, futures.points.f_basis, 10.0)
            length_ratio = futures.observation.length_ratio(year, rule.settings, fishing, futures.own)
        stock = stock.step(f, futures.shocks[year])
    return Trace(biomass.T, pressure.T, catch.T, tac.T, failed.T, None if landings is None else landings.T)
