"""Poses a model's objective as a least-squares problem, and minimizes it with the residual s.d.s held."""

from dataclasses import replace

import numpy as np

from tacflow.models.inference.estimable import Estimable
from tacflow.models.inference.medians import least_medians
from tacflow.numerics.arrays import Floats
from tacflow.numerics.least_squares import Problem, Solution, solve
from tacflow.numerics.linearized import Linearized
from tacflow.numerics.robust import tail_weights
from tacflow.numerics.search import simplex

ROBUST_ROUNDS = 25


def pose(model: Estimable, sd: Floats, values: Floats | None = None) -> Problem:
    """The problem for the real data, or for a batch of `values`. `sd` is by group, or by (replicate, group)."""
    values = model.observed if values is None else values
    rows, parameters = model.rows, model.parameters
    target = rows.targets(values)
    weight = np.where(np.isnan(target), 0.0, rows.precision / sd[..., rows.group] ** 2)
    return Problem(
        model.linearize(values),
        model.entries,
        model.skyline(),
        np.nan_to_num(target),
        weight,
        rows.unit,
        parameters.centre,
        parameters.precision,
        *model.bounds(values),
    )


def minimize(model: Estimable, problem: Problem, start: Floats, tolerance: float = 1e-10) -> Solution:
    """Minimize the candidate's own objective. The cost is in units of χ², except for a production model's median."""
    solution = solve(problem, start, tolerance=tolerance)
    if model.settings.one_median:
        return _least_median(model, problem, start, solution.theta)
    if model.settings.objective == "median":
        return least_medians(model, problem, solution, tolerance)
    if model.settings.objective not in ("trimmed", "winsorized"):
        return solution
    settled = np.zeros(len(start), bool)
    for _ in range(ROBUST_ROUNDS):
        weight = problem.weight * robust_weights(model, standardized(problem, solution.theta))
        new = solve(replace(problem, weight=weight), solution.theta, tolerance=tolerance)
        moved = np.abs(new.theta - solution.theta).max(axis=1)
        solution = better_of(solution, new, ~settled)
        settled |= moved < np.sqrt(tolerance) * 10
        if settled.all():
            break
    return solution


def linearized(model: Estimable, problem: Problem, theta: Floats) -> Linearized:
    """The fit as a linear one, in the parameters that are free to move."""
    return Linearized(problem, theta, model.parameters.free & ~np.logical_or(*model.parameters.on_bounds(theta)))


def standardized(problem: Problem, theta: Floats) -> Floats:
    """Residuals over their s.d.s, (replicates, rows); zero where θ is impossible."""
    return np.nan_to_num((problem.target - problem.fitted(theta)) * np.sqrt(problem.weight), posinf=0.0, neginf=0.0)


def robust_weights(model: Estimable, residuals: Floats, *, trim: bool | None = None) -> Floats:
    """The weight that a trimmed or winsorized objective leaves to each row. Only observations are ever capped."""
    weights = np.ones_like(residuals)
    observed = model.rows.with_role("observation")
    if model.settings.objective in ("trimmed", "winsorized"):
        trim = model.settings.objective == "trimmed" if trim is None else trim
        weights[:, observed] = tail_weights(residuals[:, observed], model.settings.tail, trim=trim)
    # A value this near the fit is no outlier, even in a tail; it may be all that is known of a year class.
    return np.where(np.abs(residuals) < 0.5, 1.0, weights)


def better_of(old: Solution, new: Solution, take_new: np.ndarray) -> Solution:
    return Solution(
        np.where(take_new[:, None], new.theta, old.theta),
        np.where(take_new, new.cost, old.cost),
        np.where(take_new, new.converged, old.converged),
    )


def _least_median(model: Estimable, problem: Problem, *starts: Floats) -> Solution:
    """The median absolute residual has corners everywhere, so a simplex searches from the better of the starts."""
    observed = model.rows.with_role("observation")

    def cost(theta: Floats) -> Floats:
        sizes = np.abs(problem.target - problem.fitted(theta)) * np.sqrt(problem.weight)
        return np.median(sizes[:, observed], axis=1) + sizes[:, ~observed].sum(axis=1)

    given, squares = (np.clip(start, problem.lower, problem.upper) for start in starts)
    start = np.where((cost(given) < cost(squares))[:, None], given, squares)
    return Solution(*simplex(cost, start, problem.lower, problem.upper))
