"""The result of fitting a model."""

from dataclasses import dataclass

from tacflow.numerics.arrays import Floats, Real


@dataclass(frozen=True)
class Fit:
    """One fit. `sd` is by group of rows; `fitted`, `residuals` and `leverage` are by row."""

    theta: Floats
    sd: Floats
    converged: bool
    score: Real  # −2 ln(likelihood × prior) but for a constant; comparable only within a candidate
    fitted: Floats
    residuals: Floats
    leverage: Floats
