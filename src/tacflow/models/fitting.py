"""Fits a model: a global search for the start, then the parameters and the residual s.d.s in turn."""

from dataclasses import dataclass

import numpy as np

from tacflow.errors import FitError
from tacflow.models.objective import better_of, minimize, pose, robust_weights, standardized
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import Floats, Real, ratio, spread
from tacflow.numerics.least_squares import Problem, Solution

WEIGHTING_ROUNDS = 60
SHORT_SERIES = 5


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


def fit_model(model: Model) -> Fit:
    """The best fit from all the model's starts."""
    starts = model.starts()
    sd = spread([group.start for group in model.rows.groups], len(starts), len(model.rows.groups))
    if model.MANY_PARAMETERS and len(starts) > 1:
        starts, sd = starts[[_best(minimize(model, pose(model, sd), starts, 1e-4))]], sd[:1]
    solution, sd = _with_estimated_sd(model, starts, sd)
    best = _best(solution)
    if not np.isfinite(solution.cost[best]):
        raise FitError("no parameter values within the bounds can explain the catches")
    theta, problem = solution.theta[best], pose(model, sd[best])
    fitted = problem.fitted(theta[None])[0]
    leverage = _leverage(model, problem, theta)
    return Fit(
        theta,
        sd[best],
        bool(solution.converged[best]),
        solution.cost[best],
        fitted,
        problem.target[0] - fitted,
        leverage,
    )


def residual_sd(model: Model, fit: Fit) -> tuple[Floats, Floats]:
    """By group: the s.d. that new data would have, and its degrees of freedom.

    It is the scatter about the fit, allowing for fitted parameters, and no less than a given CV or s.d.
    """
    rows = model.rows
    pools = np.unique(
        [group.pool if group.pool != "all" else group.label for group in rows.groups], return_inverse=True
    )[1]
    squares = np.bincount(pools[rows.group], fit.residuals**2 * rows.precision)[pools]
    freedom = np.bincount(pools[rows.group], 1 - fit.leverage)[pools]
    given = np.array([group.least if group.role == "observation" or group.known else 0.0 for group in rows.groups])
    sd = np.where(freedom >= 2, np.sqrt(ratio(squares, np.maximum(freedom, 2))), fit.sd)
    return np.maximum(sd, given), freedom


def _best(solution: Solution) -> int:
    """The lowest cost; a start that converged wins over one that stopped at much the same height."""
    return int(np.argmin(np.nan_to_num(solution.cost, nan=np.inf, posinf=np.inf) + 0.01 * ~solution.converged))


def _with_estimated_sd(model: Model, starts: Floats, sd: Floats) -> tuple[Solution, Floats]:
    """Alternate between θ and the s.d.s. The solution's cost includes the likelihood's Σ ln σ²."""
    solution = minimize(model, pose(model, sd), starts)
    if model.settings.objective == "median":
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


def _estimated_sd(model: Model, problem: Problem, theta: Floats, sd: Floats) -> Floats:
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
    freedom = counted * (1 - _leverage(model, problem, theta[0]) if model.MANY_PARAMETERS else 1.0)
    pools = np.array([group.pool for group in groups])
    in_pool = (pools[rows.group][:, None] == pools).astype(float)
    estimate = np.sqrt(squares @ in_pool / np.maximum(freedom @ in_pool, 0.5))

    is_observed = np.array([group.role == "observation" for group in groups])
    typical = np.median(
        estimate[:, is_observed & (freedom @ in_pool >= min(SHORT_SERIES, (freedom @ in_pool)[is_observed].max()))],
        axis=1,
    )
    share = np.where(freedom @ in_pool < SHORT_SERIES, 1.0, 0.3 * model.MANY_PARAMETERS) * is_observed
    floor = np.maximum(model.settings.sd_floor or (0.01 if model.MANY_PARAMETERS else 0.03), share * typical[:, None])
    estimate = np.maximum(np.maximum(estimate, floor) * scale, [group.least for group in groups])
    return np.where([group.known for group in groups], sd, estimate * [group.slack for group in groups])


def linear_fit(model: Model, problem: Problem, theta: Floats) -> tuple[Floats, Floats, Floats]:
    """The fit as a linear one, in the parameters that are free to move: the weighted Jacobian, the square roots of the
    priors' precisions, and the parameters' covariance."""
    free = model.parameters.free & ~np.logical_or(*model.parameters.on_bounds(theta))
    weighted = np.nan_to_num(problem.derivatives(theta)[:, free]) * np.sqrt(problem.weight[0])[:, None]
    normal = weighted.T @ weighted + np.diag(problem.precision[free])
    normal[np.diag_indices_from(normal)] += 1e-10 * normal.diagonal() + 1e-12
    return weighted, np.sqrt(problem.precision[free]), np.linalg.inv(normal)


def _leverage(model: Model, problem: Problem, theta: Floats) -> Floats:
    """The diagonal of the hat matrix: how far each row draws the fit to itself."""
    weighted, _, covariance = linear_fit(model, problem, theta)
    return np.clip(((weighted @ covariance) * weighted).sum(axis=1), 0.0, 1.0)
