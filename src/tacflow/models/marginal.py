"""Inference for a state-space model whose process and observations are all Gaussian rows of one sparse problem.

With the states integrated out by Laplace's approximation, the variance parameters φ minimize

    Σ weight·r² − Σ ln weight + ln |H|  + their priors,

where r is the whitened residuals and H the Gauss–Newton matrix. The gradient needs only the band of H⁻¹. The curvature
is the average of the observed and the expected information (Gilmour, Thompson and Cullis), which costs one
back-substitution for each parameter, and those also say how the states move with φ.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tacflow.errors import FitError
from tacflow.models.fit import Fit
from tacflow.models.inference.objective import pose
from tacflow.models.inference.variances import Variances
from tacflow.models.protocol import Model
from tacflow.numerics import linearized_kernels
from tacflow.numerics.arrays import NAN, Flags, Floats, Ints, spread
from tacflow.numerics.least_squares import Jacobian, Problem, solve
from tacflow.numerics.linearized import DIFFUSE, Linearized
from tacflow.numerics.streams import Stream
from tacflow.words import finding

ROUNDS = 150
SETTLED = 1e-4  # the fall in −2 ln L that a further step of the variances promises
LONGEST_STEP = 1.0
NUDGE = 1e-6


@dataclass(frozen=True)
class Slope:
    """The marginal likelihood about one θ, by the free variance parameters. Derivatives are of −ln L."""

    linear: Linearized
    score: float  # −2 ln L
    gradient: Floats
    information: Floats
    response: Floats  # (parameters, θ): how the states' mode moves with each


class MarginalModel(Model):
    """θ holds the states, the fixed effects and the variance parameters. Fixed effects are integrated out as well."""

    variances: Variances

    def pose(self, sd: Floats, theta: Floats, values: Floats | None = None) -> Problem:
        """The whitened problem in the states, with each replicate's variances held as `theta` has them."""
        raw = pose(self, np.ones(len(self.rows.groups)), values)
        if self.variances.follow_predictions:
            return self._whitened(raw, theta, raw.fitted(theta))
        differ = np.ptp(theta[:, self.variances.positions], axis=0).any()
        return self._whitened(raw, theta if differ else theta[:1], np.zeros(1))

    def fit(self) -> Fit:
        """Newton steps in the variances, with the states solved anew after each."""
        theta = np.clip(self.starts()[0], self.parameters.lower, self.parameters.upper)
        free = self._free_variances
        lower, upper = self.parameters.lower[free], self.parameters.upper[free]
        tolerance = 1.0
        last_step = np.zeros(free.size)
        pace = np.ones(free.size)
        expected = self.fitted(theta[None])[0]
        for _ in range(ROUNDS):
            # An s.d. that follows its prediction would swing with it, so it follows half-way in each round.
            if self.variances.follow_predictions:
                expected = (expected + self.fitted(theta[None])[0]) / 2
            states = solve(self._whitened(self._raw, theta[None], expected), theta[None], tolerance=tolerance)
            if not np.isfinite(states.cost[0]):
                raise FitError(finding("no_states_explain"))
            mode = states.theta[0]
            slope = self._slope(mode, expected)
            now = mode[free]
            moving = ~(((now <= lower) & (slope.gradient > 0)) | ((now >= upper) & (slope.gradient < 0)))
            step = np.zeros(free.size)
            step[moving] = -np.linalg.solve(slope.information[np.ix_(moving, moving)], slope.gradient[moving])
            promised = -float(step @ slope.gradient)
            if settled := promised < SETTLED and tolerance < SETTLED:
                break
            # The information can understate the curvature, so a parameter that swings back and forth is slowed.
            pace = np.where(step * last_step < -0.5 * last_step**2, pace / 2, np.minimum(1.3 * pace, 1.0))
            last_step = step
            tolerance = max(min(promised / 100, 1.0), SETTLED / 100)
            step = np.clip(now + pace * step / max(np.abs(step).max(initial=0) / LONGEST_STEP, 1.0), lower, upper) - now
            theta = mode + np.clip(step @ slope.response, -LONGEST_STEP, LONGEST_STEP)
            theta[free] = now + step
        fitted = self.fitted(mode[None])[0]
        sd = self.variances.sd(mode[None], fitted)[0] * np.sqrt(self.rows.precision)
        typical = np.sqrt(np.bincount(self.rows.group, sd**2) / np.bincount(self.rows.group))
        converged = settled and bool(states.converged[0])
        return Fit(mode, typical, converged, slope.score, fitted, self._raw.target[0] - fitted, slope.linear.leverage)

    def replicates(self, fit: Fit, stream: Stream, *, parametric: bool = False) -> tuple[Floats, Flags]:
        """Draws from the joint normal: first the variances, then the states about the mode that those imply."""
        slope = self._slope(fit.theta, fit.fitted)
        free = self._free_variances
        change = stream.named("variances").normal(free.size) @ np.linalg.cholesky(np.linalg.inv(slope.information)).T
        theta = fit.theta + slope.linear.drawn(stream.named("states").normal(fit.theta.size))
        theta[:, free] += change
        theta = np.clip(theta, self.parameters.lower, self.parameters.upper)
        theta += (theta - fit.theta)[:, free] @ slope.response
        return theta, np.ones(len(theta), bool)

    def error_sd(self, fit: Fit) -> Floats:
        return fit.sd

    def residuals(self, fit: Fit) -> Floats:
        """One step ahead: each observation against its prediction from the years before and this year's earlier rows.

        The first sight of anything that has no prior, such as a catchability, has none. For the process they are the
        smoothed steps, over their own s.d.s.
        """
        rows = self.rows
        linear = self._linearized(fit.theta, fit.fitted)
        observed = rows.with_role("observation")
        error, variance = linear.one_step_ahead(np.lexsort((np.arange(len(rows)), observed, rows.year)))
        ahead = np.where(variance < DIFFUSE / 100 * linear.root_weight**2, error / np.sqrt(variance), NAN)
        return np.where(observed, ahead, -linear.residuals / np.sqrt(np.maximum(1 - linear.leverage, 0.01)))

    def simulated_residuals(self, fit: Fit, stream: Stream) -> Floats:
        """One-step-ahead residuals are independent and standard normal. Smoothed steps are neither, and go untested."""
        return np.where(self.rows.with_role("observation"), stream.normal(len(self.rows)), NAN)

    def new_error_sd(self, fit: Fit) -> Floats:
        """That of each series' last five values."""
        sd = self.variances.sd(fit.theta[None], fit.fitted)[0]
        by_series = np.zeros(len(self.data.series))
        for column in self.rows.columns:
            rows = self.rows.row_of[:, column]
            by_series[column] = np.sqrt(np.mean(sd[rows[rows >= 0][-5:]] ** 2))
        return by_series

    def new_errors(self, fit: Fit, draws: Floats) -> Floats:
        """Each series has its correlation with the next younger age."""
        rows, parent = self.rows, self.variances.parent
        errors = draws.copy()
        rho = self.variances.correlation(fit.theta[None])[0]
        for column in rows.columns:
            if parent[last := rows.row_of[:, column].max()] >= 0:
                younger = errors[..., rows.groups[rows.group[parent[last]]].column]
                errors[..., column] = rho[last] * younger + np.sqrt(1 - rho[last] ** 2) * draws[..., column]
        return self.new_error_sd(fit) * errors

    @cached_property
    def _raw(self) -> Problem:
        return pose(self, np.ones(len(self.rows.groups)))

    @cached_property
    def _free_variances(self) -> Ints:
        return self.variances.positions[self.parameters.free[self.variances.positions]]

    def skyline(self) -> Ints:
        return self._skyline

    @cached_property
    def _skyline(self) -> Ints:
        """From the pattern of the whitened rows, which is the same at every θ."""
        size, rows = len(self.parameters), len(self.rows)
        out = Jacobian.empty(1, rows, 3 * self.entries)
        self.linearize(self.observed)(slice(0, 1), np.arange(1), np.zeros((1, size)), out)
        self._decorrelate(np.arange(1), np.ones((1, rows)), out)
        return out.skyline(size)

    def _decorrelate(self, active: Ints, link: Floats, out: Jacobian) -> None:
        parent = self.variances.parent
        linearized_kernels.decorrelate(active, parent, link, out.fitted, out.span, out.column, out.slope, self.entries)

    def _whitened(self, raw: Problem, theta: Floats, fitted: Floats) -> Problem:
        parent, held = self.variances.parent, self.variances.positions
        link, weight = self.variances.whitening(theta, fitted)

        def linearize(replicates: slice, active: Ints, at: Floats, out: Jacobian) -> None:
            raw.linearize(replicates, active, at, out)
            self._decorrelate(active, link[replicates] if len(link) > 1 else link, out)

        lower, upper = (spread(end, *theta.shape) for end in (raw.lower, raw.upper))
        lower[:, held] = upper[:, held] = theta[:, held]
        seen = raw.weight > 0
        return replace(
            raw,
            linearize=linearize,
            entries=3 * self.entries,
            target=raw.target - link * raw.target.take(parent, 1),
            weight=np.where(seen & (seen.take(parent, 1) | (parent < 0)), weight, 0.0),
            lower=lower,
            upper=upper,
        )

    def _linearized(self, theta: Floats, expected: Floats) -> Linearized:
        states = self.parameters.free & ~np.logical_or(*self.parameters.on_bounds(theta))
        states[self.variances.positions] = False
        return Linearized(self._whitened(self._raw, theta[None], expected), theta, states)

    def _slope(self, theta: Floats, expected: Floats) -> Slope:
        parameters = self.parameters
        parent = self.variances.parent
        free = self._free_variances
        linear = self._linearized(theta, expected)
        raw = Jacobian.at(self._raw.linearize, theta, len(self.rows), self.entries)
        nudged = spread(theta, free.size + 1, theta.size)
        nudged[np.arange(1, free.size + 1), free] += NUDGE
        link, weight = self.variances.whitening(nudged, expected)
        by_log_root = np.log(weight[1:] / weight[0]) / (2 * NUDGE)
        by_link = (link[1:] - link[0]) / NUDGE

        z = linear.residuals
        root = linear.root_weight
        parents = (self._raw.target[0] - raw.fitted[0])[parent]
        with_parent = z * parents + linear.covariance_with(raw.packed(), parent)
        away = theta - parameters.centre
        gradient = by_log_root @ (z**2 + linear.leverage - 1) - by_link @ (root * with_parent)

        # Where T whitens, these are T⁻ᵀ·∂(TᵀT)·residuals: the pull of each parameter on the whitened rows.
        passed = np.zeros_like(by_link)
        linearized_kernels.pass_to_parents(parent, link[0], by_link * (root * z), passed)
        pulls = by_log_root * (2 * z) - by_link * (root * parents) - passed / root
        on_states = linear.pull(pulls)
        response = linear.solved(on_states)
        information = (pulls @ pulls.T - on_states @ response.T) / 2 + np.diag(parameters.precision[free] + 1e-6)
        score = z @ z - np.log(weight[0]).sum() + linear.log_determinant + parameters.precision @ away**2
        return Slope(linear, score, gradient + (parameters.precision * away)[free], information, response)
