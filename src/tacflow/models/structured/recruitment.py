"""The parameters of the stock–recruitment curves, and the scatter of recruitment about them."""

import numpy as np

from tacflow.config import thresholds
from tacflow.models.parameters import Parameter
from tacflow.models.structured import recruitment_kernels as kernels
from tacflow.models.structured.fit_kernels import SSB
from tacflow.models.structured.life import Life
from tacflow.numerics.arrays import Floats, lag_one_correlation
from tacflow.words import later

CURVES = {
    "mean": (kernels.MEAN, later("R = a")),
    "beverton_holt": (kernels.BEVERTON_HOLT, later("R = a·S/(1 + b·S)")),
    "ricker": (kernels.RICKER, later("R = a·S·e^(−b·S)")),
    "hockey_stick": (kernels.HOCKEY_STICK, later("R = a·min(S, b), with the corner rounded")),
    "general": (kernels.GENERAL, later("R = a·S·e^(−b·S)/(1 + c·S)^γ")),
}
NAMES = ("sr_a", "sr_b", "sr_c", "sr_gamma")
MOST_AUTOCORRELATION = 0.9
KNOTS = kernels.KNOT_STEP * np.arange(-32, 16)  # of a tabulated curve, in ln S about its reference
NODES, NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(9)


def curve_parameters(curve: str, recruits: float, spawners: float) -> tuple[list[Parameter], Floats]:
    """The parameters and their starts, from a rough mean of R and S.

    Data seldom show where a curve bends, so that has a weak prior on the scale of the stock.
    """
    priors = {
        "mean": [],
        "beverton_holt": [(2 / spawners, 1.2)],
        "ricker": [(0.5 / spawners, 1.0)],
        "hockey_stick": [(0.7 * spawners, 0.7)],
        "general": [(0.2 / spawners, 1.2), (1 / spawners, 1.2), (1.0, 0.5)],
    }[curve]
    medians = [median for median, _ in priors]
    a = recruits / float(median_recruits(curve, np.array([[1.0, *medians]]), np.array([[spawners]]))[0, 0])
    shape = [
        Parameter(name, m * 1e-4, m * 1e4, prior=(m, sd), minor=True)
        for name, (m, sd) in zip(NAMES[1:], priors, strict=False)
    ]
    return [Parameter(NAMES[0], a * 1e-6, a * 1e6), *shape], np.log([a, *medians])


def parameters_for(curve: str, numbers: Floats, life: Life, real_years: int | None) -> list[tuple[Parameter, float]]:
    """Each with its start, on the scale of rough `numbers` by (catch year, class). Simulated years do not count."""
    spawners = (numbers * life.weights[SSB, :-1]).sum(axis=1)
    typical = (float(np.exp(np.log(x[:real_years]).mean())) for x in (numbers[:, 0], spawners))
    parameters, starts = curve_parameters(curve, *typical)
    return list(zip(parameters, np.exp(starts).tolist(), strict=True))


def padded(parameters: Floats) -> Floats:
    return np.ascontiguousarray(np.column_stack([parameters, np.ones((len(parameters), 4 - parameters.shape[1]))]))


def median_recruits(curve: str, parameters: Floats, spawners: Floats) -> Floats:
    return on_curve(CURVES[curve][0], padded(parameters), spawners)


def on_curve(curve: int, parameters: Floats, spawners: Floats) -> Floats:
    out = np.empty(spawners.shape)
    kernels.recruits(curve, parameters, np.array(spawners, order="C"), out)
    return out


def tabulated(reference: Floats, recruits: Floats) -> Floats:
    """The parameters of a curve through `recruits`, which are at `reference`·e^KNOTS."""
    return np.column_stack(
        [np.ones(reference.size), np.log(reference) + KNOTS[0], np.log(np.maximum(recruits, 1e-300))]
    )


def averaged_over_swings(curve: int, parameters: Floats, reference: Floats, variance: Floats) -> Floats:
    """A table of the curve's mean value as ln S swings, with this variance, about each mean spawning biomass."""
    swings = np.exp(np.sqrt(variance)[:, None] * NODES - variance[:, None] / 2)
    spawners = reference[:, None, None] * np.exp(KNOTS)[:, None] * swings[:, None]
    values = on_curve(curve, parameters, spawners.reshape(reference.size, -1)).reshape(spawners.shape)
    return tabulated(reference, (values * NODE_WEIGHTS).sum(axis=2) / NODE_WEIGHTS.sum())


def spawner_variance(shares: Floats, sd: Floats, rho: Floats) -> Floats:
    """Of ln S, where year classes of this scatter make up these shares of it, (replicates, ages)."""
    total = np.zeros(sd.size)
    for lag in range(min(shares.shape[1], 15)):
        overlap = (shares[:, lag:] * shares[:, : shares.shape[1] - lag]).sum(axis=1)
        total += (2 if lag else 1) * overlap * np.expm1(sd**2 * rho**lag)
    return np.log1p(total)


def regime(deviations: Floats, sd: Floats) -> Floats:
    """How far recent log recruitment has left its curve: nil up to two standard errors, and soon all of it beyond."""
    recent = deviations[:, -thresholds.RECENT_CLASSES :].mean(axis=1)
    return (
        recent * np.maximum(1 - 4 * sd**2 / thresholds.RECENT_CLASSES / np.maximum(recent**2, 1e-12), 0) * (sd > 0.01)
    )


def scatter(deviations: Floats) -> tuple[Floats, Floats]:
    """The s.d. and the autocorrelation of log recruitment, by replicate.

    Where there is no scatter there is no pattern.
    """
    sd = np.sqrt((deviations**2).sum(axis=1) / max(deviations.shape[1] - 2, 1))
    return sd, np.clip(lag_one_correlation(deviations), 0, MOST_AUTOCORRELATION) * (sd > 0.01)
