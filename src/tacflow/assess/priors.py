"""Each prior beside what the data made of it, and how much of the answer comes from the priors."""

from dataclasses import dataclass

import numpy as np

from tacflow.assess.checks import Check, Verdict
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import Floats, log_or_nan
from tacflow.words import finding

PROBABILITIES = np.linspace(0.005, 0.995, 199)
DECIDES = 0.5
MATTERS = 0.25
FEWEST = 30


@dataclass(frozen=True)
class PriorUse:
    parameter: str
    own: bool  # set by the user
    is_share: bool  # then the prior is normal in the log of the odds
    median: float
    sd: float
    quantiles: Floats  # of the replicates, at PROBABILITIES
    influence: float  # the share of the answer's variance that comes from this prior


def prior_uses(model: Model, theta: Floats, answer: Floats) -> list[PriorUse]:
    """`theta` holds the replicates, and `answer` each one's catch at F_MSY.

    Moving a prior's median by one s.d. moves the answer's log by cov(answer, θ)/s.d. The squares of these, and the part
    that is due to the data, add up to the answer's variance.
    """
    log_answer = log_or_nan(answer)
    values = model.parameters.values(theta)
    known = np.isfinite(log_answer)
    varies = known.sum() >= FEWEST and log_answer[known].std() > 1e-9
    uses = []
    for position, parameter in enumerate(model.parameters):
        if parameter.prior and parameter.year is None and model.parameters.free[position] and len(theta):
            median, sd = parameter.prior
            influence = 0.0
            if varies:
                shift = np.cov(log_answer[known], theta[known, position])[0, 1] / sd
                influence = min(shift**2 / log_answer[known].var(ddof=1), 1.0)
            quantiles = np.quantile(values[:, position], PROBABILITIES)
            uses.append(
                PriorUse(parameter.label, parameter.own_prior, parameter.share, median, sd, quantiles, influence)
            )
    return uses


def prior_checks(model: Model, uses: list[PriorUse]) -> list[Check]:
    """It only warns. The verdict asks how well the answer is known, with these priors in it."""
    major = {p.label for p in model.parameters if not p.minor or p.own_prior}
    uses = sorted((use for use in uses if use.parameter in major), key=lambda use: -use.influence)
    if not uses or not len(model.rows):
        return []
    total = min(sum(use.influence for use in uses), 1.0)
    verdict: Verdict = "warn" if total > MATTERS else "pass"
    text = finding("prior_share", share=total, parameter=uses[0].parameter)
    if total > DECIDES:
        text = finding("priors_decide", share=text)
    return [Check("priors", uses[0].parameter, total, verdict, text)]
