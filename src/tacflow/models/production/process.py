"""The production model with process error: ln B[t+1] = ln(B + rB·G − C) + noise, whose factor has mean 1.

The joint mode of biomass and parameters is biased, so a filter integrates the biomass out. Replicates are drawn from
the posterior that remains. Its mode halves the process s.d., since a curve can be bent to fit much of the noise. So the
estimate has the variances at their medians, and the rest at their mode given those.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from tacflow.config import thresholds
from tacflow.config.models import Production
from tacflow.data.stock import StockData
from tacflow.errors import FitError
from tacflow.models.fit import Fit
from tacflow.models.parameters import Parameter
from tacflow.models.production import filter_kernels, priors
from tacflow.models.production.model import ProductionModel
from tacflow.models.production.population import ProductionStock
from tacflow.numerics.arrays import NAN, Flags, Floats, Ints, spread
from tacflow.numerics.chains import Chains
from tacflow.numerics.least_squares import Jacobian, Linearize, Problem, Solution, solve
from tacflow.numerics.linearized import Linearized
from tacflow.numerics.streams import Stream
from tacflow.words import finding, say

STARTS = 16
SHORTFALL_SD = 0.05
NUDGE = 1e-7
ROOM = 50.0  # above any −ln(variance), so that the sum of the log variances can be a square
Filter = Callable[[Floats, Ints], tuple[Floats, Floats]]


class ProcessModel(ProductionModel):
    """θ ends with a standard normal `luck` for each year, which places its biomass within the filter's doubt."""

    def __init__(self, name: str, settings: Production, data: StockData) -> None:
        super().__init__(name, settings, data)
        self.size, self.luck_at = len(self.parameters) - data.years.size, self.parameters.named("luck")
        self.entries = (2 * len(self.rows)) * self.size
        self._chains_by_key: dict[tuple[int | str, ...], Chains] = {}

    def linearize(self, values: Floats, track: Floats | None = None, *, held: bool = False) -> Linearize:
        """−2 ln L as a sum of squares, with derivatives by differences; not by the variances, if they are `held`.

        The rows are the standardized errors, the shortfall of catch, and the root of the sum of the log variances.
        Then come rows that are always zero, whose slopes complete Fisher's information for the variances.
        """
        moved = np.flatnonzero([not (held and p.variance) for p in self.parameters.all[: self.size]])
        count, run_filter = len(self.rows) - 1, self._filter(values)

        def run(replicates: slice, active: Ints, theta: Floats, out: Jacobian) -> None:
            points = theta[active, None] + NUDGE * np.eye(theta.shape[1] + 1, theta.shape[1], -1)[np.r_[0, moved + 1]]
            error, variance = run_filter(
                points.reshape(-1, theta.shape[1]), (replicates.start + active).repeat(moved.size + 1)
            )
            logs = np.log(variance[:, :-1])
            rows = np.column_stack([error / np.sqrt(variance), np.sqrt((logs + ROOM).sum(axis=1)), logs / 2])
            rows = rows.reshape(active.size, moved.size + 1, -1)
            slopes = ((rows[:, 1:] - rows[:, :1]) / NUDGE).transpose(0, 2, 1).reshape(active.size, -1)
            out.fitted[active] = np.where(np.arange(rows.shape[2]) < count + 2, rows[:, 0], 0.0)
            out.span[active] = moved.size * (np.arange(rows.shape[2])[:, None] + [0, 1])
            out.column[active, : slopes.shape[1]], out.slope[active, : slopes.shape[1]] = (
                np.tile(moved, rows.shape[2]),
                slopes,
            )

        return run

    def skyline(self) -> Ints:
        return np.r_[np.zeros(self.size, np.int64), self.luck_at]

    def pose(self, sd: Floats, theta: Floats, values: Floats | None = None) -> Problem:
        problem, held = self._problem(values, held=True), [p.variance for p in self.parameters]
        return replace(problem, lower=np.where(held, theta, problem.lower), upper=np.where(held, theta, problem.upper))

    def starts(self) -> Floats:
        return super().starts()[:STARTS]

    def fit(self) -> Fit:
        start, free = self._mode.theta.copy(), self._free
        if held := [k for k, at in enumerate(free) if self.parameters.all[at].variance]:
            start[0, free[held]] = self._chains(("estimate",)).medians()[held]
        best = solve(self.pose(start[0], start), start, tolerance=1e-7)
        theta, targets = best.theta[0], self.rows.targets(self.observed)[0]
        fitted, (biomass, f) = np.zeros(len(self.rows)), self._track(best.theta, self.observed)
        years = self.population(best.theta, self.observed).take(np.zeros(f.size, np.int64))
        seen = replace(years, size=biomass[0]).observe(f[0])[:, self.columns]
        fitted[self.row_of[self.row_of >= 0]] = np.log(seen[self.row_of >= 0])
        sd = np.r_[self._index_sd(best.theta)[0], SHORTFALL_SD]
        return Fit(theta, sd, bool(best.converged[0]), best.cost[0], fitted, targets - fitted, 0 * fitted)

    def replicates(self, fit: Fit, stream: Stream, *, parametric: bool = False) -> tuple[Floats, Flags]:
        theta = spread(fit.theta, len(stream.replicates), fit.theta.size)
        if self._free.size:
            theta[:, self._free] = self._chains(stream.key).drawn(stream.named("own"))
        theta[:, self.luck_at] = stream.named("luck").normal(self.luck_at.size)
        return theta, np.ones(len(theta), bool)

    def chain_agreement(self, stream: Stream) -> float | None:
        return self._chains(stream.key).r_hat if self._free.size else None

    def error_sd(self, fit: Fit) -> Floats:
        return fit.sd

    def residuals(self, fit: Fit) -> Floats:
        """One step ahead, at the estimates of the parameters."""
        error, variance = self._filter(self.observed)(fit.theta[None], np.zeros(1, np.int64))
        return np.where(self.rows.with_role("observation"), error[0] / np.sqrt(variance[0]), NAN)

    def simulated_residuals(self, fit: Fit, stream: Stream) -> Floats:
        """Standard normal, less what estimating the parameters takes out of them."""
        linear, count = Linearized(self._problem(), fit.theta, self.parameters.free), len(self.rows) - 1
        errors = np.zeros((len(stream.replicates), linear.fitted.size))
        errors[:, :count] = stream.normal(count)
        left = errors - linear.push(linear.solved(linear.pull(errors) * [not p.variance for p in self.parameters]))
        return np.where(self.rows.with_role("observation"), left[:, : count + 1], NAN)

    def new_errors(self, fit: Fit, draws: Floats) -> Floats:
        return self.new_error_sd(fit) * draws

    def population(self, theta: Floats, values: Floats) -> ProductionStock:
        return replace(super().population(theta, values), process_sd=self._value(theta, "process_sd"))

    def process_sd(self, fit: Fit) -> dict[str, float]:
        return {"biomass": float(self._value(fit.theta[None], "process_sd")[0])}

    def twin(self, fit: Fit) -> None:
        return None

    def impossibilities(self, theta: Floats) -> list[str]:
        harvest = self.history(theta[None], self.observed)[self.pressure][0, :-1].max()
        too_small = harvest >= (4.99 if self.continuous else 1.0)
        return [finding("stock_too_small")] * bool(too_small) + self._unstable(theta)

    def equations(self) -> list[str]:
        noise = say("Each year's end multiplies B by e^(ε − σ²/2), with ε normal and σ the process s.d.")
        method = say(
            "A Kalman filter integrates B out; replicates are the posterior's draws, and the estimate is its mode"
            " at the median variances"
        )
        return [*super().equations(), noise, method]

    @property
    def _free(self) -> Ints:
        return np.flatnonzero(self.parameters.free[: self.size])

    @cached_property
    def _mode(self) -> Solution:
        problem = self._problem()
        rough = solve(problem, self.starts(), tolerance=1e-2, iterations=60)
        if not np.isfinite(rough.cost).any():
            raise FitError(finding("no_parameters_explain"))
        return solve(problem, rough.theta[[np.nanargmin(rough.cost)]], tolerance=1e-7)

    def _chains(self, key: tuple[int | str, ...]) -> Chains:
        """The estimate has chains of its own, so that it does not depend on the seed. The replicates' follow it."""
        if key not in self._chains_by_key:
            mode, free = self._mode.theta[0], self._free
            linear = Linearized(self._problem(), mode, self.parameters.free)
            covariance = linear.solved(np.eye(mode.size)[free])[:, free]
            cost = partial(self._cost, mode, free, self._filter(self.observed))
            self._chains_by_key[key] = Chains(cost, mode[free], covariance, key, thresholds.MOST_R_HAT)
        return self._chains_by_key[key]

    def _default_parameters(self) -> list[Parameter]:
        usual = {
            "r": priors.for_curve(priors.UNKNOWN_R, self.settings),
            "K": priors.size(self.data),
            "shape": priors.SHAPE,
            "initial_depletion": priors.first_depletion(self.data),
        }
        found = [replace(p, prior=p.prior or usual.get(p.name)) for p in super()._default_parameters()]
        found.append(Parameter("process_sd", 0.002, 1.0, prior=priors.PROCESS_SD, minor=True, variance=True))
        for group in self.rows.groups[:-1]:
            least = max(group.least, self.settings.sd_floor or 0.01)
            ends = (group.start, group.start) if group.known else (least, max(3.0, 2 * least))
            found.append(Parameter("index_sd", *ends, group.source, prior=priors.INDEX_SD, minor=True, variance=True))
        luck = Parameter("luck", 1e-9, 1e9, prior=(1.0, 1.0), minor=True)
        return found + [replace(luck, year=year) for year in self.data.years.tolist()]

    def _typical_log_biomass(self, theta: Floats) -> Floats:
        return theta[:, 1] + np.log(0.6)

    def _value(self, theta: Floats, label: str) -> Floats:
        return np.exp(theta[:, self.parameters.position[label]])

    def _index_sd(self, theta: Floats) -> Floats:
        return np.exp(theta[:, self.size - len(self.columns) : self.size])

    def _problem(self, values: Floats | None = None, *, held: bool = False) -> Problem:
        zeros, own = np.zeros(2 * len(self.rows)), self.parameters
        linearize = self.linearize(self.observed if values is None else values, held=held)
        return Problem(
            linearize,
            self.entries,
            self.skyline(),
            zeros,
            zeros + 1,
            zeros,
            own.centre,
            own.precision,
            own.lower,
            own.upper,
        )

    def _filter(self, values: Floats, track: Floats | None = None) -> Filter:
        """A function from θ, and the replicate of `values` that each belongs to, to errors and their variances."""
        catch, target = np.array(values[:, :-1, 0], order="C"), np.ascontiguousarray(self.rows.targets(values))
        relative, estimated = 1 / self.rows.precision, self.place[3] >= 0

        def run(theta: Floats, owner: Ints) -> tuple[Floats, Floats]:
            first = np.exp(theta[:, self.place[3]]) if estimated else spread(self.settings.first_depletion, len(theta))
            core = np.column_stack([*self._curve(theta), first, self._value(theta, "process_sd")])
            error, variance = (
                np.empty((len(theta), len(self.rows))),
                spread(SHORTFALL_SD**2, len(theta), len(self.rows)),
            )
            luck = np.empty((0, 0)) if track is None else np.array(theta[:, self.size :], order="C")
            log_q, noise = np.ascontiguousarray(theta[:, self.q_at]), self._index_sd(theta) ** 2
            filter_kernels.run_filter(
                core, log_q, noise, owner * (len(catch) > 1), catch, target, relative, self.continuous, self.timing,
                self.row_of, error, variance, luck, np.empty((0, 0, 0)) if track is None else track,
            )  # fmt: skip
            return error, variance

        return run

    def _cost(self, estimate: Floats, free: Ints, run_filter: Filter, points: Floats) -> Floats:
        """−2 ln(posterior), with the `free` parameters at these points."""
        own, theta = self.parameters, spread(estimate[: self.size], len(points), self.size)
        theta[:, free] = np.clip(points, own.lower[free], own.upper[free])
        error, variance = run_filter(theta, np.zeros(len(points), np.int64))
        prior = (points - own.centre[free]) ** 2 * own.precision[free]
        cost = (error**2 / variance + np.log(variance)).sum(axis=1) + prior.sum(axis=1)
        return np.where((theta[:, free] == points).all(axis=1) & np.isfinite(cost), cost, np.inf)

    def _track(self, theta: Floats, values: Floats) -> tuple[Floats, Floats]:
        track = np.empty((len(theta), 2, values.shape[1]))
        self._filter(values, track)(theta, np.arange(len(theta)))
        return track[:, 0] * np.exp(theta[:, [1]]), track[:, 1].copy()
