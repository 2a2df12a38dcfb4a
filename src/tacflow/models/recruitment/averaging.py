"""A recruitment curve averaged over Beverton and Holt's, Ricker's and the hockey stick, by their support in the data.

Each form is tried at a range of bends. A bend's support is its likelihood, with autocorrelated residuals, times a prior
on the compensation that it implies. The forms differ most where there are no data, and the pairs are estimates and not
independent observations, so the evidence between forms is discounted.
No curve rises or falls far beyond the spawning biomass on record.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, softmax

from tacflow.config import thresholds
from tacflow.config.inputs import RecruitmentCurve
from tacflow.models.recruitment.curves import TABLE, beverton_holt, ricker
from tacflow.models.recruitment.scatter import MOST_AUTOCORRELATION
from tacflow.numerics.arrays import Floats, by_blocks, lag_one_correlation
from tacflow.numerics.streams import Stream

FORMS: tuple[RecruitmentCurve, ...] = ("beverton_holt", "ricker", "hockey_stick")
BENDS = 12
# Recruits per spawner in a nearly empty sea, over those that replace an unfished stock; 8 is a steepness of 0.67.
COMPENSATION, COMPENSATION_SD = 8.0, 1.0


@dataclass(frozen=True)
class Curves:
    """Arrays are (replicates, forms × bends), or by replicate."""

    bends: Floats  # the spawning biomass at which each bends
    slopes: Floats  # of mean recruitment at the origin
    forms: Floats  # (replicates, forms): the support of each
    within_form: Floats  # (replicates, forms, bends): each bend's share of that
    variance: Floats  # of the log residuals
    level_sd: Floats  # the error in the log of a slope
    top: Floats  # the spawning biomass from which all are level

    @classmethod
    def fitted(cls, spawners: Floats, recruits: Floats, unfished: Floats) -> "Curves":
        """From pairs by (replicate, year), and the spawners per recruit without fishing."""
        least, most = spawners.min(axis=1), spawners.max(axis=1)
        virgin = recruits.mean(axis=1) * unfished
        low = np.minimum(least, 0.1 * virgin)
        typical = np.minimum(np.exp(np.log(spawners).mean(axis=1)), 0.3 * virgin)
        ends = ((low / 6, 3 * most), (typical, 4 * most), (low, most))
        bends = np.hstack([np.geomspace(first, last, BENDS, axis=1) for first, last in ends])
        variance, rho, slopes = by_blocks(_regressed, spawners, recruits, bends).transpose(1, 0, 2)
        count = spawners.shape[1]
        prior = (np.log(slopes * unfished[:, None] / COMPENSATION) / COMPENSATION_SD) ** 2
        score = count * np.log(variance) + (count - 1) * np.log1p(-(rho**2)) + prior
        by_form = -score.reshape(len(score), len(FORMS), BENDS) / 2
        forms = softmax(thresholds.CURVE_EVIDENCE * logsumexp(by_form, axis=2), axis=1)
        level_sd = np.sqrt(variance * (1 + rho) / (1 - rho) / count)
        return cls(bends, slopes, forms, softmax(by_form, axis=2), variance, level_sd, thresholds.CURVE_REACH * most)

    @property
    def support(self) -> Floats:
        return (self.forms[:, :, None] * self.within_form).reshape(self.bends.shape)

    def only(self, form: str) -> "Curves":
        return replace(self, forms=np.broadcast_to([float(one == form) for one in FORMS], self.forms.shape))

    def likeliest(self, forms: Sequence[str]) -> Floats:
        """Weights that pick, for each replicate, the curve of these forms with the least squares. It has no prior."""
        allowed = np.repeat([one in forms for one in FORMS], BENDS)
        best = np.where(allowed, self.variance, np.inf).argmin(axis=1, keepdims=True)
        return (np.arange(allowed.size) == best).astype(float)

    def of_form(self, form: str) -> Floats:
        """The support of one form's bends, and 0 for the others."""
        return self.support * np.repeat([one == form for one in FORMS], BENDS)

    def drawn(self, stream: Stream) -> Floats:
        """Weights that pick one curve for each replicate, by its support, and carry the error in its level."""
        chosen = (np.cumsum(self.support, axis=1)[:, :-1] < stream.named("curve").uniform(1)).sum(axis=1, keepdims=True)
        return (np.arange(self.support.shape[1]) == chosen) * np.exp(self.level_sd * stream.named("level").normal(1))

    def table(self, weights: Floats) -> Floats:
        """The weighted sum of the curves, as the parameters of a tabulated one."""
        knots = self.top[:, None] * np.exp(np.minimum(TABLE.KNOTS, 0.0))
        return TABLE.through(self.top, by_blocks(_summed, knots, self.bends, weights * self.slopes))


def _regressed(spawners: Floats, recruits: Floats, bends: Floats) -> Floats:
    """The residuals' variance and autocorrelation, and the slope: (replicates, 3, forms × bends)."""
    shapes = _shapes(spawners, bends)
    errors = np.log(recruits)[:, None] - np.log(shapes)
    rho = np.clip(lag_one_correlation(errors), 0, MOST_AUTOCORRELATION)
    return np.stack([errors.var(axis=2) + 1e-8, rho, recruits.sum(axis=1, keepdims=True) / shapes.sum(axis=2)], axis=1)


def _summed(spawners: Floats, bends: Floats, slopes: Floats) -> Floats:
    return np.einsum("rk,rks->rs", slopes, _shapes(spawners, bends))


def _shapes(spawners: Floats, bends: Floats) -> Floats:
    """(replicates, forms × bends, spawners), each with slope 1 at the origin."""
    s = spawners[:, None]
    saturation, peak, corner = np.split(bends[:, :, None], len(FORMS), axis=1)
    domed = np.maximum(ricker(s, 1.0, 1 / peak), s * np.exp(-50))
    return np.concatenate([beverton_holt(s, 1.0, 1 / saturation), domed, np.minimum(s, corner)], axis=1)
