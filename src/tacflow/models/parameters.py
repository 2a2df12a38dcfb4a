"""A model's parameters. All are positive, and are estimated as logs: θ = ln(value), or ln(odds) for a share."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tacflow.config.load import suggestion
from tacflow.config.models import Candidate
from tacflow.numerics.arrays import Flags, Floats, Ints
from tacflow.words import say

MOST_SHARE = 0.9999


class UnknownName(Exception):
    """A candidate's settings do not suit the model or the data. Arguments: the setting, the problem, the cure."""


@dataclass(slots=True)
class Parameter:
    name: str
    lower: float
    upper: float
    subject: str = ""  # which one of its kind: an index, an age, a block
    year: int | None = None
    prior: tuple[float, float] | None = None  # the median, and the s.d. of the log
    shift: float = 0.0  # added to the log of its prior's median when that is redrawn
    minor: bool = False  # resting on a bound says little about the advice
    own_bounds: tuple[bool, bool] = (False, False)  # set by the user
    own_prior: bool = False
    variance: bool = False  # it describes the errors, and a refit holds it
    share: bool = False  # it lies below 1, as a correlation does

    def theta_of(self, value: float) -> float:
        return math.log(min(value, MOST_SHARE) / (1 - min(value, MOST_SHARE)) if self.share else value)

    @property
    def label(self) -> str:
        label = f"{self.name}.{self.subject}" if self.subject else self.name
        return label if self.year is None else f"{label}.{self.year}"

    def answers_to(self, key: str) -> bool:
        return key in (self.name, self.label) or self.label.startswith(f"{key}, ")


class Layout:
    """Collects a model's parameters, in the order of θ, with their starts."""

    def __init__(self) -> None:
        self.parameters: list[Parameter] = []
        self.start: list[float] = []

    def add(self, parameter: Parameter, start: float) -> int:
        """Returns its position."""
        self.parameters.append(parameter)
        self.start.append(parameter.theta_of(start))
        return len(self.parameters) - 1


class Parameters:
    """The parameters in the order of θ, with the user's fixed values, bounds and priors applied."""

    def __init__(self, defaults: Sequence[Parameter], settings: Candidate) -> None:
        _check(settings, defaults)
        keys = sorted({*settings.fixed, *settings.bounds, *settings.priors}, key=len)
        self.all = [_as_set(parameter, settings, keys) for parameter in defaults] if keys else list(defaults)
        self.lower = np.array([p.theta_of(p.lower) for p in self.all])
        self.upper = np.array([p.theta_of(p.upper) for p in self.all])
        self.centre = np.array([p.theta_of(p.prior[0]) if p.prior else 0.0 for p in self.all])
        self.precision = np.array([p.prior[1] ** -2 if p.prior else 0.0 for p in self.all])

    @cached_property
    def position(self) -> dict[str, int]:
        """By label."""
        return {parameter.label: i for i, parameter in enumerate(self.all)}

    def __len__(self) -> int:
        return len(self.all)

    def __iter__(self) -> Iterator[Parameter]:
        return iter(self.all)

    @property
    def free(self) -> Flags:
        return self.lower < self.upper

    def values(self, theta: Floats) -> Floats:
        """The parameters in their own units."""
        values = np.exp(theta)
        return np.where([parameter.share for parameter in self.all], values / (1 + values), values)

    def named(self, name: str) -> Ints:
        """The positions of all parameters of one name."""
        return np.array([i for i, parameter in enumerate(self.all) if parameter.name == name], dtype=np.int64)

    def on_bounds(self, theta: Floats) -> tuple[Flags, Flags]:
        """Which estimates rest on their lower bound, and which on their upper.

        A value that the model pins outside them, such as F in a simulated closure, rests on neither.
        """
        return self.free & (np.abs(theta - self.lower) < 1e-4), self.free & (np.abs(theta - self.upper) < 1e-4)

    def carried_from(self, earlier: "Parameters") -> Ints:
        """For each parameter, the position of its start among `earlier`: itself, or its kind in the latest year."""
        latest = {(p.name, p.subject): i for i, p in enumerate(earlier.all)}
        return np.array([earlier.position.get(p.label, latest.get((p.name, p.subject), 0)) for p in self.all])


def _check(settings: Candidate, defaults: Sequence[Parameter]) -> None:
    medians = {key: prior.median for key, prior in settings.priors.items()}
    for section, values in (
        ("fixed", settings.fixed),
        ("bounds", dict.fromkeys(settings.bounds, 0)),
        ("priors", medians),
    ):
        for key, value in values.items():
            meant = [parameter for parameter in defaults if parameter.answers_to(key)]
            if not meant:
                known = [text for p in defaults for text in (p.name, p.label) if p.year is None or text == p.name]
                raise UnknownName(
                    (section, key), say("the model has no parameter `{key}`", key=key), suggestion(key, known)
                )
            if value >= 1 and any(parameter.share for parameter in meant):
                raise UnknownName(
                    (section, key), say("`{key}` must be below 1", key=key), say("Give a value between 0 and 1")
                )


def _as_set(parameter: Parameter, settings: Candidate, keys: list[str]) -> Parameter:
    """`keys` are those of the settings by length, so that a longer one, such as `q.trawl`, overrides a shorter."""
    for key in keys:
        if not parameter.answers_to(key):
            continue
        if key in settings.fixed:
            parameter = replace(parameter, lower=settings.fixed[key], upper=settings.fixed[key], prior=None)
        if key in settings.bounds:
            low, high = settings.bounds[key]
            lower = max(low, 1e-300) if low else min(parameter.lower, (high or np.inf) / 10)
            upper = high or max(parameter.upper, lower * 10)
            parameter = replace(parameter, lower=lower, upper=upper, own_bounds=(bool(low), bool(high)))
        if prior := settings.priors.get(key):
            parameter = replace(parameter, prior=(prior.median, prior.sd), own_prior=True)
    return parameter
