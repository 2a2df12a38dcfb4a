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
from tacflow.numerics.arrays import NAN, Floats, log_or_nan
from tacflow.numerics.streams import Stream


@dataclass(frozen=True)
class OperatingModel:
    name: str
    assessed: Assessed
    recipe: Recipe
    weight: float = 1.0
    scenario: Scenario = field(default_factory=Scenario)


class Futures:
    """One bootstrap replicate and one run of luck for each future, over `years` from the year after the data.

    A scenario shares its draws with the model that it alters. Its reference points stay those of the unaltered stock.
    """

    def __init__(self, operating: OperatingModel, settings: Management, stream: Stream, years: int) -> None:
        self.operating, self.settings, self.years = operating, settings, years
        self.model, self.stream = operating.assessed.model, stream.named(operating.assessed.name)
        self.theta = operating.assessed.drawn(stream.replicates)
        self.unaltered = self.model.operating(operating.assessed.fit, self.theta)
        self.stock = self.unaltered.altered(operating.scenario)
        self.points = operating.recipe.points(self.model, self.theta, self.model.observed, self.unaltered)
        self.shocks = self.stock.shocks(self.stream.named("nature"), years, settings.mse.noise)
        self._compliance = self.stream.named("implementation").normal(years)

    def __len__(self) -> int:
        return len(self.theta)

    def implementation(self, year: int) -> Floats:
        """The true catch over the TAC."""
        sd = self.settings.mse.noise.implementation
        return np.exp(sd * self._compliance[:, year] - sd**2 / 2) * (1 + self.operating.scenario.unreported_catch)

    def creep(self, year: int) -> float:
        return (1 + self.operating.scenario.catchability_creep) ** (year + 1)

    @cached_property
    def past(self) -> dict[str, Floats]:
        return self.model.history(self.theta, self.model.observed)

    @cached_property
    def observation_factors(self) -> Floats:
        """What turns expected values into data, (futures, years, series): errors like the fit's own, and
        misreporting."""
        series = self.model.data.series
        draws = self.stream.named("data").normal(self.years, len(series))
        factors = np.exp(
            self.settings.mse.noise.observation * self.model.new_errors(self.operating.assessed.fit, draws)
        )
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
