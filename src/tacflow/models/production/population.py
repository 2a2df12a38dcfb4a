"""The operating model of a production fit."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tacflow.config.management import Scenario
from tacflow.models.population import Equilibrium, Population, Shocks
from tacflow.models.production import kernels
from tacflow.numerics.arrays import NAN, Floats, spread

EXTINCT = 1e-9  # B/K is kept above this, so that its log exists


def surplus_rate(b: Floats, p: Floats) -> Floats:
    """G = (1 − b^p)/p at b = B/K."""
    p = np.where(p == 0, 1e-200, p)
    return -np.expm1(p * np.log(b)) / p


@dataclass(frozen=True)
class ProductionStock(Population):
    """F is instantaneous if `continuous`, and otherwise the harvest rate: catch over biomass on 1 January."""

    size: Floats
    r: Floats
    k: Floats
    p: Floats  # the shape less 1
    q: Floats  # (replicates, series); NaN for a series that was not fitted
    timing: Floats
    continuous: bool

    STATE = ("size",)
    BY_REPLICATE = ("r", "k", "p", "q")

    def biomass(self, f: Floats | None = None) -> Floats:
        return self.size

    def exploitable(self) -> Floats:
        return self.size

    def catch(self, f: Floats) -> Floats:
        return f * (self._at(f, kernels.YEAR_MEAN) if self.continuous else self.size)

    def f_for(self, catch: Floats, max_f: float) -> Floats:
        if not self.continuous:
            return np.minimum(catch / self.size, -math.expm1(-max_f))
        f = np.empty(len(self))
        kernels.continuous_f(self.size / self.k, self.r, self.p, catch / self.k, max_f, f)
        return f

    def step(self, f: Floats, shocks: Shocks | None = None) -> Self:
        size = self._at(f, 1.0)
        if shocks:
            sd = shocks.noise.production
            size = size * np.exp(sd * shocks.draws[0] - sd**2 / 2)
        return replace(self, size=np.maximum(size, EXTINCT * self.k), last_f=f)

    def observe(self, f: Floats) -> Floats:
        values = np.full(self.q.shape, NAN)
        values[:, 0] = self.catch(f)
        for column in np.flatnonzero(~np.isnan(self.timing)):
            values[:, column] = self.q[:, column] * self._at(f, self.timing[column])
        return values

    def equilibrium(self, f: Floats) -> Equilibrium:
        p = np.where(self.p == 0, 1e-200, self.p)
        alive = p * f < self.r
        biomass = self.k * np.where(alive, np.exp(np.log1p(np.where(alive, -p * f / self.r, 0.0)) / p), 0.0)
        return Equilibrium(f * biomass, biomass, biomass)

    def f_msy(self) -> Floats:
        return self.r / (1 + self.p)

    def highest_f(self) -> Floats:
        return 6 * self.f_msy()

    def altered(self, scenario: Scenario) -> Self:
        return replace(self, r=self.r * scenario.recruitment / scenario.natural_mortality)

    def _at(self, f: Floats, time: float) -> Floats:
        """Biomass at a time of year. The discrete forms move in a straight line to next year's."""
        if time == 0:
            return self.size
        if self.continuous:
            b = np.empty(len(self))
            kernels.continuous_biomass(self.size / self.k, self.r, self.p, spread(f, len(self)), time, b)
            return b * self.k
        left = 1 - kernels.HIGHEST_HARVEST
        grown = self.size * np.maximum(1 + self.r * surplus_rate(self.size / self.k, self.p), left)
        return (1 - time) * self.size + time * np.maximum(grown - f * self.size, left * grown)
