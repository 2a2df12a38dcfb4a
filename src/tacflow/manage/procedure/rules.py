"""Harvest control rules. Each turns what the manager knows into a TAC, for a batch of futures at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from tacflow.assess.reference_points import Points
from tacflow.config.management import MODEL_FREE, ON_F, RuleSettings
from tacflow.config.thresholds import COLLAPSED_INDEX
from tacflow.manage.procedure import index_rules
from tacflow.numerics.arrays import NAN, Floats, Real, spread


@dataclass(frozen=True)
class Situation:
    """What the manager knows. Every array leads with the future."""

    biomass: Floats  # expected in the year of the TAC
    points: Points
    catch_at: Callable[[Floats], Floats]  # the catch that an F would take in that year
    last_tac: Floats
    index: Floats  # (futures, years) up to the last year of data; NaN where missing
    number: int = 0  # of TACs that the rule has set before
    length_ratio: Floats | float = NAN  # the catch's mean length over that at F = M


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


@dataclass(frozen=True)
class Rule:
    """One rule with its tuning parameters chosen. Only an `eligible` one can be adopted; the others are yardsticks."""

    name: str
    family: str
    settings: RuleSettings
    alpha: float = 0.0
    multiplier: Real = 1.0  # in a search, one for each future
    cap: float | None = None  # on the yearly change in TAC
    eligible: bool = True
    fixed: index_rules.Fixed | None = None
    function: Annotated[Any, Field(exclude=True)] = None  # the user's own; it is loaded again, never stored

    @property
    def follows_index(self) -> bool:
        return self.settings.type in (*MODEL_FREE, "custom")

    @property
    def needs_assessment(self) -> bool:
        kind = self.settings.type
        return kind in (*ON_F, "custom") or (kind == "constant_catch" and bool(self.cap))

    @property
    def is_straight(self) -> bool:
        """Whether its F is a straight line in biomass up to the trigger."""
        return (self.settings.type, self.alpha) in (("logistic", 1), ("three_zone", 0))

    def f(self, biomass: Floats, points: Points) -> Floats:
        """The recommended F of a built-in rule on biomass."""
        target = self.multiplier * points.f_target
        if self.settings.close_below_limit:
            target = np.where(biomass < points.b_lim, 0.0, target)
        if self.settings.type == "three_zone":
            return three_zone(biomass, points.b_lim, points.b_target, target, self.alpha, self.settings.f0)
        if self.settings.type == "logistic":
            return logistic(biomass, points.b_target, target, self.alpha)
        return target + 0 * biomass

    def uncapped(self, situation: Situation) -> Floats:
        settings = self.settings
        last = situation.last_tac
        if self.function:
            return self.multiplier * spread(self.function(situation, **settings.parameters), last.size)
        if settings.type in ON_F:
            return situation.catch_at(self.f(situation.biomass, situation.points))
        if settings.type == "constant_catch":
            return spread(self.multiplier * (settings.catch or 0.0), last.size)
        if settings.type not in MODEL_FREE:  # no fishing
            return np.zeros(last.size)
        assert self.fixed
        if settings.type in ("index_ratio", "index_slope"):
            index = situation.index
            if self.fixed.line:
                if situation.number == 0:
                    last = last * self.fixed.first_step
                index = index_rules.with_prediction(index, self.fixed.line, last)
            factor = self.trend(index)
            if settings.safeguard:
                factor = index_rules.safeguarded(factor, self.level(situation.index))
            return last * factor
        if situation.number % 2 and settings.type != "chr":  # rb and rfb advise every second year
            return last
        length_ratio = spread(situation.length_ratio, last.size)
        return index_rules.ices_advice(settings, self.fixed, situation.index, length_ratio, last)

    def capped(self, tac: Floats, last: Floats, alarm: np.ndarray) -> Floats:
        """The cap is lifted by an alarm, and after a closure, from which no share could reopen the fishery."""
        if self.cap is None:
            return tac
        return np.where(alarm | (last <= 0), tac, np.clip(tac, (1 - self.cap) * last, (1 + self.cap) * last))

    def alarm(self, situation: Situation) -> np.ndarray:
        """Whether the stock is below B_lim, or its index has collapsed."""
        if self.fixed and self.settings.safeguard:
            return self.level(situation.index) < COLLAPSED_INDEX
        return situation.biomass < situation.points.b_lim

    def trend(self, index: Floats) -> Floats:
        if self.settings.type == "index_ratio":
            return index_rules.index_ratio(index)
        return index_rules.index_slope(index, self.settings.falling)

    def level(self, index: Floats) -> Floats:
        """The last index over the mean of its three highest values."""
        assert self.fixed
        return index_rules.last_values(index, 1)[:, 0] / self.fixed.height
