"""Babayan and Kizner's form of the production model."""

import numpy as np

from tacflow.models.fit import Fit
from tacflow.models.inference import resampling
from tacflow.models.inference.objective import linearized, minimize
from tacflow.models.production import kernels
from tacflow.models.production.model import CURVES, ProductionModel
from tacflow.models.production.population import surplus_rate
from tacflow.numerics.arrays import NAN, Flags, Floats, Ints, ignoring_nan, log_or_nan, spread
from tacflow.numerics.least_squares import Jacobian, Linearize, evaluate
from tacflow.numerics.streams import Stream
from tacflow.words import finding, say

NUDGE = 1e-6
PROCESS_RATIOS = np.r_[0, np.geomspace(0.05, 10, 20)]  # the process s.d. over the index's


class BabayanKizner(ProductionModel):
    """Biomass is read from the observed index, and each index value is predicted from the two before it."""

    def linearize(self, values: Floats, track: Floats | None = None) -> Linearize:
        catch, index = np.array(values[:, :-1, 0], order="C"), np.array(values[:, :, self.columns], order="C")
        level = np.ascontiguousarray(np.nanmean(log_or_nan(index), axis=1))

        def run(replicates: slice, active: Ints, theta: Floats, out: Jacobian) -> None:
            own = replicates if len(catch) > 1 else slice(None)
            kernels.linearize_babayan_kizner(
                active,
                theta,
                catch[own],
                index[own],
                level[own],
                self.p,
                self.place,
                self.row_of,
                self.q_at,
                out.fitted,
                out.span,
                out.column,
                out.slope,
            )

        return run

    def replicates(self, fit: Fit, stream: Stream, *, parametric: bool = False) -> tuple[Floats, Flags]:
        """Refits to new targets, with the regressors as observed.

        An index value enters three residuals, and its errors there nearly cancel. Drawing the residuals independently
        would make intervals 2.5 times too wide, so the errors of the index and of the process are drawn instead.
        """
        problem = resampling.resampled(self, fit, stream, parametric=True)
        linear = linearized(self, self.pose(fit.sd, fit.theta[None]), fit.theta)
        derivatives = (linear.push(np.eye(fit.theta.size)[linear.free]) / np.maximum(linear.root_weight, 1e-30)).T
        for number, column in enumerate(self.columns):
            own = np.flatnonzero(self.rows.group == number)
            left, sizes, _ = np.linalg.svd(derivatives[own])
            contrasts = left[:, (sizes > 1e-8 * sizes.max(initial=0)).sum() :]  # what fitting leaves of the errors
            if contrasts.shape[1] >= 3:
                covariances, luck = self._error_covariances(fit, column, own), stream.named("index", number)
                weight = np.broadcast_to(linear.root_weight, len(self.rows))[own]
                known = float(np.mean(weight**-2.0)) * self.rows.groups[number].known
                errors = _likeliest_errors(covariances, contrasts, fit.residuals[own], known, luck)
                problem.target[:, own] = fit.fitted[own] + errors
        starts = spread(fit.theta, len(stream.replicates), fit.theta.size)
        solution = minimize(self, problem, starts, resampling.TOLERANCE)
        return solution.theta, solution.converged

    def twin(self, fit: Fit) -> None:
        return None

    def impossibilities(self, theta: Floats) -> list[str]:
        too_small = np.nanmax(self.history(theta[None], self.observed)["harvest_rate"]) >= kernels.HIGHEST_HARVEST
        excess = evaluate(self.linearize(self.observed), theta[None], len(self.rows), self.entries)[
            0, -self.q_at.size :
        ]
        above_k = [finding("far_above_k")] * bool(excess.max() > 0)
        return [finding("stock_too_small")] * bool(too_small) + above_k + self._unstable(theta)

    def equations(self) -> list[str]:
        return [
            say("B[t] = (U[t] + U[t−1])/2q, from the observed index U; F is the harvest rate C/B"),
            "U[t+1] = U[t−1] + r·(U[t] + U[t−1])·G(B[t]) − 2q·C[t]",
            say("Beyond the index, B[t+1] = B[t] + r·B[t]·G(B[t]) − C[t]"),
            say(CURVES[self.settings.curve]),
        ]

    def _error_covariances(self, fit: Fit, column: int, own: Ints) -> Floats:
        """Of one index's residuals, but for a factor, at each of PROCESS_RATIOS."""
        rows, years = self.rows, np.arange(len(self.data.values))
        values = spread(self.data.values, years.size + 1, *self.data.values.shape)
        values[years + 1, years, column] *= np.exp(NUDGE)
        problem = self.pose(fit.sd, fit.theta[None], values)
        residuals = (problem.target - problem.fitted(spread(fit.theta, len(values), fit.theta.size)))[:, own]
        by_index = (residuals[1:] - residuals[0]).T / NUDGE
        # From one mid-year to that two years on, the stock meets half, all and half of three years' noise.
        by_process = np.maximum(1 - np.abs(rows.year[own, None] - 1 - years) / 2, 0.0)
        by_process *= np.where(rows.unit[own] > 0, fit.fitted[own], 1.0)[:, None]
        return by_index @ by_index.T + PROCESS_RATIOS[:, None, None] ** 2 * (by_process @ by_process.T)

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
        (r, k, p), catch = self._curve(theta), spread(values[:, :, 0], *seen.shape)
        for t in np.flatnonzero(np.isnan(seen[:, 1:]).any(axis=0)):
            grown = seen[:, t] * np.maximum(1 + r * surplus_rate(seen[:, t] / k, p), 1 - kernels.HIGHEST_HARVEST)
            stepped = np.maximum(grown - catch[:, t], (1 - kernels.HIGHEST_HARVEST) * grown)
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
    seen, left = contrasts.T @ covariances @ contrasts, contrasts.T @ residuals
    squares = np.maximum(np.linalg.solve(seen, left) @ left, 1e-300)
    best = np.argmin(np.linalg.slogdet(seen)[1] + left.size * np.log(squares))
    scale = np.sqrt(squares[best] / (stream.named("scale").normal(left.size) ** 2).sum(axis=1, keepdims=True))
    if known:
        scale = np.sqrt(known / covariances[best].diagonal().mean())
    return scale * np.einsum("ij,rj->ri", np.linalg.cholesky(covariances[best]), stream.normal(residuals.size))
