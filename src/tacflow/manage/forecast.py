"""The forecast under a rule, and the risk of other TACs and other constant Fs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tacflow.config.management import RuleSettings
from tacflow.config.stock import Management
from tacflow.manage.closed_loop import Trace, run_loop
from tacflow.manage.estimators import Perfect
from tacflow.manage.futures import Futures, OperatingModel
from tacflow.manage.rules import Rule
from tacflow.models.population import Population
from tacflow.numerics.arrays import Floats, Real, ratio, spread
from tacflow.numerics.streams import Stream

YEARS = 10
MOST_FUTURES = 5000
PERCENTILES = (5, 25, 50, 75, 95)
GRID = 21
TOLERATED_RISK = 0.2


@dataclass(frozen=True)
class Projection:
    """A quantity in one year: `biomass`, `f` or `catch`. The two risks are of that year's biomass."""

    model: str
    quantity: str
    year: int
    p5: Real
    p25: Real
    p50: Real
    p75: Real
    p95: Real
    mean: Real
    sd: Real
    p_below_b_target: Real
    p_below_b_lim: Real


@dataclass(frozen=True)
class TacRisk:
    tac: float
    p_f_above_f_lim: float
    p_next_b_below_b_lim: float


@dataclass(frozen=True)
class FRisk:
    f: float
    p_below_b_lim_within_ten_years: float
    mean_catch: float


class Forecast:
    """Each replicate steps through the interim year with noise. The rule then sees that replicate as it truly is."""

    def __init__(self, operating: OperatingModel, settings: Management, interim: Sequence[float]) -> None:
        self.interim = list(interim)
        stream = Stream((settings.seed, "forecast"), range(min(len(operating.assessed.replicates), MOST_FUTURES)))
        self.futures = Futures(operating, settings, stream, len(interim) + YEARS + 1)
        self.advice_at = len(interim)

    def under(self, rule: Rule, first_tac: float | None = None) -> Trace:
        already = self.interim + ([] if first_tac is None else [first_tac])
        return run_loop(self.futures, rule, Perfect(self.futures), already, lead=1, exact=True)

    def projections(self, trace: Trace) -> list[Projection]:
        points, first = self.futures.points, self.futures.model.data.last_year + 1
        risks = [(trace.biomass < limit[:, None]).mean(axis=0) for limit in (points.b_target, points.b_lim)]
        found = []
        for quantity, values in (("biomass", trace.biomass), ("f", trace.f), ("catch", trace.catch)):
            columns = np.vstack(
                [np.percentile(values, PERCENTILES, axis=0), values.mean(axis=0), values.std(axis=0, ddof=1), *risks]
            )
            found += [
                Projection(self.futures.operating.name, quantity, first + t, *row)
                for t, row in enumerate(columns.T[:-1].tolist())
            ]
        return found

    @cached_property
    def stock(self) -> Population:
        """On 1 January of the advice year."""
        stock, max_f = self.futures.stock, self.futures.settings.mse.max_f
        for year, tac in enumerate(self.interim):
            stock = stock.step(stock.f_for(spread(tac, len(stock)), max_f), self.futures.shocks[year])
        return stock

    def catch_at_limit(self) -> Floats:
        """What F_lim would take in the advice year."""
        return self.futures.operating.recipe.catch(self.stock, self.futures.points.f_lim)

    def room_above_target(self) -> float:
        """About how many times F_tr can be fished before the median TAC runs the tolerated risk of exceeding F_lim."""
        at_target = self.futures.operating.recipe.catch(self.stock, self.futures.points.f_target)
        return float(ratio(np.quantile(self.catch_at_limit(), TOLERATED_RISK), np.median(at_target), 1.0))

    def tac_risks(self, tacs: Floats) -> list[TacRisk]:
        futures, stock, found = self.futures, self.stock, []
        for tac in tacs.tolist():
            f = stock.f_for(spread(tac, len(stock)), futures.settings.mse.max_f)
            over = futures.operating.recipe.pressure(stock, f) > futures.points.f_lim * (1 + 1e-9)
            under = stock.step(f, futures.shocks[self.advice_at]).biomass() < futures.points.b_lim
            found.append(TacRisk(tac, float(over.mean()), float(under.mean())))
        return found

    def f_risks(self, values: Floats) -> list[FRisk]:
        """The risk that biomass is below B_lim in any of the ten years after constant F begins."""
        settings, found = RuleSettings(type="constant_f"), []
        for f in values.tolist():
            trace = self.under(Rule("", "", settings, function=lambda situation, f=f: situation.catch_at(f)))
            below = trace.biomass[:, self.advice_at + 1 :] < self.futures.points.b_lim[:, None]
            found.append(FRisk(f, float(below.any(axis=1).mean()), float(trace.catch[:, self.advice_at : -1].mean())))
        return found
