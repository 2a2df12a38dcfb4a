"""Refits and the closed loop against their baselines: in one run, on one thread, with the same answers."""

from collections.abc import Callable, Iterator
from functools import partial

import baselines
import numpy as np
from common import SYNTHESIS, assessed, duration, machine, pollock, print_table, timed

from tacflow.assess.assessed import Assessed
from tacflow.config.management import RuleSettings
from tacflow.config.models import Candidate, CatchSurvey, Production, StateSpace
from tacflow.config.stock import Management
from tacflow.examples import cases
from tacflow.manage.procedure.procedure import Procedure, View
from tacflow.manage.procedure.rules import Rule
from tacflow.manage.tuning.trial import REFIT_BLOCK, Batch, Stage, Trial
from tacflow.manage.whole import prepared
from tacflow.manage.world.estimators import REFIT_TOLERANCE, Reassessments, Refit
from tacflow.manage.world.futures import Futures
from tacflow.manage.world.loop import run_loop
from tacflow.models.inference.objective import minimize
from tacflow.models.inference.resampling import TOLERANCE, resampled
from tacflow.models.population import Population
from tacflow.numerics.arrays import Floats, spread
from tacflow.numerics.least_squares import Solution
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


def three_zone(base: Assessed, count: int) -> tuple[Trial, Futures, Procedure]:
    settings = Management(mse={"default_scenarios": False, "shortcut_errors": "replicates"})
    trial = prepared({base.name: base}, base.name, {base.name: 1.0}, settings)
    futures = trial.futures(Stage("bench", "shortcut", count), Batch(0, range(count)))
    return trial, futures, trial.following(Rule("", "", RuleSettings(type="three_zone")))


def closed_loop(ours: int = 1000, theirs: int = 100) -> tuple[float, float, float]:
    """Seconds a future of 21 years, with the shortcut estimator. Both are handed the same stocks and random draws."""
    trial, futures, procedure = three_zone(pollock(200), ours)
    (errors,), interim = trial.estimators(futures, "shortcut"), procedure.start.committed[0]
    (fast, trace), (slow, catches) = timed(
        lambda: run_loop(futures, procedure, [errors]),
        lambda: [baselines.closed_loop(futures, errors, interim, future) for future in range(theirs)],
    )
    difference = float(np.abs(trace.catch[:theirs] - catches).max() / trace.catch.mean())
    assert difference < 1e-8, f"the answers differ by {difference}"
    return fast / ours, slow / theirs, difference


class Kept(Refit):
    """Keeps what each year's refit was given, so that it can be timed alone."""

    def __init__(self, futures: Futures, plan: Reassessments) -> None:
        super().__init__(futures, plan)
        self.calls: list[Callable[[], Solution]] = []

    def view(self, year: int, truth: Population, interim: Floats) -> View:
        if year:
            model, values = self.plan.model(year), self.plan.cut(self.values, year)
            start = model.warm_start(self.plan.model(year - 1), self.theta, values)
            self.calls.append(partial(model.refit, self.plan.sd(model), start, values, REFIT_TOLERANCE))
        return super().view(year, truth, interim)


def in_the_loop(case: cases.Case, settings: Candidate) -> tuple[Callable[[], object], Callable[[], object], int]:
    """A batch of futures in which the model assesses itself: its refits alone, the whole loop, and their count."""
    trial, futures, procedure = three_zone(assessed(case, settings, 200), REFIT_BLOCK)
    kept = Kept(futures, trial.plans[0])
    run_loop(futures, procedure, [kept])
    return (
        lambda: [call() for call in kept.calls],
        lambda: run_loop(futures, procedure, trial.estimators(futures, "refit")),
        len(futures) * len(kept.calls),
    )


def loop_rows() -> Iterator[list[str]]:
    for name, make in (("33 years × 13 ages", cases.cohort_case), ("35 years, survey by age", cases.surveyed_case)):
        case = make(np.random.default_rng(1))
        (*ours, count), (*theirs, _) = in_the_loop(case, StateSpace()), in_the_loop(case, SYNTHESIS)
        for task, *works in zip(("Refit", "Whole year of a future"), ours, theirs, strict=True):
            (state_space, _), (synthesis, _) = timed(*works, repeats=2)
            times = duration(state_space / count), duration(synthesis / count)
            yield [name, task, *times, f"{state_space / synthesis:.1f}×", "at most 3×"]


def rows() -> Iterator[list[str]]:
    def case(make: Callable[..., cases.Case]) -> cases.Case:
        return make(np.random.default_rng(1))

    for name, target, measure in (
        (
            "Production refit, 24 years",
            200,
            lambda: refits(case(cases.production_case), Production(), baselines.schaefer_rows, 1000, 200),
        ),
        (
            "Cohort refit, 33 years × 13 ages",
            120,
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
        ("Age-structured closed loop, one future", 200, closed_loop),
    ):
        fast, slow, difference = measure()
        yield [name, duration(fast), duration(slow), f"{slow / fast:.0f}×", f"{target}×", f"{difference:.0e}"]


if __name__ == "__main__":
    print_table(
        f"Simulated stocks, one thread ({machine()})",
        ["Task", "tacflow", "Baseline", "Ratio", "Target", "Largest difference"],
        rows(),
    )
    print_table(
        "Refits inside the closed loop, with the variances held",
        ["Stock", "Task", "State-space", "Synthesis", "Ratio", "Target"],
        loop_rows(),
    )
