"""Surplus production, in terms of b = B/K. A catch is a share of K too.

All curves are Pella and Tomlinson's (1969), with p the shape less 1: Schaefer's is p = 1, and Fox's the limit at p = 0.
"""

from dataclasses import dataclass

import numpy as np

from tacflow.numerics.arrays import Floats
from tacflow.numerics.tracing import root

YEAR_MEAN = -1.0  # as a time of year
HIGHEST_HARVEST = 0.95
HIGHEST_F = 5.0
# Gauss–Legendre on [0, 1]; its error in a year's mean biomass is below 1e-5 at rates up to 3.
NODES = np.array([0.06943184420297371, 0.33000947820757187, 0.6699905217924281, 0.9305681557970262])
WEIGHTS = np.array([0.17392742256872684, 0.3260725774312731, 0.3260725774312731, 0.17392742256872684])


def surplus_rate(b: Floats, p: Floats | float) -> Floats:
    """G = (1 − b^p)/p."""
    if isinstance(p, float):
        return -np.log(b) if p == 0 else (1 - b**p) / p
    p = _off_zero(p)
    return -np.expm1(p * np.log(b)) / p


@dataclass(frozen=True)
class Discrete:
    """B′ = B + r·B·G − F·B, where F is the harvest rate. Within the year, biomass moves in a straight line."""

    r: Floats
    p: Floats | float

    def at(self, b: Floats, f: Floats, time: float) -> Floats:
        return (1 - time) * b + time * (self._grown(b) - f * b)

    def catch(self, b: Floats, f: Floats) -> Floats:
        return f * b

    def f_for(self, b: Floats, catch: Floats) -> Floats:
        return catch / b

    def greatest_catch(self, b: Floats) -> Floats:
        return HIGHEST_HARVEST * self._grown(b)

    def taken(self, b: Floats, catch: Floats) -> Floats:
        return np.minimum(catch, self.greatest_catch(b))

    def _grown(self, b: Floats) -> Floats:
        return b * np.maximum(1 + self.r * surplus_rate(b, self.p), 1 - HIGHEST_HARVEST)


@dataclass(frozen=True)
class Continuous:
    """dB/dt = r·B·G − F·B, with F constant through the year (as in Prager's ASPIC, 1994)."""

    r: Floats
    p: Floats | float

    def at(self, b: Floats, f: Floats, time: Floats | float) -> Floats:
        """In u = (b^−p − 1)/p the equation is linear: du/dt = F − (r − pF)·u."""
        if isinstance(time, float) and time in (0, YEAR_MEAN):
            return b if time == 0 else (WEIGHTS * self.at(b, f, NODES)).sum()
        rate = _off_zero(self.r - self.p * f)
        first = surplus_rate(b, -self.p)
        u = first + (first - f / rate) * np.expm1(-rate * time)
        if isinstance(self.p, float):
            return np.exp(-u) if self.p == 0 else (1 + self.p * u) ** (-1 / self.p)
        return np.exp(-np.log1p(_off_zero(self.p) * u) / _off_zero(self.p))

    def catch(self, b: Floats, f: Floats) -> Floats:
        return f * self.at(b, f, YEAR_MEAN)

    def f_for(self, b: Floats, catch: Floats, most: float = HIGHEST_F) -> Floats:
        return root(lambda f: self.catch(b, f) - catch, np.minimum(catch / b, most), most)

    def greatest_catch(self, b: Floats) -> Floats:
        return self.catch(b, np.array(HIGHEST_F))

    def taken(self, b: Floats, catch: Floats) -> Floats:
        """`f_for` sets the limit."""
        return catch


Dynamics = Discrete | Continuous


def shortfall(dynamics: Dynamics, b: Floats, catch: Floats) -> Floats:
    """The log of the catch over what the stock can give, where that is positive."""
    return np.log(np.maximum(catch / dynamics.greatest_catch(b), 1.0))


def _off_zero(x: Floats) -> Floats:
    """For a formula that has only a limit there."""
    return x + np.where(x * x < 1e-26, 1e-12, 0.0)
