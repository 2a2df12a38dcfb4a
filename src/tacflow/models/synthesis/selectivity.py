"""Selectivity as a curve over the ages."""

import numpy as np

from tacflow.models.parameters import Parameter
from tacflow.numerics.arrays import Floats, Ints
from tacflow.words import later

LEAST_SELECTIVITY = 1e-6
EQUATIONS = {
    "free": later("s[a] is free by age"),
    "logistic": later("s[a] = 1/(1 + e^(−slope·(a − a50)))"),
    "exponential_logistic": later("s[a] = e^(αβ(γ−a)) / (1 − β(1 − e^(α(γ−a))))"),
}


def selectivity(form: str, ages: Ints, parameters: Floats) -> Floats:
    """`parameters` ends in the curve's own; if it is free, they are its values. Sums of logs keep the tails finite."""
    if form == "free":
        return parameters
    if form == "logistic":
        slope, a50 = parameters[..., :1], parameters[..., 1:]
        return np.exp(-np.logaddexp(0.0, -slope * (ages - a50)))
    alpha, beta, gamma = parameters[..., :1], parameters[..., 1:2], parameters[..., 2:]
    u = alpha * (gamma - ages)
    return np.exp(beta * u - np.logaddexp(np.log1p(-beta), np.log(beta) + u))


def curve_parameters(form: str, ages: Ints, block: str, guess: Floats) -> list[tuple[Parameter, float]]:
    """The parameters of one block of a curve, each with a start from a rough selectivity."""
    half = max(float(np.interp(0.5, np.maximum.accumulate(guess / guess.max()) + 1e-9 * ages, ages)), 0.3)
    oldest = float(ages[-1]) + 3
    if form == "logistic":
        named = [("selectivity_slope", 0.05, 15.0, 1.5), ("selectivity_a50", 0.01, oldest, half)]
    else:
        named = [
            ("selectivity_alpha", 0.05, 15.0, 1.5),
            ("selectivity_beta", 1e-4, 0.95, 0.05),
            ("selectivity_gamma", 0.01, 2 * oldest, half + 2),
        ]
    return [(Parameter(name, low, high, block, minor=True), start) for name, low, high, start in named]
