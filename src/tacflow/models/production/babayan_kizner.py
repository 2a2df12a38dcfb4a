"""Babayan and Kizner's form of the production model."""

import numpy as np

from tacflow.models.fit import Fit
from tacflow.models.inference import resampling
from tacflow.models.inference.objective import linearized, minimize
from tacflow.models.production.equations import HIGHEST_HARVEST, surplus_rate
from tacflow.models.production.model import CURVES, ProductionModel
from tacflow.models.production.population import depletion_at
from tacflow.numerics.arrays import NAN, Flags, Floats, Ints, ignoring_nan, log_or_nan, spread
from tacflow.numerics.recursion import Recursion
from tacflow.numerics.streams import Stream
from tacflow.words import finding, say

NUDGE = 1e-6
HIGHEST_MEAN_DEPLETION = 1.25
PROCESS_RATIOS = np.r_[0, np.geomspace(0.05, 10, 20)]  # the process s.d. over the index's


class BabayanKizner(ProductionModel):
    """Biomass is read from the observed index, and each index value is predicted from the two before it."""

    def forcing(self, values: Floats) -> Floats:
        """For each year but the first and the last: the catch, the indices, last year's, and their logs' means."""
        index = values[:, :, self.columns]
        level = np.broadcast_to(np.nanmean(log_or_nan(index), axis=1, keepdims=True), index.shape)
        return np.concatenate([values[:, 1:-1, :1], index[:, 1:-1], index[:, :-2], level[:, 2:]], axis=2)

    def predictions(self) -> list[Recursion]:
        """U[t+1] = U[t−1] + r·(U[t] + U[t−1])·G(B[t]) − 2q·C[t], with B[t] = (U[t] + U[t−1])/2q.

        The last rows, one for each index, are the excess of its mean ln B over ln 1.25K. Without them the least squares
        has a false minimum at r = q = 0, where a stock far above K neither grows nor feels the catch.
        """
        year, count = Recursion(self.data.years.size - 2), len(self.columns)
        r, k, p = self._curve(year.shared)
        q = np.exp(year.shared(self.q_at))
        data = year.varying(1 + 3 * count)
        catch, index, last_index, level = data[0], data[1 : count + 1], data[count + 1 : -count], data[-count:]
        biomass = (index + last_index) / (2 * q)
        year.predict(self.row_of[2:], np.log(last_index + 2 * q * (r * biomass * surplus_rate(biomass / k, p) - catch)))
        excess_rows = np.full((year.steps, count), -1)
        excess_rows[0] = np.arange(len(self.rows))[-count:]
        year.predict(excess_rows, np.maximum(level - np.log(q * k * HIGHEST_MEAN_DEPLETION), 0.0))
        return [year]

    def replicates(self, fit: Fit, stream: Stream, *, parametric: bool = False) -> tuple[Floats, Flags]:
        """Refits to new targets, with the regressors as observed.

        An index value enters three residuals, and its errors there nearly cancel. Drawing the residuals independently
        would make intervals 2.5 times too wide, so the errors of the index and of the process are drawn instead.
        """
        problem = resampling.resampled(self, fit, stream, parametric=True)
        linear = linearized(self, self.pose(fit.sd, fit.theta[None]), fit.theta)
        derivatives = (linear.push(np.eye(fit.theta.size)[linear.free]) / np.maximum(linear.root_weight, 1e-30)).T
        for number, column in enumerate(self.columns):
            rows = np.flatnonzero(self.rows.group == number)
            left, sizes, _ = np.linalg.svd(derivatives[rows])
            contrasts = left[:, (sizes > 1e-8 * sizes.max(initial=0)).sum() :]  # what fitting leaves of the errors
            if contrasts.shape[1] >= 3:
                covariances = self._error_covariances(fit, column, rows)
                weight = np.broadcast_to(linear.root_weight, len(self.rows))[rows]
                known = float(np.mean(weight**-2.0)) if self.rows.groups[number].known else 0.0
                errors = _likeliest_errors(
                    covariances, contrasts, fit.residuals[rows], known, stream.named("index", number)
                )
                problem.target[:, rows] = fit.fitted[rows] + errors
        starts = spread(fit.theta, len(stream.replicates), fit.theta.size)
        solution = minimize(self, problem, starts, resampling.TOLERANCE)
        return solution.theta, solution.converged

    def impossibilities(self, theta: Floats) -> list[str]:
        is_above_k = self.fitted(theta[None])[0, -self.q_at.size :].max() > 0
        return super().impossibilities(theta) + ([finding("far_above_k")] if is_above_k else [])

    def equations(self) -> list[str]:
        return [
            say("B[t] = (U[t] + U[t−1])/2q, from the observed index U; F is the harvest rate C/B"),
            "U[t+1] = U[t−1] + r·(U[t] + U[t−1])·G(B[t]) − 2q·C[t]",
            say("Beyond the index, B[t+1] = B[t] + r·B[t]·G(B[t]) − C[t]"),
            say(CURVES[self.settings.curve]),
        ]

    def _error_covariances(self, fit: Fit, column: int, rows: Ints) -> Floats:
        """Of one index's residuals, but for a factor, at each of PROCESS_RATIOS."""
        years = np.arange(len(self.data.values))
        values = spread(self.data.values, years.size + 1, *self.data.values.shape)
        values[years + 1, years, column] *= np.exp(NUDGE)
        problem = self.pose(fit.sd, fit.theta[None], values)
        residuals = (problem.target - problem.fitted(spread(fit.theta, len(values), fit.theta.size)))[:, rows]
        by_index = (residuals[1:] - residuals[0]).T / NUDGE
        # From one mid-year to that two years on, the stock meets half, all and half of three years' noise.
        by_process = np.maximum(1 - np.abs(self.rows.year[rows, None] - 1 - years) / 2, 0.0)
        by_process *= np.where(self.rows.unit[rows] > 0, fit.fitted[rows], 1.0)[:, None]
        return by_index @ by_index.T + PROCESS_RATIOS[:, None, None] ** 2 * (by_process @ by_process.T)

    def falls_short(self, theta: Floats) -> bool:
        return bool(np.nanmax(self.history(theta[None], self.observed)["harvest_rate"]) >= HIGHEST_HARVEST)

    def _add_rows(self) -> None:
        for column in self._total_indices():
            known: Flags = self.data.values[:, column] > 0
            self.rows.observe(column, np.r_[False, False, known[:-2] & known[1:-1]])
        self.rows.add("biomass above K", np.zeros(len(self.rows.columns), np.int64), 0.01, role="penalty")

    def _usual_timing(self) -> float:
        return 0.5

    def _track(self, theta: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Several indices give their geometric mean. A year without a pair of values follows from the year before."""
        index = np.where(values[:, :, self.columns] > 0, values[:, :, self.columns], NAN)
        pairs = np.concatenate([index[:, :1], (index[:, 1:] + index[:, :-1]) / 2], axis=1)
        seen = np.exp(ignoring_nan(np.nanmean, np.log(pairs) - theta[:, None, self.q_at], axis=2))
        r, k, p = self._curves(theta)
        catch = values[:, :, 0]
        for t in np.flatnonzero(np.isnan(seen[:, 1:]).any(axis=0)):
            stepped = k * depletion_at(seen[:, t] / k, catch[:, t] / seen[:, t], r, p, False, 1.0)
            seen[:, t + 1] = np.where(np.isnan(seen[:, t + 1]), stepped, seen[:, t + 1])
        return seen, catch / seen

    def _typical_log_biomass(self, theta: Floats) -> Floats:
        return theta[:, 1] + np.log(0.6)


def _likeliest_errors(
    covariances: Floats, contrasts: Floats, residuals: Floats, known: float, stream: Stream
) -> Floats:
    """Errors of the covariance with the greatest restricted likelihood.

    Each replicate draws its own scale, unless their mean variance is `known`.
    """
    seen = contrasts.T @ covariances @ contrasts
    left = contrasts.T @ residuals
    squares = np.maximum(np.linalg.solve(seen, left) @ left, 1e-300)
    best = np.argmin(np.linalg.slogdet(seen)[1] + left.size * np.log(squares))
    scale = np.sqrt(squares[best] / (stream.named("scale").normal(left.size) ** 2).sum(axis=1, keepdims=True))
    if known:
        scale = np.sqrt(known / covariances[best].diagonal().mean())
    return scale * np.einsum("ij,rj->ri", np.linalg.cholesky(covariances[best]), stream.normal(residuals.size))
