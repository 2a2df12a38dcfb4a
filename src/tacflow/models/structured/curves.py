"""Selectivity and natural mortality as curves over the ages, with derivatives by the logs of their parameters."""

from dataclasses import dataclass

import numpy as np

from tacflow.models.parameters import Parameter
from tacflow.numerics.arrays import Floats, Ints
from tacflow.words import later

LEAST_SELECTIVITY = 1e-6
SELECTIVITY_EQUATIONS = {
    "free": later("s[a] is free by age"),
    "logistic": later("s[a] = 1/(1 + e^(−slope·(a − a50)))"),
    "exponential_logistic": later("s[a] = e^(αβ(γ−a)) / (1 − β(1 − e^(α(γ−a))))"),
}
MORTALITY_EQUATIONS = {
    "given": later("M is given"),
    "constant": later("M = m"),
    "hyperbolas": later("M[a] = m1/(a − t0) + m2/(t_max − a)"),
    "weight": later("M[a] = m1·(w[a]/w̄)^(−m2), with w̄ the geometric mean weight"),
    "parabolas": later("M[a] = m1 + m2·(a − a50)² before the age of 50% maturity, and m1 + m3·(a − a50)² after"),
}


@dataclass(frozen=True)
class SelectivityCurves:
    """`at` is (blocks, ages, k): the positions in θ on which each value depends, or −1."""

    form: str
    ages: Floats
    at: Ints

    def logs(self, theta: Floats) -> tuple[Floats, Floats]:
        """ln s by (replicate, block, age), and its derivatives by the k parameters."""
        x = theta.take(self.at, 1)
        if self.form == "free":
            return np.where(self.at[..., 0] >= 0, x[..., 0], 0.0), np.ones_like(x)
        x = np.exp(x)
        if self.form == "logistic":
            slope, a50, slopes = x[..., 0], x[..., 1], np.empty_like(x)
            odds = slope * (self.ages - a50)
            value = np.minimum(odds, 0) - np.log1p(np.exp(-np.abs(odds)))
            rest = -np.expm1(value)
            slopes[..., 0], slopes[..., 1] = rest * odds, -rest * slope * a50
            return value, slopes
        alpha, beta, gamma = x[..., 0], x[..., 1], x[..., 2]
        u = alpha * (gamma - self.ages)
        below = np.logaddexp(np.log1p(-beta), np.log(beta) + u)
        by_u = beta - np.exp(np.log(beta) + u - below)
        by_beta = beta * (u - np.exp(u - below) + np.exp(-below))
        return beta * u - below, np.stack([by_u * u, by_beta, by_u * alpha * gamma], axis=-1)


def selectivity_parameters(form: str, ages: Ints, block: str, guess: Floats) -> list[tuple[Parameter, float]]:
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


@dataclass(frozen=True)
class MortalityCurve:
    """M is a sum of parameters times the fixed `basis` (ages, k); or, by weight, a power of its one column."""

    form: str
    basis: Floats

    @classmethod
    def of(cls, form: str, ages: Ints, weight: Floats, a50: float, life_span: tuple[float, float]) -> "MortalityCurve":
        columns = {
            "given": lambda: np.empty((0, ages.size)),
            "constant": lambda: [np.ones(ages.size)],
            "hyperbolas": lambda: [1 / (ages - life_span[0]), 1 / (life_span[1] - ages)],
            "weight": lambda: [np.log(weight) - np.log(weight).mean()],
            "parabolas": lambda: [np.ones(ages.size), np.minimum(ages - a50, 0) ** 2, np.maximum(ages - a50, 0) ** 2],
        }[form]()
        return cls(form, np.array(columns).T)

    def parameters(self, usual: float) -> list[tuple[Parameter, float]]:
        """Each with a start that gives about the `usual` M."""
        if self.form == "weight":
            return [(Parameter("m1", 0.01, 3.0), usual), (Parameter("m2", 1e-3, 2.0, minor=True), 0.3)]
        count = self.basis.shape[1]
        starts = usual / max(count, 1) / np.maximum(self.basis.mean(axis=0), 0.01)
        names = ["m"] if count == 1 else [f"m{k + 1}" for k in range(count)]
        return [
            (Parameter(name, start / (20 if k == 0 else 1e4), start * 20, minor=count > 1), start)
            for k, (name, start) in enumerate(zip(names, starts.tolist(), strict=True))
        ]

    def at(self, theta: Floats) -> tuple[Floats, Floats]:
        """From the curve's own part of θ: M by (replicate, age), and its derivatives."""
        values = np.exp(theta)[:, None, :]
        if self.form == "weight":
            m = values[..., 0] * np.exp(-values[..., 1] * self.basis[:, 0])
            return m, np.stack([m, -m * values[..., 1] * self.basis[:, 0]], axis=-1)
        slopes = np.ascontiguousarray(values * self.basis)
        return slopes.sum(axis=2), slopes
