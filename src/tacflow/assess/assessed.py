"""A candidate with all that management needs to know of it."""

from dataclasses import dataclass, field

import numpy as np

from tacflow.assess.retrospective import Peel
from tacflow.models.fit import Fit
from tacflow.models.population import Population
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import Floats


@dataclass(frozen=True)
class Assessed:
    model: Model
    fit: Fit
    replicates: Floats  # θ of the usable bootstrap refits
    peels: list[Peel] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.model.name

    def estimate(self) -> Population:
        """The stock after the last catch year at the point estimate, as a batch of one."""
        return self.model.population(self.fit.theta[None], self.model.observed)

    def drawn(self, futures: range) -> Floats:
        """θ for each future: the replicates in turn."""
        return self.replicates[np.asarray(futures, dtype=int) % len(self.replicates)]
