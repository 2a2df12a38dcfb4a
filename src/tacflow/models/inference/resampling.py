"""The bootstrap of a least-squares fit: refits to the fitted values plus new errors.

Plain resampling gives intervals that are too narrow, so three things are mended. Residuals are inflated for their
leverage. Each replicate draws its own residual s.d.s, as Student's t does, and its own error in their weights.
Priors and process terms get new errors like any observation, so that their uncertainty is kept.
"""

import math
from dataclasses import replace

import numpy as np

from tacflow.models.fit import Fit
from tacflow.models.inference.errors import residual_sd
from tacflow.models.inference.estimable import Estimable
from tacflow.models.inference.objective import minimize, pose
from tacflow.numerics.arrays import NAN, Floats, ratio, spread
from tacflow.numerics.least_squares import Problem, Solution, once_for_equals
from tacflow.numerics.streams import Stream

TOLERANCE = 1e-6  # in χ², so a refit stops within a thousandth of a standard error
FEWEST_TO_RESAMPLE = 8


def bootstrap(model: Estimable, fit: Fit, stream: Stream, *, parametric: bool = False) -> Solution:
    """Refit for each replicate of the stream."""
    problem = resampled(model, fit, stream, parametric=parametric)
    return minimize(model, problem, spread(fit.theta, len(stream.replicates), fit.theta.size), TOLERANCE)


def resampled(model: Estimable, fit: Fit, stream: Stream, *, parametric: bool = False) -> Problem:
    """The model's problem with new targets and prior medians. Regressors, such as catch, stay as observed."""
    rows, parameters = model.rows, model.parameters
    sd, freedom = residual_sd(model, fit)
    errors = stream.named("errors").normal(len(rows))
    if not parametric:
        for number, bundle in enumerate(_bundles(model)):
            _resample(errors, model, fit, bundle, stream.named("donors", number))
    sd = sd * _uncertainty_of_sd(model, freedom, stream.named("sd"))
    target = fit.fitted + errors * sd[:, rows.group] / np.sqrt(rows.precision)
    target[:, rows.with_role("penalty")] = 0.0
    prior_sd = np.sqrt(ratio(1.0, parameters.precision, 0.0))
    centre = fit.theta + [p.shift for p in parameters] + prior_sd * stream.named("priors").normal(len(parameters))
    problem = pose(model, fit.sd * _uncertainty_of_weights(model, freedom, stream.named("weights")))
    return replace(problem, linearize=once_for_equals(problem.linearize), target=target, centre=centre)


def block_length(errors: Floats) -> int:
    """1, unless the columns (years, series) are significantly autocorrelated; then Carlstein's length for AR(1)."""
    pairs = errors[1:] * errors[:-1]
    count = np.isfinite(pairs).sum()
    if not count:
        return 1
    rho = min(float(np.nansum(pairs) / np.nansum(errors**2)), 0.9)
    if rho < 1.645 / math.sqrt(count):
        return 1
    years = len(errors)
    return max(min(math.ceil(years ** (1 / 3) * (2 * rho / (1 - rho**2)) ** (2 / 3)), years // 3), 1)


def _bundles(model: Estimable) -> list[list[int]]:
    """Groups that are resampled together. A survey's ages share their years, which keeps its year effects."""
    bundles: dict[object, list[int]] = {}
    for number, group in enumerate(model.rows.groups):
        if group.role != "penalty":
            is_index = group.column >= 0 and model.data.series[group.column].kind == "index"
            bundles.setdefault(group.source if is_index else number, []).append(number)
    return list(bundles.values())


def _resample(errors: Floats, model: Estimable, fit: Fit, bundle: list[int], stream: Stream) -> None:
    """Replace the normal draws of a bundle by its own residuals, standardized, in circular blocks of years."""
    rows = model.rows
    years = np.unique(rows.year[np.isin(rows.group, bundle)])
    pool = np.full((years.size, len(bundle)), NAN)
    for column, group in enumerate(bundle):
        members = np.flatnonzero((rows.group == group) & (fit.leverage < 0.95))
        adjusted = fit.residuals[members] * np.sqrt(rows.precision[members] / (1 - fit.leverage[members]))
        if members.size >= FEWEST_TO_RESAMPLE and adjusted.std() > 1e-12:
            pool[np.searchsorted(years, rows.year[members]), column] = (adjusted - adjusted.mean()) / adjusted.std()
    length = block_length(pool)
    position = np.arange(years.size)
    starts = (stream.uniform(years.size) * years.size).astype(int)
    donors = (starts[:, position // length] + position % length) % years.size
    for column, group in enumerate(bundle):
        members = np.flatnonzero(rows.group == group)
        drawn = pool[:, column][donors[:, np.searchsorted(years, rows.year[members])]]
        errors[:, members] = np.where(np.isnan(drawn), errors[:, members], drawn)


def _uncertainty_of_weights(model: Estimable, freedom: Floats, stream: Stream) -> Floats:
    """Estimated weights are themselves in error, which adds to the error of the fit (Kackar and Harville's term)."""
    groups = model.rows.groups
    pools = [group.pool for group in groups]
    factor = _uncertainty_of_sd(model, freedom, stream)[:, [pools.index(pool) for pool in pools]]
    return factor if len({group.pool for group in groups if not group.known}) > 1 else np.ones(len(groups))


def _uncertainty_of_sd(model: Estimable, freedom: Floats, stream: Stream) -> Floats:
    """√(ν/χ²) by (replicate, group), with χ² from Wilson and Hilferty's cube."""
    third = 2 / (9 * np.maximum(freedom, 4.0))
    factor = np.maximum(1 - third + np.sqrt(third) * stream.normal(freedom.size), 0.3) ** -1.5
    return np.where([group.known for group in model.rows.groups], 1.0, factor)
