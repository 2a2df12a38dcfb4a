"""A diagnostic's result."""

from dataclasses import dataclass
from typing import Literal

from tacflow.numerics.arrays import Real
from tacflow.words import Words

Verdict = Literal["pass", "warn", "fail", "skipped"]

CURES = {
    "fit": "Give the model more data or fewer parameters.",
    "convergence": "Fix a poorly determined parameter or give it a prior.",
    "bounds": "Find evidence for the value, such as a survey with known q or a prior, rather than moving the bound.",
    "plausibility": "Check the units of the data, or give the parameters priors.",
    "refits": "Simplify the model, or give its loosest parameter a prior.",
    "refits_on_bound": "Give the parameter a prior, so that the bound does not set its interval.",
    "jitter": "Give the parameters priors or bounds that rule out the solution you do not believe.",
    "profile": "Add an index with more contrast, a survey with known q, or a prior.",
    "uncertainty": "Give the fixed values priors or s.d.s in their place.",
    "recent_data": "Bring an index up to date.",
    "priors": "Bring evidence of your own: `resilience`, `life_history`, `priors`, or a survey with known q.",
    "process_error": "Add a candidate that has it: `process_error: true`, or `type: state_space`.",
    "catch_by_class": "Free or flatten the selectivity, or try `type: state_space`.",
    "total_catch": "Check the catch at age against the total, or use `type: state_space` with `total_catch: true`.",
    "unseen_biomass": "Try flat selectivity at the old ages, unless a survey shows that those fish exist.",
    "residual_mean": "Free this series' catchability or selectivity, or check its units.",
    "residual_variance": "Give the series CVs by year, or split it where its method changed.",
    "residual_independence": "Allow process error or more selectivity blocks; the bootstrap already uses blocks.",
    "residual_runs": "Look for a change in catchability or selectivity, and split the series there.",
    "residual_trend": "Look for drift in catchability, selectivity or recruitment, or for indices that conflict.",
    "residual_normality": "Check the outliers, or try `objective: winsorized`.",
    "retrospective": "Look for a recent change in catchability, selectivity, M or catch reporting.",
    "hindcast": "Try another model class, or check that this index follows the stock.",
}


@dataclass(frozen=True)
class Check:
    """`fail` is serious: it makes advice provisional, and where it `excludes` it makes the candidate inadmissible."""

    check: str
    subject: str
    value: Real
    verdict: Verdict
    finding: Words
    excludes: bool = False
    what_to_try: str = ""  # follows from the check and the verdict

    def __post_init__(self) -> None:
        object.__setattr__(self, "what_to_try", CURES[self.check] if self.verdict in ("warn", "fail") else "")
