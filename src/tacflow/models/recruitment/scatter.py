"""The scatter of recruitment about its curve, and what that does to the long run."""

import numpy as np

from tacflow.config import thresholds
from tacflow.models.recruitment.curves import TABLE, Curve
from tacflow.numerics.arrays import Floats, lag_one_correlation

MOST_AUTOCORRELATION = 0.9
LEAST_SD = 0.01  # below which there is no scatter, and so no pattern in it
NODES, NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(9)


def scatter(deviations: Floats) -> tuple[Floats, Floats]:
    """The s.d. and the autocorrelation of log recruitment, by replicate."""
    sd = np.sqrt((deviations**2).sum(axis=1) / max(deviations.shape[1] - 2, 1))
    return sd, np.where(sd > LEAST_SD, np.clip(lag_one_correlation(deviations), 0, MOST_AUTOCORRELATION), 0.0)


def regime(deviations: Floats, sd: Floats) -> Floats:
    """How far recent log recruitment has left its curve: nil up to two standard errors, and soon all of it beyond."""
    recent = deviations[:, -thresholds.RECENT_CLASSES :].mean(axis=1)
    believed = np.maximum(1 - 4 * sd**2 / thresholds.RECENT_CLASSES / np.maximum(recent**2, 1e-12), 0)
    return np.where(sd > LEAST_SD, recent * believed, 0.0)


def spawner_variance(shares: Floats, sd: Floats, rho: Floats) -> Floats:
    """Of ln S, where year classes of this scatter make up these shares of it, (replicates, ages)."""
    total = np.zeros(sd.size)
    for lag in range(min(shares.shape[1], 15)):
        overlap = (shares[:, lag:] * shares[:, : shares.shape[1] - lag]).sum(axis=1)
        total += (2 if lag else 1) * overlap * np.expm1(sd**2 * rho**lag)
    return np.log1p(total)


def averaged_over_swings(curve: Curve, parameters: Floats, reference: Floats, variance: Floats) -> Floats:
    """A table of the curve's mean value as ln S swings, with this variance, about each mean spawning biomass."""
    swings = np.exp(np.sqrt(variance)[:, None] * NODES - variance[:, None] / 2)
    spawners = reference[:, None, None] * np.exp(TABLE.KNOTS)[:, None] * swings[:, None]
    recruits = curve.at(parameters, spawners.reshape(reference.size, -1)).reshape(spawners.shape)
    return TABLE.through(reference, (recruits * NODE_WEIGHTS).sum(axis=2) / NODE_WEIGHTS.sum())
