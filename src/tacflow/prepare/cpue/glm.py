"""Generalized linear models on a sparse design.

Families and links are statsmodels'; its dense solver would not scale.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from statsmodels.genmod import families

from tacflow.numerics.arrays import Floats
from tacflow.prepare.cpue.design import YEAR, Design, weighted_gram

PRESENCE = "binomial_logit"
_ERRORS = {"gamma": families.Gamma, "inverse_gaussian": families.InverseGaussian, "binomial": families.Binomial}
_LINKS = {
    "log": families.links.Log,
    "identity": families.links.Identity,
    "inverse": families.links.InversePower,
    "logit": families.links.Logit,
}


@dataclass(frozen=True)
class GlmFit:
    family: str
    terms: tuple[str, ...]  # besides year
    converged: bool
    coefficients: int
    deviance: float
    aic: float  # R's, and on the scale of CPUE for every family
    index: Floats  # each year's prediction at the standard levels
    relative_variance: Floats  # of the index, at a dispersion of 1
    linear: Floats  # the linear predictor of each cell


class Glm:
    """One response under one family. Cells are fitted by their means, which gives the coefficients of the records."""

    def __init__(self, design: Design, response: Floats, family: str) -> None:
        self.design, self.name, self.count = design, family, response.size
        errors, _, link = family.rpartition("_")
        with warnings.catch_warnings(action="ignore"):  # that a link can leave the family's domain; steps are halved
            self.family = _ERRORS[errors](_LINKS[link]()) if errors else families.Gaussian()
        self.log_sum = 0.0 if family == PRESENCE else float(np.log(response).sum())
        # In units of its geometric mean, no CPUE is small enough to be clipped inside a link.
        self.unit = math.exp(self.log_sum / self.count)
        self.y = np.log(response / self.unit) if family == "lognormal" else response / self.unit
        self.means = design.means(self.y)
        self.within = self.family.deviance(self.y, self.means[design.cell_of])
        self.deviance_unit = 1 / self.unit if errors == "inverse_gaussian" else 1.0

    @property
    def null_deviance(self) -> float:
        return float(self.family.deviance(self.y, np.full(self.count, self.y.mean()))) * self.deviance_unit

    def fit(self, terms: Sequence[str], near: GlmFit | None = None, tolerance: float = 1e-9) -> GlmFit:
        """Fisher scoring from the intercept, which is valid under every link, or from a neighbouring fit."""
        family, design = self.family, self.design
        matrix = design.matrix[:, design.estimable(terms)]
        transposed = matrix.T.tocsr()
        flat = np.full(
            self.means.size,
            family.link(np.clip(self.y.mean(), 1e-6, 1 - 1e-6) if self.name == PRESENCE else self.y.mean()),
        )
        years = design.columns[YEAR].size
        beta, linear, deviance, converged = (
            np.r_[np.full(years, flat[0]), np.zeros(matrix.shape[1] - years)],
            flat,
            self._deviance(flat),
            False,
        )
        around = near.linear if near and near.converged else flat
        for _ in range(200):
            mean = family.link.inverse(around)
            slope = family.link.inverse_deriv(around)
            weights = design.size * slope**2 / family.variance(mean)
            try:
                factor = linalg.cho_factor(_steadied(weighted_gram(matrix, transposed, weights)))
            except (linalg.LinAlgError, ValueError):
                break
            target = linalg.cho_solve(factor, transposed @ (weights * (around + (self.means - mean) / slope)))
            for halvings in range(30):
                trial = beta + (target - beta) / 2**halvings
                trial_linear = matrix @ trial
                if (new := self._deviance(trial_linear)) <= deviance * (1 + 1e-14) + 1e-300:
                    break
            else:
                trial, trial_linear, new = beta, linear, deviance
            converged = around is linear and deviance - new <= tolerance * (new + 1e-3)
            beta, linear, around, deviance = trial, trial_linear, trial_linear, new
            if converged:
                break
        if not converged:
            nothing = np.full(years, np.nan)
            return GlmFit(self.name, tuple(terms), False, beta.size, math.nan, math.nan, nothing, nothing, flat)
        variance = linalg.cho_solve(factor, np.eye(beta.size, years))[:years].diagonal()
        index = np.exp(beta[:years]) if self.name == "lognormal" else family.link.inverse(beta[:years])
        by_linear = 1.0 if self.name == "lognormal" else family.link.inverse_deriv(beta[:years]) / index
        deviance = max(deviance, 1e-300) * self.deviance_unit
        return GlmFit(
            self.name,
            tuple(terms),
            True,
            beta.size,
            deviance,
            self._aic(deviance, beta.size),
            index * self.unit,
            variance * by_linear**2,
            linear,
        )

    def dispersion(self, fit: GlmFit) -> float:
        """Pearson's, in the working unit; 1 for presence."""
        mean = self.family.link.inverse(fit.linear)[self.design.cell_of]
        pearson = float(((self.y - mean) ** 2 / self.family.variance(mean)).sum())
        return 1.0 if self.name == PRESENCE else pearson / max(self.count - fit.coefficients, 1)

    def residuals(self, fit: GlmFit) -> tuple[Floats, Floats]:
        """Each record's ln fitted CPUE, and its deviance residual in standard deviations."""
        mean = self.family.link.inverse(fit.linear)[self.design.cell_of]
        with np.errstate(invalid="ignore"):  # rounding can make an exact fit's deviance negative
            residuals = np.nan_to_num(self.family.resid_dev(self.y, mean))
        return (mean if self.name == "lognormal" else np.log(mean)) + math.log(self.unit), residuals / (
            residuals.std() or 1.0
        )

    def _deviance(self, linear: Floats) -> float:
        with np.errstate(all="ignore"):
            mean = self.family.link.inverse(linear)
            if not np.isfinite(mean).all() or (self.name not in ("lognormal", PRESENCE) and mean.min() <= 0):
                return math.inf
            return float(self.within + self.family.deviance(self.means, mean, freq_weights=self.design.size))

    def _aic(self, deviance: float, coefficients: int) -> float:
        """As R has it: the likelihood at dispersion = deviance/n, which counts as a parameter."""
        n = self.count
        if self.name == PRESENCE:
            return deviance + 2 * coefficients
        if self.name.startswith("gamma"):
            shape = min(n / deviance, 1e9)
            fit = -2 * (n * (shape * math.log(shape) - math.lgamma(shape) - shape) - self.log_sum) + n
        else:
            fit = n * (math.log(2 * math.pi * deviance / n) + 1) + (2 if self.name == "lognormal" else 3) * self.log_sum
        return fit + 2 * (coefficients + 1)


def _steadied(gram: Floats) -> Floats:
    """A level in which every record is positive has almost no weight in the presence model."""
    gram[np.diag_indices_from(gram)] *= 1 + 1e-13
    return gram


def by_aic(glm: Glm, terms: Sequence[str]) -> list[GlmFit]:
    """Backward elimination. The best fit comes last, after the steps that led to it."""
    steps = [glm.fit(terms)]
    while steps[-1].terms and steps[-1].converged:
        now = steps[-1]
        fewer = (glm.fit([term for term in now.terms if term != dropped], now) for dropped in now.terms)
        best = min((fit for fit in fewer if fit.converged), key=lambda fit: fit.aic, default=now)
        if not best.aic < now.aic:
            break
        steps.append(best)
    return steps
