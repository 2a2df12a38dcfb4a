"""The operating model of a user's own model."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tacflow.config.management import Noise, Scenario
from tacflow.data.stock import Series
from tacflow.models.custom.equations import UserEquations
from tacflow.models.population import USUAL_PROCESS_SD, Equilibrium, Population, Shocks, mean_one
from tacflow.numerics.arrays import NAN, Floats, spread
from tacflow.numerics.batched import batched

HIGHEST_F = 3.0
ROUND, MOST_ROUNDS = 25, 200  # an equilibrium is sought in rounds of so many years
SETTLED, COLLAPSED = 1e-10, 1e-6  # as shares of the first state

for_each_stock = batched(state=1, f=0, p=1, catch=0)


@dataclass(frozen=True)
class CustomStock(Population):
    """F is instantaneous."""

    equations: UserEquations
    state: Floats  # (replicates, states), with the biomass first
    p: Floats  # (replicates, parameters)
    q: Floats  # (replicates, fitted indices)
    series: tuple[Series, ...]
    columns: list[int]  # of the fitted indices
    productivity: float = 1.0  # multiplies what the stock would gain in a year without fishing

    BY_REPLICATE = ("state", "p", "q")

    @property
    def shock_counts(self) -> dict[str, int]:
        return {"production": 1}

    @property
    def fitted_noise(self) -> Noise:
        return Noise(production=0.0)

    def biomass(self, f: Floats | None = None) -> Floats:
        return self.state[:, 0]

    def exploitable(self) -> Floats:
        return self.state[:, 0]

    def catch(self, f: Floats) -> Floats:
        return _catch(self.equations, self.state, f, self.p)

    def f_for(self, catch: Floats, max_f: float) -> Floats:
        return _f_for(self.equations, self.state, spread(catch, len(self)), self.p, max_f)

    def step(self, f: Floats, shocks: Shocks | None = None) -> Self:
        state = _after(self.equations, self.state, f, self.p, self.productivity, 1)
        if shocks:
            sd = USUAL_PROCESS_SD if shocks.noise.production is None else shocks.noise.production
            state *= mean_one(sd, shocks.draws["production"])
        return replace(self, state=state, last_f=f)

    def observe(self, f: Floats) -> Floats:
        values = spread(NAN, len(self), len(self.series))
        indices = tuple(self.series[column] for column in self.columns)
        values[:, self.columns] = self.q * _observed(self.equations, self.state, f, self.p, indices)
        values[:, 0] = self.catch(f)
        return values

    def equilibrium(self, f: Floats) -> Equilibrium:
        state = self.settled(f)[0]
        biomass = np.where(state[:, 0] < COLLAPSED * self._first[:, 0], 0.0, state[:, 0])
        catch = np.where(biomass == 0, 0.0, _catch(self.equations, state, f, self.p))
        return Equilibrium.of_biomass(biomass, catch, self.landing)

    def settled(self, f: Floats) -> tuple[Floats, Floats]:
        """The state that a constant F leads to from the first year's, and the replicates that never come to rest."""
        first = self._first
        state = first.copy()
        moving = np.arange(len(self))
        for _ in range(MOST_ROUNDS):
            later = _after(self.equations, state[moving], f[moving], self.p[moving], self.productivity, ROUND)
            has_moved = (np.abs(later - state[moving]) > SETTLED * np.maximum(later, first[moving])).any(axis=1)
            state[moving] = later
            if not (moving := moving[has_moved]).size:
                break
        return state, moving

    def highest_f(self) -> Floats:
        return spread(HIGHEST_F, len(self))

    def altered(self, scenario: Scenario) -> Self:
        return replace(self, productivity=self.productivity * scenario.recruitment / scenario.natural_mortality)

    @property
    def _first(self) -> Floats:
        return _start(self.equations, self.p)


@for_each_stock
def _start(equations: UserEquations, p: Floats) -> Floats:
    return equations.start(p)


@for_each_stock
def _catch(equations: UserEquations, state: Floats, f: Floats, p: Floats) -> Floats:
    return equations.catch(state, f, p)


@for_each_stock
def _f_for(equations: UserEquations, state: Floats, catch: Floats, p: Floats, most: float) -> Floats:
    return equations.f_for(state, catch, p, equations.greatest_f(state, p, most))


@for_each_stock
def _observed(equations: UserEquations, state: Floats, f: Floats, p: Floats, indices: tuple[Series, ...]) -> object:
    return [equations.observe(state, f, p, index) for index in indices]


@for_each_stock
def _after(equations: UserEquations, state: Floats, f: Floats, p: Floats, productivity: float, years: int) -> Floats:
    for _ in range(years):
        later = equations.step(state, f, p)
        if productivity != 1:
            gain = equations.step(state, np.zeros(()), p) - state
            later = np.maximum(later + (productivity - 1) * gain, 0.01 * later)
        state = later
    return state
