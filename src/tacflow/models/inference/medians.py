"""The median objective of a model with many parameters, where a simplex would never finish.

One median of all residuals would let such a model ignore its indices, so each series has its own: its sum of squares
is replaced by count × (median |residual| / 0.6745)². Processes and priors stay as squares.
"""

from dataclasses import replace

import numpy as np

from tacflow.models.inference.estimable import Estimable
from tacflow.numerics.arrays import Floats
from tacflow.numerics.least_squares import Problem, Solution, solve

NORMAL_MEDIAN = 0.6745  # of the size of a standard normal error
SHARPNESS = (2, 2, 2, 2, 4, 4, 4, 4)  # of the fall in weight about a series' median, in each round


def least_medians(model: Estimable, problem: Problem, squares: Solution, tolerance: float) -> Solution:
    """A local search from the least-squares fit. Each round refits with less weight on the residuals above their
    series' median, and the round with the lowest objective is kept."""
    theta, converged = squares.theta, squares.converged
    best = theta
    lowest, relative = objective(model, problem, theta)
    for sharpness in SHARPNESS:
        weights = 1 / (1 + relative**sharpness) + 1e-4  # the least keeps hold of a year class that is seen but once
        weights[:, model.rows.with_role("observation")] *= 2  # so that their mean stays near 1
        new = solve(replace(problem, weight=problem.weight * weights), theta, tolerance=tolerance)
        theta = new.theta
        cost, relative = objective(model, problem, theta)
        better = new.converged & (cost < lowest)
        best = np.where(better[:, None], theta, best)
        lowest = np.where(better, cost, lowest)
        converged = converged | better
    return Solution(best, lowest, converged)


def objective(model: Estimable, problem: Problem, theta: Floats) -> tuple[Floats, Floats]:
    """Its value by replicate; and each observation's residual over its series' median, with 0 for other rows."""
    rows = model.rows
    sizes = np.nan_to_num(
        np.abs(problem.target - problem.fitted(theta)) * np.sqrt(problem.weight), nan=1e30, posinf=1e30
    )
    cost = (problem.precision * (theta - problem.centre) ** 2).sum(axis=1)
    cost += (sizes[:, ~rows.with_role("observation")] ** 2).sum(axis=1)
    relative = np.zeros_like(sizes)
    present = np.broadcast_to(problem.weight > 0, sizes.shape)
    for in_series in (rows.group == k for k, group in enumerate(rows.groups) if group.role == "observation"):
        # Simulated data may lack a value, whose size is 0: those come first in the order, and are passed over.
        ordered = np.sort(sizes[:, in_series], axis=1)
        count = present[:, in_series].sum(axis=1)
        middle = in_series.sum() - 1 - np.column_stack([np.maximum(count - 1, 0) // 2, count // 2])
        median = np.take_along_axis(ordered, middle, axis=1).mean(axis=1)
        cost += count * (median / NORMAL_MEDIAN) ** 2
        relative[:, in_series] = sizes[:, in_series] / np.maximum(median, 1e-3)[:, None]
    return cost, relative
