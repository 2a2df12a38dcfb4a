"""Tests of each series of residuals.

Fitting leaves patterns in residuals even when the model is right, so textbook p-values can be far out. Each statistic
is therefore compared with its distribution among the residuals that the model simulates. The largest of all a model's
statistics in each simulation then gives an exact allowance for the number of tests (Westfall and Young's).
"""

import math

import numpy as np
from scipy import special

from tacflow.assess.checks import Check, Verdict
from tacflow.models.fit import Fit
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Floats, Ints, lag_one_correlation, ratio
from tacflow.numerics.streams import Stream, blocks_of
from tacflow.words import finding

FEWEST = 8
SIMULATIONS = 1999
AT_A_TIME = 250
FINDINGS = (
    "residual_mean",
    "residual_variance",
    "residual_independence",
    "residual_runs",
    "residual_trend",
    "residual_normality",
)
TWO_SIDED = ("residual_mean", "residual_variance", "residual_trend")


def residual_checks(model: Model, fit: Fit, significance: float) -> list[Check]:
    """A check's value is its own p-value; its verdict follows the adjusted one.

    A failure warns. Only a trend or a shift in an index of the whole stock is serious, since it bends the stock's
    track.
    """
    rows = model.rows
    tests = []
    checks = []
    streams = (Stream(("residuals",), block) for block in blocks_of(range(SIMULATIONS), AT_A_TIME))
    residuals = np.vstack([model.residuals(fit), *(model.simulated_residuals(fit, stream) for stream in streams)])
    # Least squares forces some statistics to nothing. Other objectives do not, so they get the textbook spread.
    least_spread = 0.3 if model.settings.objective.endswith("squares") else 1.0
    for number, group in enumerate(rows.groups):
        in_group = (rows.group == number) & np.isfinite(residuals[:2]).all(axis=0)
        too_few = in_group.sum() < FEWEST
        if group.role == "penalty" or (too_few and (group.known or group.role == "process")):
            continue
        if too_few or fit.residuals[in_group].std() < 1e-4:
            why = finding("too_few_residuals", count=FEWEST) if too_few else finding("exact_fit")
            checks += [Check(name, group.label, NAN, "skipped", why) for name in FINDINGS]
            continue
        is_total_index = group.column >= 0 and model.data.series[group.column].is_total_index
        for name, statistic in statistics(rows.year[in_group], residuals[:, in_group]).items():
            simulated = statistic[1:]
            z = (statistic - simulated.mean()) / max(simulated.std(), least_spread)
            p = 2 * special.ndtr(-np.abs(z)) if name in TWO_SIDED else special.ndtr(-z)
            tests.append((name, group.label, is_total_index, p))
    least_p = np.min([p for *_, p in tests], axis=0) if tests else np.empty(0)
    for name, subject, is_total_index, p in tests:
        adjusted = float(np.mean(least_p <= p[0]))
        verdict: Verdict = "pass" if adjusted > significance else "warn"
        if verdict == "warn" and is_total_index and name in ("residual_trend", "residual_mean"):
            verdict = "fail"
        checks.append(Check(name, subject, p[0], verdict, _wording(name, subject, verdict, adjusted)))
    return checks


def _wording(test: str, subject: str, verdict: Verdict, adjusted: float) -> str:
    values = {"series": subject, "sign": "≤" if adjusted < 1e-3 else "=", "p": max(adjusted, 1e-3)}
    if verdict == "pass":
        return finding("residuals_sound", **values)
    return {
        "residual_mean": finding("residual_mean", **values),
        "residual_variance": finding("residual_variance", **values),
        "residual_independence": finding("residual_independence", **values),
        "residual_runs": finding("residual_runs", **values),
        "residual_trend": finding("residual_trend", **values),
        "residual_normality": finding("residual_normality", **values),
    }[test]


def statistics(years: Ints, values: Floats) -> dict[str, Floats]:
    """For each row of `values`, on scales with an s.d. near 1 for independent normal values. Larger is worse."""
    count = years.size
    root_n = math.sqrt(count)
    halves = np.array_split(values, 2, axis=1)
    in_second_half = np.arange(count) >= halves[0].shape[1]
    spreads = np.hstack([np.abs(half - np.median(half, axis=1, keepdims=True)) for half in halves])
    above = values > np.median(values, axis=1, keepdims=True)
    crossings = (above[:, 1:] != above[:, :-1]).sum(axis=1)
    normal_scores = special.ndtri((np.arange(count) + 0.625) / (count + 0.25))
    shapiro_francia = _correlation(normal_scores, np.sort(values, axis=1)) ** 2
    return {
        "residual_mean": root_n * np.arcsinh(ratio(values.mean(axis=1), values.std(axis=1), 0.0)),
        "residual_variance": root_n * np.arctanh(_correlation(in_second_half, spreads)),  # Brown–Forsythe
        "residual_independence": root_n * np.arctanh(lag_one_correlation(values)),
        "residual_runs": -2 / root_n * crossings,
        "residual_trend": root_n * np.arctanh(_correlation(years, values)),
        "residual_normality": 2 * np.log1p(-shapiro_francia),
    }


def _correlation(x: np.ndarray, y: Floats) -> Floats:
    """Pearson's r of `x` with each row of `y`, kept just inside ±1."""
    x = x - x.mean()
    y = y - y.mean(axis=1, keepdims=True)
    r = ratio(y @ x, np.sqrt((x @ x) * (y * y).sum(axis=1)), 0.0)
    return np.clip(r, -0.999999, 0.999999)
