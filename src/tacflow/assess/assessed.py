"""A candidate with all that management needs to know of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tacflow.assess.bootstrap import most_kept
from tacflow.data.arrays import first_of
from tacflow.models.fit import Fit
from tacflow.models.population import Population
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import Floats


@dataclass(frozen=True)
class Assessed:
    model: Model
    fit: Fit
    replicates: Floats  # θ of the usable bootstrap refits

    @classmethod
    def of(cls, model: Model, fit: Fit, arrays: Mapping[str, Any]) -> "Assessed":
        """From the bootstrap's arrays."""
        kept = first_of(arrays, most_kept(model))
        return cls(model, fit, kept["theta"][kept["usable"]])

    @property
    def name(self) -> str:
        return self.model.name

    def estimate(self) -> Population:
        """The stock after the last catch year at the point estimate, as a batch of one."""
        return self.model.operating(self.fit, self.fit.theta[None])

    def drawn(self, futures: range) -> Floats:
        """θ for each future: the replicates in turn."""
        return self.replicates[np.asarray(futures, dtype=int) % len(self.replicates)]

    def half(self, which: int) -> "Assessed":
        """With every other replicate, so that a rule can be tuned on some and confirmed on the rest."""
        return replace(self, replicates=self.replicates[which::2])
