"""Chooses the number of ages by BIC, and refuses lengths that show no age groups."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from tacflow.data.observed import Reading
from tacflow.data.read_lengths import Samples
from tacflow.errors import refuse
from tacflow.numerics.arrays import Floats
from tacflow.prepare.lengths.mixture import Mixture, PeriodFit
from tacflow.words import finding, say

SEPARABLE = 2.0  # s.d.s between two means; nearer than that, their sum has a single mode
TROUGH = 0.97  # of the lower of two modes
LEAST_SHARE = 0.02
CLOSE_BIC = 2.0
OVERDISPERSED = 2.0
SINGLE_MODE_BIC = 10.0


@dataclass(frozen=True)
class Score:
    ages: int
    deviance: float
    bic: float
    converged: bool


@dataclass(frozen=True)
class AgeGroups:
    samples: Samples
    mixture: Mixture
    scores: list[Score]
    first_age: int

    @property
    def ages(self) -> np.ndarray:
        return self.first_age + np.arange(self.mixture.ages)


def choose_ages(samples: Samples, mixtures: list[Mixture], first_age: int, reading: Reading) -> AgeGroups:
    scores = [Score(m.ages, m.deviance, m.bic, all(period.converged for period in m.periods)) for m in mixtures]
    best = min(mixtures, key=lambda mixture: mixture.bic)
    if (
        not any(_has_two_modes(period) for period in best.periods)
        or _one_mode_bic(samples, best) < best.bic + SINGLE_MODE_BIC
    ):
        cure = say("Add samples that include the young, or remove `lengths` and use a production model")
        raise refuse(
            samples.file,
            None,
            say("the lengths show a single mode, or too few animals to show more, so ages cannot be told apart"),
            cure,
        )
    counts = [score.ages for score in scores]
    if len(counts) > 1 and best.ages == max(counts):
        reading.warn(samples.file, finding("bic_at_most_ages", n=best.ages))
    if close := [s.ages for s in scores if s.ages != best.ages and s.bic < best.bic + CLOSE_BIC]:
        reading.warn(samples.file, finding("bic_close", names=close, ages=best.ages))
    if (excess := overdispersion(best)) > OVERDISPERSED:
        size = best.animals / len(samples.years) / excess
        text = finding("mixture_overdispersed", excess=excess, size=size)
        reading.warn(samples.file, text)
    for period in best.periods:
        if not period.converged:
            reading.warn(samples.file, finding("mixture_not_converged", period=period.period), serious=True)
        if (blurred := np.flatnonzero(separation(period) < SEPARABLE)).size:
            text = finding("ages_overlap", age=first_age + blurred[0], period=period.period)
            reading.warn(samples.file, text)
    return AgeGroups(samples, best, scores, first_age)


def overdispersion(mixture: Mixture) -> float:
    """The deviance for each degree of freedom, counting the classes in which an animal is expected."""
    freedom = sum((p.expected.sum(axis=1) >= 0.5).sum() - p.years.size - p.parameters for p in mixture.periods)
    return mixture.deviance / max(int(freedom), 5)


def separation(period: PeriodFit) -> Floats:
    """The distance between neighbouring means, in their mean s.d."""
    return 2 * np.diff(period.mean) / (period.sd[1:] + period.sd[:-1])


def density(period: PeriodFit, lengths: Floats) -> Floats:
    """The fitted density by (year, age, length)."""
    curves = np.exp(-0.5 * ((lengths - period.mean[:, None]) / period.sd[:, None]) ** 2) / period.sd[:, None]
    return period.proportion[:, :, None] * curves / np.sqrt(2 * np.pi)


def _has_two_modes(period: PeriodFit) -> bool:
    """Whether some year has a real trough between two groups that are more than strays."""
    lengths = np.linspace(period.mean[0] - period.sd[0], period.mean[-1] + period.sd[-1], 400)
    total = density(period, lengths).sum(axis=1)
    rim = np.minimum(np.maximum.accumulate(total, axis=1), np.maximum.accumulate(total[:, ::-1], axis=1)[:, ::-1])
    below = np.cumsum(total, axis=1) / total.sum(axis=1, keepdims=True)
    return bool(((total < TROUGH * rim) & (below > LEAST_SHARE) & (below < 1 - LEAST_SHARE)).any())


def _one_mode_bic(samples: Samples, best: Mixture) -> float:
    """The BIC of one normal curve for each period, by moments."""
    middles, edges = (samples.edges[1:] + samples.edges[:-1]) / 2, np.r_[-np.inf, samples.edges[1:-1], np.inf]
    deviance = 0.0
    for period in best.periods:
        counts = samples.counts[np.isin(samples.years, period.years)]
        mean = np.average(middles, weights=counts.sum(axis=0))
        sd = np.sqrt(np.average((middles - mean) ** 2, weights=counts.sum(axis=0))) + 1e-9
        expected = counts.sum(axis=1, keepdims=True) * (np.diff(special.ndtr((edges - mean) / sd)) + 1e-9)
        deviance += 2 * special.kl_div(counts, expected).sum()
    return float(deviance + 2 * len(best.periods) * np.log(best.animals))
