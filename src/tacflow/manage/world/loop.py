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
    always_record: bool = False,
) -> Trace:
    """After the TACs that are set already, each is set from data that end `lead` years before it.

    `estimators` has one for each assessor. In a forecast each TAC is set in its own year, and is caught exactly.
    With `always_record`, the estimators are told of each year even where the rule needs no assessment.
    """
    count = len(futures)
    years = futures.years
    rule = procedure.rule
    start = procedure.start
    first_managed = start.lead - 1
    lead = 1 if as_forecast else start.lead
    if not (rule.needs_assessment or always_record):
        estimators = []

    biomass, pressure, catch, tac = np.zeros((4, years, count))
    landings = np.zeros((years, count)) if futures.model.data.has_discards else None
    failed = np.zeros((years, count), bool)
    tac[:first_managed] = np.reshape(start.committed, (-1, 1))

    past_index = start.index.values if start.index and rule.follows_index else np.full(1, NAN)
    index_years = years if rule.follows_index else 0
    index = spread(np.r_[past_index, np.full(index_years, NAN)], count, past_index.size + index_years)
    catch_years = past_index.size - 1
    length_ratio: Floats | float = rule.fixed.length_ratio if rule.fixed else NAN

    last_tac = spread(procedure.last_tac, count)
    stock = futures.stock
    for year in range(years):
        tac_year = year + lead - 1
        if first_managed <= tac_year < years:
            interim = tac[year:tac_year]
            views = [estimator.view(year, stock, interim) for estimator in estimators] if rule.needs_assessment else []
            known_index = index[:, : catch_years + max(year, 1)]
            new_tac = procedure.tac(views, last_tac, known_index, tac_year - first_managed, length_ratio)
            if tac_year == first_managed and first_tac is not None:
                new_tac = first_tac
            tac[tac_year] = new_tac
            last_tac = new_tac
            for view in views:
                failed[tac_year] |= view.failed

        removals = tac[year] * futures.underreporting
        if not as_forecast:
            removals = removals * futures.compliance[:, year]
        f = stock.f_for(removals, procedure.max_f)
        biomass[year] = stock.biomass(f)
        catch[year] = stock.catch(f)
        if landings is not None:
            landings[year] = stock.landings(f)
        pressure[year] = futures.operating.recipe.pressure(stock, f)

        for estimator in estimators:
            estimator.record(year, stock, f)
        if rule.follows_index and np.isnan(index[0, catch_years + year]):
            index[:, catch_years + year] = futures.observation.index(year, stock, futures.positions)
        if rule.settings.type == "rfb":
            recent_f = pressure[max(year + 1 - LENGTH_MEMORY, 0) : year + 1].mean(axis=0)
            f_over_f_msy = ratio(recent_f, futures.points.f_basis, 10.0)
            length_ratio = futures.observation.length_ratio(year, rule.settings, f_over_f_msy, futures.positions)
        stock = stock.step(f, futures.shocks[year])
    return Trace(biomass.T, pressure.T, catch.T, tac.T, failed.T, None if landings is None else landings.T)
