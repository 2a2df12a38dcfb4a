"""Stock–recruitment curves: median recruits R from the spawning biomass S. The first parameter of each scales R."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tacflow.models.parameters import Parameter
from tacflow.numerics import table_kernels
from tacflow.numerics.arrays import Floats
from tacflow.numerics.batched import batched
from tacflow.numerics.tracing import root
from tacflow.words import later

NAMES = ("sr_a", "sr_b", "sr_c", "sr_gamma")
SHARPNESS = 50.0  # the hockey stick's corner is rounded, by 1.4% at most, so that it has derivatives
LEAST_SPAWNERS = 1e-200


def constant(s: Floats, a: Floats) -> Floats:
    return a * np.ones(s.shape)


def beverton_holt(s: Floats, a: Floats | float, b: Floats) -> Floats:
    """R = a·S/(1 + b·S) (Beverton and Holt 1957)."""
    return a * s / (1 + b * s)


def ricker(s: Floats, a: Floats | float, b: Floats) -> Floats:
    """R = a·S·e^(−b·S) (Ricker 1954)."""
    return a * s * np.exp(-b * s)


def hockey_stick(s: Floats, a: Floats, b: Floats) -> Floats:
    """R = a·min(S, b) (Barrowman and Myers 2000), rounded as a·S/(1 + (S/b)^k)^(1/k)."""
    return a * s * np.exp(-np.logaddexp(0.0, SHARPNESS * np.log(s / b)) / SHARPNESS)


def general(s: Floats, a: Floats, b: Floats, c: Floats, gamma: Floats) -> Floats:
    """R = a·S·e^(−b·S)/(1 + c·S)^γ, of which Ricker's and Beverton and Holt's are cases."""
    return ricker(s, a, b) / (1 + c * s) ** gamma


@batched(surplus=0, b=0, c=0, gamma=0)
def _general_equilibrium(surplus: Floats, b: Floats, c: Floats, gamma: Floats) -> Floats:
    return root(lambda s: b * s + gamma * np.log1p(c * s) - np.log(surplus), np.log(surplus) / (b + gamma * c), np.inf)


@dataclass(frozen=True)
class Formula:
    """Data seldom show where a curve bends, so its shape has weak priors on the scale of the stock."""

    equation: str
    recruits: Callable[..., Floats]
    priors: Callable[[float], list[tuple[float, float]]]  # from a typical S, the median and s.d. of each after `a`
    spawners: Callable[..., Floats] | None = None  # S in the equilibrium, from a × spawners per recruit and the rest

    def at(self, parameters: Floats, spawners: Floats) -> Floats:
        """For (replicates, any number of) spawning biomasses."""
        return self.recruits(np.maximum(spawners, LEAST_SPAWNERS), *parameters.T[:, :, None])

    def equilibrium(self, parameters: Floats, spawners_per_recruit: Floats) -> Floats:
        """The recruits that replace themselves, or 0 where none can."""
        a, *shape = parameters.T
        if self.spawners is None:
            return a
        surplus = a * spawners_per_recruit
        persists = surplus > 1
        spawners = self.spawners(np.where(persists, surplus, 2.0), *shape)
        return np.divide(spawners, spawners_per_recruit, out=np.zeros(a.size), where=persists)

    def parameters(self, recruits: float, spawners: float) -> list[tuple[Parameter, float]]:
        """Each with its start, from a typical R and S."""
        shape = [
            (Parameter(name, median * 1e-4, median * 1e4, prior=(median, sd), minor=True), median)
            for name, (median, sd) in zip(NAMES[1:], self.priors(spawners), strict=False)
        ]
        a = recruits / float(self.recruits(np.array(spawners), 1.0, *(median for _, median in shape)))
        return [(Parameter(NAMES[0], a * 1e-6, a * 1e6), a), *shape]


class Table:
    """A curve of any shape, whose parameters are a row of `table_kernels`."""

    KNOTS = table_kernels.KNOT_STEP * np.arange(-32, 16)  # in ln S about a reference

    def through(self, reference: Floats, recruits: Floats) -> Floats:
        """The parameters of a curve through `recruits`, which are at `reference`·e^KNOTS."""
        first_knot = np.log(reference) + self.KNOTS[0]
        return np.column_stack([np.ones(reference.size), first_knot, np.log(np.maximum(recruits, 1e-300))])

    def at(self, parameters: Floats, spawners: Floats) -> Floats:
        recruits = np.empty(spawners.shape)
        table_kernels.interpolate(parameters, np.maximum(spawners, LEAST_SPAWNERS, order="C"), recruits)
        return recruits

    def equilibrium(self, parameters: Floats, spawners_per_recruit: Floats) -> Floats:
        recruits = np.empty(len(parameters))
        table_kernels.crossing(parameters, np.array(spawners_per_recruit), recruits)
        return recruits


Curve = Formula | Table
TABLE = Table()
MEAN = Formula(later("R = a"), constant, lambda s: [])
CURVES = {
    "mean": MEAN,
    "beverton_holt": Formula(
        later("R = a·S/(1 + b·S)"),
        beverton_holt,
        priors=lambda s: [(2 / s, 1.2)],
        spawners=lambda surplus, b: (surplus - 1) / b,
    ),
    "ricker": Formula(
        later("R = a·S·e^(−b·S)"),
        ricker,
        priors=lambda s: [(0.5 / s, 1.0)],
        spawners=lambda surplus, b: np.log(surplus) / b,
    ),
    "hockey_stick": Formula(
        later("R = a·min(S, b), with the corner rounded"),
        hockey_stick,
        priors=lambda s: [(0.7 * s, 0.7)],
        spawners=lambda surplus, b: b * surplus * (1 - surplus**-SHARPNESS) ** (1 / SHARPNESS),
    ),
    "general": Formula(
        later("R = a·S·e^(−b·S)/(1 + c·S)^γ"),
        general,
        priors=lambda s: [(0.2 / s, 1.2), (1 / s, 1.2), (1.0, 0.5)],
        spawners=_general_equilibrium,
    ),
}
