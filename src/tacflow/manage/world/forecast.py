"""A forecast: each replicate steps through the interim year with noise, and a rule then sees it as it truly is."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from tacflow.assess.assessed import Assessed
from tacflow.config.management import Noise
from tacflow.config.stock import Management
from tacflow.manage.procedure.procedure import Assessor, Procedure
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.world.estimators import Perfect
from tacflow.manage.world.futures import Futures
from tacflow.manage.world.loop import Trace, run_loop
from tacflow.manage.world.operating import OperatingModel
from tacflow.models.population import Population
from tacflow.numerics.arrays import Flags, Floats, spread
from tacflow.numerics.streams import Stream

YEARS = 10
NO_NOISE = Noise(production=0, recruitment=0, survival=0, selectivity=0, growth=0, implementation=0)


def advised(tacs: Floats, statistic: str | float) -> float:
    """The mean, the median or a percentile."""
    if statistic == "mean":
        return float(tacs.mean())
    level = 50 if isinstance(statistic, str) else statistic
    return float(np.percentile(tacs, level))


class Forecast:
    def __init__(
        self,
        operating: OperatingModel,
        assessed: Assessed,
        procedure: Procedure,
        settings: Management,
        years: int = YEARS,
    ) -> None:
        self.procedure = replace(procedure, assessors=[Assessor(operating.source, operating.recipe)])
        start = procedure.start
        self.advice_at = start.lead - 1
        stream = Stream((settings.seed, "forecast"), range(len(assessed.replicates)))
        self.futures = Futures(operating, assessed, settings.mse.noise, start.index, stream, self.advice_at + years + 1)

    @classmethod
    def at_estimate(
        cls, operating: OperatingModel, assessed: Assessed, procedure: Procedure, settings: Management, years: int
    ) -> "Forecast":
        """A single future without noise."""
        forecast = cls(operating, replace(assessed, replicates=assessed.fit.theta[None]), procedure, settings, years)
        forecast.futures.shocks = [None] * len(forecast.futures.shocks)  # type: ignore[list-item]
        return forecast

    def under(self, rule: Rule, first_tac: float | None = None) -> Trace:
        first = None if first_tac is None else spread(first_tac, len(self.futures))
        truth = Perfect(self.futures, self.procedure.max_f)
        return run_loop(self.futures, self.procedure.following(rule), [truth], first_tac=first, as_forecast=True)

    def tacs(self, rule: Rule) -> Floats:
        """What the rule would set for the year of the advice in each replicate."""
        view = Perfect(self.futures, self.procedure.max_f).view(0, self.stock, np.empty((0, 0)))
        return self.procedure.following(rule).first_tac([view], len(self.futures))

    @cached_property
    def stock(self) -> Population:
        """On 1 January of the advice year."""
        stock = self.futures.stock
        for year, tac in enumerate(self.procedure.start.committed):
            stock = stock.step(self._f_for(stock, tac), self.futures.shocks[year])
        return stock

    def interim_catch(self) -> Floats:
        """What each replicate can give of the first catch that is set already."""
        stock = self.futures.stock
        wanted = next(iter(self.procedure.start.committed), 0.0)
        return stock.catch(self._f_for(stock, wanted))

    def catch_at_limit(self) -> Floats:
        """What F_lim would take in the advice year."""
        return self.futures.operating.recipe.catch(self.stock, self.futures.points.f_lim) / self.futures.underreporting

    def chance_of_overfishing(self, tac: float, sd: float) -> float:
        """The mean over replicates of Φ((ln TAC − ln C_lim − σ²/2) / σ), in the year of the advice.

        C_lim is the catch at F_lim, and σ the s.d. of the log catch about the TAC.
        """
        limits = self._limits
        if not tac > 0 or not sd:
            return float(np.mean(tac > limits * (1 + 1e-9)))
        log_excess = np.log(tac) - np.log(np.maximum(limits, 1e-9 * tac))
        return float(ndtr((log_excess - sd**2 / 2) / sd).mean())

    @cached_property
    def _limits(self) -> Floats:
        """Infinite where the fleet cannot fish as hard as F_lim."""
        highest_f = self._f_for(self.stock, 1e3 * self.stock.exploitable().max())
        highest_catch = self.stock.catch(highest_f) / self.futures.underreporting
        limits = self.catch_at_limit()
        return np.where(limits < highest_catch, limits, np.inf)

    def breaches(self, tac: float) -> tuple[Flags, Flags]:
        """Under this TAC: whether F is above F_lim, and whether next year's biomass is below B_lim."""
        futures = self.futures
        f = self._f_for(self.stock, tac)
        overfishing = futures.operating.recipe.pressure(self.stock, f) > futures.points.f_lim * (1 + 1e-9)
        next_biomass = self.stock.step(f, futures.shocks[self.advice_at]).biomass()
        return overfishing, next_biomass < futures.points.b_lim

    def _f_for(self, stock: Population, tac: float) -> Floats:
        return stock.f_for(spread(tac * self.futures.underreporting, len(stock)), self.procedure.max_f)
