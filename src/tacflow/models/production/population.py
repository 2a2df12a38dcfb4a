"""The operating model of a production fit."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tacflow.config.management import Noise, Scenario
from tacflow.models.population import USUAL_PROCESS_SD, Equilibrium, Population, Shocks, mean_one
from tacflow.models.production.equations import Continuous, Discrete
from tacflow.numerics.arrays import NAN, Floats
from tacflow.numerics.batched import batched

EXTINCT = 1e-9  # B/K is kept above this, so that its log exists


for_each_stock = batched(b=0, r=0, p=0, f=0, catch=0)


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
    process_sd: Floats | None = None

    BY_REPLICATE = ("size", "r", "k", "p", "q", "process_sd")

    @property
    def shock_counts(self) -> dict[str, int]:
        return {"production": 1}

    @property
    def fitted_noise(self) -> Noise:
        return Noise(production=0.0 if self.process_sd is None else None)

    def biomass(self, f: Floats | None = None) -> Floats:
        return self.size

    def exploitable(self) -> Floats:
        return self.size

    def catch(self, f: Floats) -> Floats:
        return self.k * _catch(self.size / self.k, f, self.r, self.p, self.continuous)

    def f_for(self, catch: Floats, max_f: float) -> Floats:
        if self.continuous:
            return continuous_f(self.size / self.k, catch / self.k, self.r, self.p, max_f)
        return np.minimum(catch / self.size, -math.expm1(-max_f))

    def step(self, f: Floats, shocks: Shocks | None = None) -> Self:
        size = self._at(f, 1.0)
        if shocks:
            given = shocks.noise.production
            fitted = USUAL_PROCESS_SD if self.process_sd is None else self.process_sd
            size = size * mean_one(fitted if given is None else given, shocks.draws["production"][:, 0])
        return replace(self, size=np.maximum(size, EXTINCT * self.k), last_f=f)

    def observe(self, f: Floats) -> Floats:
        values = np.full(self.q.shape, NAN)
        values[:, 0] = self.catch(f)
        for column in np.flatnonzero(~np.isnan(self.timing)):
            values[:, column] = self.q[:, column] * self._at(f, self.timing[column])
        return values

    def equilibrium(self, f: Floats) -> Equilibrium:
        """B = K·(1 − pF/r)^(1/p)."""
        p = np.where(self.p == 0, 1e-200, self.p)
        drag, mean = self._cost_of_noise()
        used = p * (f + drag) / self.r
        biomass = mean * self.k * np.where(used < 1, np.exp(np.log1p(np.where(used < 1, -used, 0.0)) / p), 0.0)
        return Equilibrium.of_biomass(biomass, f * biomass, self.landing)

    def f_msy(self) -> Floats:
        return (self.r - self.p * self._cost_of_noise()[0]) / (1 + self.p)

    def highest_f(self) -> Floats:
        return 6 * self.f_msy()

    def altered(self, scenario: Scenario) -> Self:
        return replace(self, r=self.r * scenario.recruitment / scenario.natural_mortality)

    def _cost_of_noise(self) -> tuple[Floats | float, Floats | float]:
        """Noise holds log biomass down as a further F would; and the mean biomass lies above or below the level that
        this leaves, by a factor. Both are to second order, about MSY, and are capped where that order fails."""
        if self.process_sd is None:
            return 0.0, 1.0
        noise = self.process_sd**2
        pull = self.r / (1 + self.p)
        left = np.exp(-pull) if self.continuous else 1 - np.minimum(pull, 1.5)
        scatter = np.minimum(noise / (1 - left**2), 0.5)  # the variance of ln B in the long run
        drag = noise / 2 + (0.0 if self.continuous else pull**2 * scatter / 2)
        return np.minimum(drag, pull), np.exp((1 - self.p) * scatter / 2)

    def _at(self, f: Floats, time: float) -> Floats:
        return self.k * depletion_at(self.size / self.k, f, self.r, self.p, self.continuous, float(time))


@for_each_stock
def depletion_at(b: Floats, f: Floats, r: Floats, p: Floats, continuous: bool, time: float) -> Floats:
    if continuous:
        return Continuous(r, p).at(b, f, time)
    dynamics = Discrete(r, p)
    return dynamics.at(b, dynamics.taken(b, f * b) / b, time)


@for_each_stock
def continuous_f(b: Floats, catch: Floats, r: Floats, p: Floats, most: float) -> Floats:
    return Continuous(r, p).f_for(b, catch, most)


@for_each_stock
def _catch(b: Floats, f: Floats, r: Floats, p: Floats, continuous: bool) -> Floats:
    return (Continuous if continuous else Discrete)(r, p).catch(b, f)
