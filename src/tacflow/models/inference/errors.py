"""What a least-squares fit says of its errors: their size, its residuals, and what sound residuals would look like."""

import numpy as np

from tacflow.models.fit import Fit
from tacflow.models.inference.estimable import Estimable
from tacflow.models.inference.objective import linearized, pose
from tacflow.numerics.arrays import NAN, Floats, lag_one_correlation, ratio
from tacflow.numerics.streams import Stream, autocorrelated

FITTED_EXACTLY = 0.99  # the leverage from which a residual says nothing


def residual_sd(model: Estimable, fit: Fit) -> tuple[Floats, Floats]:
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


def studentized(model: Estimable, fit: Fit, residuals: Floats) -> Floats:
    """Residuals over the s.d. that fitting leaves them. That of a process is the step that the stock took."""
    rows = model.rows
    left = np.where(fit.leverage < FITTED_EXACTLY, 1 - fit.leverage, NAN)
    sign = np.where(rows.with_role("process"), -1.0, 1.0)
    return sign * residuals * np.sqrt(rows.precision / left) / np.maximum(residual_sd(model, fit)[0], 1e-6)[rows.group]


def simulated_residuals(model: Estimable, fit: Fit, stream: Stream) -> Floats:
    """The studentized residuals that normal errors would leave, (simulations, rows), with the fit taken as linear."""
    rows = model.rows
    problem = pose(model, fit.sd)
    linear = linearized(model, problem, fit.theta)
    errors = stream.normal(len(rows)) * (residual_sd(model, fit)[0] / fit.sd)[rows.group] * ~rows.with_role("penalty")
    pulls = linear.pull(errors)
    has_prior = problem.precision > 0
    pulls[:, has_prior] += stream.named("priors").normal(int(has_prior.sum())) * np.sqrt(problem.precision[has_prior])
    errors -= linear.push(linear.solved(pulls))
    return studentized(model, fit, errors * fit.sd[rows.group] / np.sqrt(rows.precision))


def errors_like_residuals(model: Estimable, fit: Fit, draws: Floats) -> Floats:
    """From standard normal draws (futures, years, series), such draws with each series' own autocorrelation."""
    rows = model.rows
    rho = [np.clip(lag_one_correlation(fit.residuals[rows.group == k]), 0, 0.9) for k in range(len(rows.groups))]
    return autocorrelated(draws, by_series(model, np.array(rho)))


def by_series(model: Estimable, by_group: Floats) -> Floats:
    values = np.zeros(len(model.data.series))
    values[model.rows.columns] = by_group[[group.column >= 0 for group in model.rows.groups]]
    return values
