"""An operating model's random futures. Every rule meets the same ones."""

import copy
from dataclasses import replace

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.config.management import Noise
from tacflow.data.indices import StockIndex
from tacflow.manage.world.observation import Observation
from tacflow.manage.world.operating import OperatingModel
from tacflow.models.population import mean_one
from tacflow.numerics.arrays import Ints
from tacflow.numerics.streams import Stream


class Futures:
    """One replicate and one series of process errors for each future, over `years` from the year after the data.

    A scenario that was not refitted shares its draws with the model that it alters, and keeps its reference points.
    A model with a single replicate stands for its point estimate.
    """

    def __init__(
        self,
        operating: OperatingModel,
        assessed: Assessed,
        noise: Noise,
        index: StockIndex | None,
        stream: Stream,
        years: int,
    ) -> None:
        model = assessed.model
        scenario = operating.scenario
        self.operating = operating
        self.model = model
        self.years = years
        self.stream = stream.named(operating.source)
        theta = assessed.drawn(stream.replicates)
        unaltered = model.operating(assessed.fit, theta, self.stream if len(assessed.replicates) > 1 else None)
        self.stock = unaltered.altered(scenario)
        self.points = operating.recipe.points(model, theta, model.observed, unaltered)
        kept = (model.quantity, model.pressure, "biomass", "exploitable_biomass")
        history = model.history(theta, model.observed)
        self.past = {quantity: values for quantity, values in history.items() if quantity in kept}  # as drawn
        self.shocks = self.stock.shocks(self.stream.named("nature"), years, noise)  # the process errors, by year
        self.underreporting = 1 + scenario.unreported_catch  # the true catch over the reported
        self.compliance = mean_one(noise.implementation, self.stream.named("implementation").normal(years))
        self.observation = Observation(assessed, scenario, noise, index, self.past, self.stock, self.stream, years)
        self.positions: Ints = np.arange(len(theta))  # each future's position among the futures as they were drawn

    def __len__(self) -> int:
        return self.positions.size

    def repeated(self, times: int) -> "Futures":
        """The same futures several times over, so that one run can try several multipliers."""
        if times == 1:
            return self
        positions = np.tile(self.positions, times)
        repeated = copy.copy(self)
        repeated.positions = positions
        repeated.stock = self.stock.take(positions)
        repeated.points = self.points.take(positions)
        repeated.shocks = [
            replace(shocks, draws={kind: draws[positions] for kind, draws in shocks.draws.items()})
            for shocks in self.shocks
        ]
        repeated.compliance = self.compliance[positions]
        return repeated
