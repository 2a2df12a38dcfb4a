"""Refits and the closed loop against their baselines: in one run, on one thread, with the same answers."""

from collections.abc import Callable, Iterator

import baselines
import numpy as np
from common import SYNTHESIS, assessed, duration, machine, pollock, print_table, timed

from tacflow.config.management import RuleSettings
from tacflow.config.models import Candidate, CatchSurvey, Production
from tacflow.config.stock import Management
from tacflow.examples import cases
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.tuning.trial import Batch, Stage
from tacflow.manage.whole import prepared
from tacflow.manage.world.loop import run_loop
from tacflow.models.inference.objective import minimize
from tacflow.models.inference.resampling import TOLERANCE, resampled
from tacflow.numerics.arrays import spread
from tacflow.numerics.streams import Stream

SAME = 2e-3  # in the log of any parameter


def refits(
    case: cases.Case, settings: Candidate, rows: Callable[..., baselines.Rows], ours: int, theirs: int
) -> tuple[float, float, float]:
    """Seconds a refit for both, and the largest difference in θ.

    Both start at the estimate, with the same replicates.
    """
    base = assessed(case, settings, 10)
    model, start = base.model, base.fit.theta
    problem = resampled(model, base.fit, Stream((1,), range(ours)))
    starts = spread(start, ours, start.size)
    solution = minimize(model, problem, starts, TOLERANCE)
    inside = np.flatnonzero(~np.logical_or(*model.parameters.on_bounds(solution.theta)).any(axis=1))[:theirs]
    fitted = rows(model)
    (fast, _), (slow, thetas) = timed(
        lambda: minimize(model, problem, starts, TOLERANCE),
        lambda: [baselines.refit(fitted, problem, replicate, start) for replicate in inside],
    )
    difference = float(np.abs(solution.theta[inside] - thetas).max())
    assert solution.converged.all() and difference < SAME, f"the answers differ by {difference}"
    return fast / ours, slow / inside.size, difference


def closed_loop(ours: int = 1000, theirs: int = 100) -> tuple[float, float, float]:
    """Seconds a future of 21 years, with the shortcut estimator. Both are handed the same stocks and random draws."""
    base = pollock(200)
    settings = Management(mse={"default_scenarios": False, "shortcut_errors": "replicates"})
    trial = prepared({base.name: base}, base.name, {base.name: 1.0}, settings)
    futures = trial.futures(Stage("bench", "shortcut", ours), Batch(0, range(ours)))
    procedure = trial.following(Rule("", "", RuleSettings(type="three_zone")))
    (errors,), interim = trial.estimators(futures, "shortcut"), procedure.start.committed[0]
    (fast, trace), (slow, catches) = timed(
        lambda: run_loop(futures, procedure, [errors]),
        lambda: [baselines.closed_loop(futures, errors, interim, future) for future in range(theirs)],
    )
    difference = float(np.abs(trace.catch[:theirs] - catches).max() / trace.catch.mean())
    assert difference < 1e-8, f"the answers differ by {difference}"
    return fast / ours, slow / theirs, difference


def rows() -> Iterator[list[str]]:
    def case(make: Callable[..., cases.Case]) -> cases.Case:
        return make(np.random.default_rng(1))

    for name, target, measure in (
        (
            "Production refit, 24 years",
            100,
            lambda: refits(case(cases.production_case), Production(), baselines.schaefer_rows, 1000, 200),
        ),
        (
            "Cohort refit, 33 years × 13 ages",
            40,
            lambda: refits(case(cases.cohort_case), SYNTHESIS, baselines.cohort_rows, 500, 8),
        ),
        (
            "Catch-survey refit, three groups",
            40,
            lambda: refits(case(cases.size_group_case), CatchSurvey(), baselines.three_group_rows, 500, 8),
        ),
        (
            "Catch-survey refit, two stages",
            40,
            lambda: refits(case(cases.two_stage_case), CatchSurvey(), baselines.two_stage_rows, 1000, 50),
        ),
        ("Age-structured closed loop, one future", 50, closed_loop),
    ):
        fast, slow, difference = measure()
        yield [name, duration(fast), duration(slow), f"{slow / fast:.0f}×", f"{target}×", f"{difference:.0e}"]


if __name__ == "__main__":
    print_table(
        f"Simulated stocks, one thread ({machine()})",
        ["Task", "tacflow", "Baseline", "Ratio", "Target", "Largest difference"],
        rows(),
    )
