"""Fits by least squares: a global search for the start, then the parameters and the residual s.d.s in turn."""

import numpy as np

from tacflow.errors import FitError
from tacflow.models.fit import Fit
from tacflow.models.inference.estimable import Estimable
from tacflow.models.inference.objective import better_of, linearized, minimize, pose, robust_weights, standardized
from tacflow.numerics.arrays import Floats, spread
from tacflow.numerics.least_squares import Problem, Solution
from tacflow.words import finding

WEIGHTING_ROUNDS = 60
SHORT_SERIES = 5


def fit_model(model: Estimable) -> Fit:
    """The best fit from all the model's starts."""
    solution, sd = _searched(model)
    best = _best(solution)
    if not np.isfinite(solution.cost[best]):
        raise FitError(finding("no_parameters_explain"))
    theta = solution.theta[best]
    problem = pose(model, sd[best])
    fitted = problem.fitted(theta[None])[0]
    leverage = linearized(model, problem, theta).leverage
    return Fit(
        theta,
        sd[best],
        bool(solution.converged[best]),
        solution.cost[best],
        fitted,
        problem.target[0] - fitted,
        leverage,
    )


def _searched(model: Estimable) -> tuple[Solution, Floats]:
    """Medians by series take their s.d.s, and their start, from the fit by squares."""
    if model.settings.objective == "median" and not model.settings.one_median:
        squares, sd = _searched(type(model)(model.name, model.settings.but(objective="log_squares"), model.data))
        return minimize(model, pose(model, sd), squares.theta), sd
    starts = model.starts()
    sd = spread([group.start for group in model.rows.groups], len(starts), len(model.rows.groups))
    if model.MANY_PARAMETERS and len(starts) > 1:
        starts, sd = starts[[_best(minimize(model, pose(model, sd), starts, 1e-4))]], sd[:1]
    return _with_estimated_sd(model, starts, sd)


def _best(solution: Solution) -> int:
    """The lowest cost; a start that converged wins over one that stopped at much the same height."""
    return int(np.argmin(np.nan_to_num(solution.cost, nan=np.inf, posinf=np.inf) + 0.01 * ~solution.converged))


def _with_estimated_sd(model: Estimable, starts: Floats, sd: Floats) -> tuple[Solution, Floats]:
    """Alternate between θ and the s.d.s. The solution's cost includes the likelihood's Σ ln σ²."""
    solution = minimize(model, pose(model, sd), starts)
    if model.settings.one_median:
        typical = np.median(
            np.abs(standardized(pose(model, sd), solution.theta))[:, model.rows.with_role("observation")], axis=1
        )
        return solution, sd * np.maximum(1.4826 * typical, 0.1)[:, None]
    for _ in range(WEIGHTING_ROUNDS if len(model.rows) else 0):
        new = _estimated_sd(model, pose(model, sd), solution.theta, sd)
        moving = np.abs(np.log(new / sd)).max(axis=1) > (2e-3 if model.MANY_PARAMETERS else 1e-7)
        if not moving.any():
            break
        sd = np.where(moving[:, None], new, sd)
        solution = better_of(solution, minimize(model, pose(model, sd), solution.theta), moving)
    score = solution.cost + 2 * np.log(sd[:, model.rows.group]).sum(axis=1)
    return Solution(solution.theta, score, solution.converged), sd


def _estimated_sd(model: Estimable, problem: Problem, theta: Floats, sd: Floats) -> Floats:
    """Each pool's s.d. from its residuals.

    With many parameters the divisor is the count less the leverages (Schall's form of restricted likelihood);
    otherwise the model could fit one series exactly and give it all the weight.
    """
    rows, groups = model.rows, model.rows.groups
    residuals = standardized(problem, theta)
    capped = residuals * robust_weights(model, residuals, trim=False)
    scale = np.array([group.scale for group in groups])
    squares = (capped * (sd / scale)[:, rows.group]) ** 2
    counted = scale[rows.group] < 1e5  # a source with no weight says nothing of the common scale
    freedom = counted * (1 - linearized(model, problem, theta[0]).leverage if model.MANY_PARAMETERS else 1.0)
    pools = np.array([group.pool for group in groups])
    in_pool = (pools[rows.group][:, None] == pools).astype(float)
    freedom = freedom @ in_pool
    estimate = np.sqrt(squares @ in_pool / np.maximum(freedom, 0.5))

    is_observed = np.array([group.role == "observation" for group in groups])
    is_long = is_observed & (freedom >= min(SHORT_SERIES, freedom[is_observed].max()))
    typical = np.median(estimate[:, is_long], axis=1)
    share = np.where(is_observed, np.where(freedom < SHORT_SERIES, 1.0, 0.3 if model.MANY_PARAMETERS else 0.0), 0.0)
    floor = np.maximum(model.settings.sd_floor or (0.01 if model.MANY_PARAMETERS else 0.03), share * typical[:, None])
    estimate = np.maximum(np.maximum(estimate, floor) * scale, [group.least for group in groups])
    return np.where([group.known for group in groups], sd, estimate * [group.slack for group in groups])
