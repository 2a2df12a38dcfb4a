"""A diagnostic's result."""

from dataclasses import dataclass
from typing import Literal

from tacflow.numerics.arrays import Real
from tacflow.words import Words, finding

Verdict = Literal["pass", "warn", "fail", "skipped"]


@dataclass(frozen=True)
class Check:
    """`fail` is serious: it makes advice provisional, and where it `excludes` it makes the candidate inadmissible."""

    check: str
    subject: str
    value: Real
    verdict: Verdict
    finding: Words
    excludes: bool = False
    what_to_try: Words = ""  # follows from the check and the verdict

    def __post_init__(self) -> None:
        object.__setattr__(self, "what_to_try", cures()[self.check] if self.verdict in ("warn", "fail") else "")


def cures() -> dict[str, str]:
    """By check."""
    return {
        "fit": finding("cure_fit"),
        "convergence": finding("cure_convergence"),
        "chains": finding("cure_chains"),
        "fixed_q": finding("cure_fixed_q"),
        "bounds": finding("cure_bounds"),
        "plausibility": finding("cure_plausibility"),
        "refits": finding("cure_refits"),
        "jitter": finding("cure_jitter"),
        "profile": finding("cure_profile"),
        "uncertainty": finding("cure_uncertainty"),
        "recent_data": finding("cure_recent_data"),
        "priors": finding("cure_priors"),
        "process_error": finding("cure_process_error"),
        "catch_by_class": finding("cure_catch_by_class"),
        "total_catch": finding("cure_total_catch"),
        "unseen_biomass": finding("cure_unseen_biomass"),
        "residual_mean": finding("cure_residual_mean"),
        "residual_variance": finding("cure_residual_variance"),
        "residual_independence": finding("cure_residual_independence"),
        "residual_runs": finding("cure_residual_runs"),
        "residual_trend": finding("cure_residual_trend"),
        "residual_normality": finding("cure_residual_normality"),
        "retrospective": finding("cure_retrospective"),
        "hindcast": finding("cure_hindcast"),
    }
