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
    """One replicate and one run of luck for each future, over `years` from the year after the data.

    A scenario that was not refitted shares its draws with the model that it alters, and keeps its reference points.
    A model with a single replicate stands for its point estimate.
    """

    def __init__(
        self,
        operating: OperatingModel,
        one: Assessed,
        noise: Noise,
        index: StockIndex | None,
        stream: Stream,
        years: int,
    ) -> None:
        self.operating, self.model, self.years, self.stream = (
            operating,
            one.model,
            years,
            stream.named(operating.source),
        )
        theta, model = one.drawn(stream.replicates), one.model
        unaltered = model.operating(one.fit, theta, self.stream if len(one.replicates) > 1 else None)
        self.stock = unaltered.altered(operating.scenario)
        self.points = operating.recipe.points(model, theta, model.observed, unaltered)
        kept = (model.quantity, model.pressure, "biomass", "exploitable_biomass")
        self.past = {key: x for key, x in model.history(theta, model.observed).items() if key in kept}  # as drawn
        self.shocks = self.stock.shocks(self.stream.named("nature"), years, noise)
        self.hidden = 1 + operating.scenario.unreported_catch  # the true catch over the reported
        self.compliance = mean_one(noise.implementation, self.stream.named("implementation").normal(years))
        self.observation = Observation(one, operating.scenario, noise, index, self.past, self.stock, self.stream, years)
        self.own: Ints = np.arange(len(theta))  # each one's place among the futures as they were drawn

    def __len__(self) -> int:
        return self.own.size

    def repeated(self, times: int) -> "Futures":
        """The same futures several times over, so that one run can try several multipliers."""
        if times == 1:
            return self
        other, own = copy.copy(self), np.tile(self.own, times)
        other.own, other.stock, other.points = own, self.stock.take(own), self.points.take(own)
        other.shocks = [replace(one, draws={kind: x[own] for kind, x in one.draws.items()}) for one in self.shocks]
        other.compliance = self.compliance[own]
        return other
