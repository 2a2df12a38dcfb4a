"""Simulated population dynamics. Series by year run to the year after the last catch."""

from dataclasses import dataclass

import numpy as np

from tacflow.numerics.arrays import Floats


def two_way_trip(years: int) -> Floats:
    """Fishing relative to F_MSY: it builds up to heavy overfishing, is cut hard, and recovers to about F_MSY."""
    return np.interp(np.linspace(0, 1, years), [0, 0.35, 0.5, 0.65, 0.85, 1], [0.2, 1.9, 1.8, 0.35, 0.5, 0.95])


def one_way_trip(years: int) -> Floats:
    """Fishing that only ever rises, which tells little of productivity."""
    return np.linspace(0.1, 1.3, years)


def logistic(ages: np.ndarray, slope: float, half: Floats | float) -> Floats:
    return 1 / (1 + np.exp(-slope * (ages - half)))


def production(
    r: float, k: float, harvest: Floats, shape: float = 2.0, noise: Floats | None = None
) -> tuple[Floats, Floats]:
    """Biomass and catch in yearly steps from K. `noise` is added to each year's log biomass."""
    biomass = [k]
    for t, rate in enumerate(harvest):
        b = biomass[-1]
        growth = np.log(k / b) if shape == 1 else (1 - (b / k) ** (shape - 1)) / (shape - 1)
        biomass.append(b * (1 + r * growth - rate) * (1.0 if noise is None else np.exp(noise[t])))
    return np.array(biomass), np.array(biomass[:-1]) * harvest


@dataclass(frozen=True)
class LifeHistory:
    """Vectors by age or size group. `advance` is the share of each that moves to the next in a year."""

    ages: np.ndarray
    m: Floats
    weight: Floats
    maturity: Floats
    advance: Floats
    sr_a: float
    sr_b: float
    ricker: bool
    lag: int

    def recruits(self, spawners: float) -> float:
        """Ricker's curve or Beverton and Holt's; with no `sr_b`, the constant `sr_a`."""
        if not self.sr_b:
            return self.sr_a
        return float(
            self.sr_a * spawners * (np.exp(-self.sr_b * spawners) if self.ricker else 1 / (1 + self.sr_b * spawners))
        )

    def transition(self, f: Floats) -> Floats:
        survival = np.exp(-self.m - f)
        return np.diag(survival * (1 - self.advance)) + np.diag((survival * self.advance)[:-1], -1)

    def caught(self, numbers: Floats, f: Floats) -> Floats:
        return numbers * f / (f + self.m) * (1 - np.exp(-f - self.m))

    def steady(self, f: Floats) -> Floats:
        """Equilibrium numbers under F by age."""
        per_recruit = np.linalg.inv(np.eye(f.size) - self.transition(f))[:, 0]
        spawners = per_recruit @ (self.weight * self.maturity)
        if not self.sr_b:
            return per_recruit * self.sr_a
        surplus = np.log(self.sr_a * spawners) if self.ricker else self.sr_a * spawners - 1
        return per_recruit * max(surplus, 0) / self.sr_b / spawners

    def at_msy(self, selectivity: Floats) -> tuple[float, Floats]:
        """The multiplier on selectivity that gives MSY, and the numbers there."""
        from scipy.optimize import minimize_scalar

        def loss(f: float) -> float:
            return -float(self.caught(self.steady(f * selectivity), f * selectivity) @ self.weight) + 1e-9 * f

        grid = np.geomspace(0.01, 3, 40)
        near = grid[np.argmin([loss(f) for f in grid])]
        best = float(minimize_scalar(loss, bounds=(near / 1.2, near * 1.2), options={"xatol": 1e-10}).x)
        return best, self.steady(best * selectivity)


@dataclass(frozen=True)
class Structured:
    """A simulated history. `numbers` is (years + 1, classes) and `f` is (years, classes)."""

    life: LifeHistory
    numbers: Floats
    f: Floats

    @classmethod
    def run(
        cls, life: LifeHistory, f: Floats, deviations: Floats, survival_noise: Floats | None = None
    ) -> "Structured":
        """From equilibrium at the first year's F. `deviations` are of log recruitment in each later year."""
        numbers = [life.steady(f[0])]
        for t, rates in enumerate(f):
            parents = numbers[max(t + 1 - life.lag, 0)] @ (life.weight * life.maturity)
            later = (
                life.transition(rates) @ numbers[-1] * (1.0 if survival_noise is None else np.exp(survival_noise[t]))
            )
            later[0] += life.recruits(parents) * np.exp(deviations[t])
            numbers.append(later)
        return cls(life, np.array(numbers), f)

    @property
    def ssb(self) -> Floats:
        return self.numbers @ (self.life.weight * self.life.maturity)

    @property
    def catch(self) -> Floats:
        """In numbers, by (year, class)."""
        return self.life.caught(self.numbers[:-1], self.f)

    @property
    def mean_numbers(self) -> Floats:
        return self.numbers[:-1] * (1 - np.exp(-self.f - self.life.m)) / (self.f + self.life.m)

    def numbers_at(self, time: float) -> Floats:
        return self.numbers[:-1] * np.exp(-time * (self.f + self.life.m))
