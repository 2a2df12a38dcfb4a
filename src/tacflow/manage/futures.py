"""An operating model, and its random futures. Every rule meets the same ones."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.reference_points import Recipe
from tacflow.config.management import Scenario
from tacflow.config.stock import Management
from tacflow.data.indices import stock_index
from tacflow.models.fitting import residual_sd
from tacflow.models.population import SHOCKS, Shocks
from tacflow.numerics.arrays import NAN, Floats, lag_one_correlation, log_or_nan
from tacflow.numerics.streams import Stream


@dataclass(frozen=True)
class OperatingModel:
    name: str
    assessed: Assessed
    recipe: Recipe
    weight: float = 1.0
    scenario: Scenario = field(default_factory=Scenario)


def autocorrelated(draws: Floats, rho: Floats | float) -> Floats:
    """A stationary AR(1) series of unit variance along axis 1."""
    series = draws.copy()
    for t in range(1, series.shape[1]):
        series[:, t] = rho * series[:, t - 1] + np.sqrt(1 - rho**2) * draws[:, t]
    return series


class Futures:
    """One bootstrap replicate and one run of luck for each future, over `years` from the year after the data.

    A scenario shares its draws with the model that it alters. Its reference points stay those of the unaltered stock.
    """

    def __init__(self, operating: OperatingModel, settings: Management, stream: Stream, years: int) -> None:
        self.operating, self.settings, self.years = operating, settings, years
        self.model, self.stream = operating.assessed.model, stream.named(operating.assessed.name)
        self.theta = operating.assessed.drawn(stream.replicates)
        self.unaltered = self.model.population(self.theta, self.model.observed)
        self.stock = self.unaltered.altered(operating.scenario)
        self.points = operating.recipe.points(self.model, self.theta, self.model.observed, self.unaltered)
        self.draws = self.stream.named("nature").normal(years, SHOCKS + 1).transpose(1, 2, 0).copy()

    def __len__(self) -> int:
        return len(self.theta)

    def shocks(self, year: int) -> Shocks:
        return Shocks(self.draws[year, :SHOCKS], self.settings.mse.noise)

    def implementation(self, year: int) -> Floats:
        """The true catch over the TAC."""
        sd = self.settings.mse.noise.implementation
        return np.exp(sd * self.draws[year, SHOCKS] - sd**2 / 2) * (1 + self.operating.scenario.unreported_catch)

    def creep(self, year: int) -> float:
        return (1 + self.operating.scenario.catchability_creep) ** (year + 1)

    @cached_property
    def past(self) -> dict[str, Floats]:
        return self.model.history(self.theta, self.model.observed)

    @cached_property
    def observation_factors(self) -> Floats:
        """What turns expected values into data, (futures, years, series): errors like the fit's own, and
        misreporting."""
        fit, rows, series = self.operating.assessed.fit, self.model.rows, self.model.data.series
        sd, rho = np.zeros(len(series)), np.zeros(len(series))
        for number, (group, group_sd) in enumerate(zip(rows.groups, residual_sd(self.model, fit)[0], strict=True)):
            if group.column >= 0:
                sd[group.column] = group_sd * self.settings.mse.noise.observation
                rho[group.column] = np.clip(lag_one_correlation(fit.residuals[rows.group == number]), 0, 0.9)
        factors = np.exp(sd * autocorrelated(self.stream.named("data").normal(self.years, len(series)), rho))
        factors[:, :, [one.kind == "index" for one in series]] *= np.array([[self.creep(t)] for t in range(self.years)])
        factors[:, :, [one.kind.startswith("catch") for one in series]] /= 1 + self.operating.scenario.unreported_catch
        return factors

    @cached_property
    def index(self) -> tuple[Floats, Floats]:
        """The real index of the model-free rules, and what turns future biomass into it, (futures, years)."""
        found = stock_index(self.model.data, self.settings.advice.index)
        if found is None:
            return np.full(self.model.data.years.size, NAN), np.full((len(self), self.years), NAN)
        logs = log_or_nan(found.values) - log_or_nan(self.past.get("exploitable_biomass", self.past["biomass"]))
        logs = logs[:, np.isfinite(logs).all(axis=0)][:, -15:]
        if logs.shape[1] < 3:  # the model has no past, so the index is joined to its present
            level, sd = (
                math.log(found.values[found.values > 0][-1]) - np.log(self.stock.exploitable()),
                np.full(len(self), 0.2),
            )
        else:
            level, sd = logs.mean(axis=1), logs.std(axis=1, ddof=1)
        errors = sd[:, None] * self.settings.mse.noise.observation * self.stream.named("index").normal(self.years)
        return found.values, np.exp(level[:, None] + errors) * [self.creep(t) for t in range(self.years)]
