"""Harvest control rules. Each turns what the manager knows into a TAC, for a batch of futures at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tacflow.assess.reference_points import Points
from tacflow.config.management import RuleSettings
from tacflow.numerics.arrays import Floats, spread

SLOPE_YEARS = 5
RATIO_YEARS = 3
ON_BIOMASS = ("three_zone", "logistic", "constant_f", "custom")
MODEL_FREE = ("index_ratio", "index_slope")


@dataclass(frozen=True)
class Situation:
    """What the manager knows. Every array leads with the future."""

    biomass: Floats  # expected in the year of the TAC
    points: Points
    catch_at: Callable[[Floats], Floats]  # the catch that an F would take in that year
    last_tac: Floats
    index: Floats  # (futures, years) up to the last year of data; NaN where missing


def three_zone(
    biomass: Floats, b_lim: Floats, b_target: Floats, f_target: Floats, alpha: float = 0, f0: float = 0
) -> Floats:
    """F0 up to B_lim, F_tr from B_tr, and between them F0 + (F_tr − F0)·x^((1+α)/(1−α))."""
    x = np.clip((biomass - b_lim) / (b_target - b_lim), 0, 1)
    least = np.minimum(f0, f_target)
    return least + (f_target - least) * x ** ((1 + alpha) / (1 - alpha))


def logistic(biomass: Floats, b_target: Floats, f_target: Floats, alpha: float = 2) -> Floats:
    """Two power curves that meet at half of B_tr and half of F_tr."""
    x = np.clip(biomass / b_target, 0, 1)
    return f_target * np.where(x <= 0.5, (2 * x) ** alpha / 2, 1 - (2 - 2 * x) ** alpha / 2)


def index_ratio(index: Floats) -> Floats:
    """The last value over the mean of the last three."""
    recent = index[:, np.isfinite(index).all(axis=0)][:, -RATIO_YEARS:]
    return recent[:, -1] / recent.mean(axis=1)


def log_slope(index: Floats) -> Floats:
    """The slope of ln index over its last five years, or over its last three values if those years hold fewer."""
    years = np.flatnonzero((index > 0).all(axis=0))
    years = years[-max((years > years[-1] - SLOPE_YEARS).sum(), RATIO_YEARS) :]
    centred = years - years.mean()
    return (np.log(index[:, years]) * centred).sum(axis=1) / (centred @ centred)


def index_slope(index: Floats, falling: float = 2.0) -> Floats:
    """1 + λβ, with λ = 1 when the index rises."""
    slope = log_slope(index)
    return np.maximum(1 + np.where(slope > 0, 1.0, falling) * slope, 0.0)


@dataclass(frozen=True)
class Rule:
    """One rule with its tuning parameters chosen. Only an `eligible` one can be adopted; the others are yardsticks."""

    name: str
    family: str
    settings: RuleSettings
    alpha: float = 0.0
    multiplier: float = 1.0
    eligible: bool = True
    function: Callable[..., Floats] | None = None

    @property
    def needs_assessment(self) -> bool:
        return self.settings.type in ON_BIOMASS or (
            self.settings.type == "constant_catch" and bool(self.settings.max_change)
        )

    def f(self, biomass: Floats, points: Points) -> Floats:
        """The recommended F of a built-in rule on biomass."""
        target = self.multiplier * points.f_target
        if self.settings.type == "three_zone":
            return three_zone(biomass, points.b_lim, points.b_target, target, self.alpha, self.settings.f0)
        if self.settings.type == "logistic":
            return logistic(biomass, points.b_target, target, self.alpha)
        return target + 0 * biomass

    def tac(self, situation: Situation) -> Floats:
        """The cap on change is lifted below B_lim, and after a closure, from which no share could reopen the
        fishery."""
        tac, last, cap = self._uncapped(situation), situation.last_tac, self.settings.max_change
        if cap is None:
            return tac
        lifted = (last <= 0) | (self.needs_assessment & (situation.biomass < situation.points.b_lim))
        return np.where(lifted, tac, np.clip(tac, (1 - cap) * last, (1 + cap) * last))

    def _uncapped(self, situation: Situation) -> Floats:
        count = situation.last_tac.size
        if self.function:
            return self.multiplier * spread(self.function(situation, **self.settings.parameters), count)
        match self.settings.type:
            case "no_fishing":
                return np.zeros(count)
            case "constant_catch":
                return spread(self.multiplier * (self.settings.catch or 0.0), count)
            case "index_ratio":
                return situation.last_tac * index_ratio(situation.index)
            case "index_slope":
                return situation.last_tac * index_slope(situation.index, self.settings.falling)
        return situation.catch_at(self.f(situation.biomass, situation.points))
