"""The production model with process error: ln B[t+1] = ln(B + rB·G − C) + noise, whose factor has mean 1.

The joint mode of biomass and parameters is biased, so a filter integrates the biomass out. Replicates are drawn from
the posterior that remains. Its mode halves the process s.d., since a curve can be bent to fit much of the noise. So the
estimate has the variances at their medians, and the rest at their mode given those.
"""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from tacflow.config import thresholds
from tacflow.config.models import Production
from tacflow.data.stock import StockData
from tacflow.errors import FitError
from tacflow.models.fit import Fit
from tacflow.models.parameters import Parameter
from tacflow.models.population import mean_one
from tacflow.models.production import priors
from tacflow.models.production.equations import HIGHEST_F, shortfall
from tacflow.models.production.filter import drawn_backwards, filtered
from tacflow.models.production.model import ProductionModel
from tacflow.models.production.population import ProductionStock, continuous_f, depletion_at
from tacflow.numerics.arrays import NAN, Flags, Floats, Ints, spread
from tacflow.numerics.chains import Chains
from tacflow.numerics.least_squares import Problem, Solution, solve
from tacflow.numerics.linearized import Linearized
from tacflow.numerics.recursion import Recursion
from tacflow.numerics.streams import Stream
from tacflow.numerics.tracing import change_in
from tacflow.words import finding, say

STARTS = 16
SHORTFALL_SD = 0.05
ROOM = 50.0  # above any −ln(variance), so that the sum of the log variances can be a square


class ProcessModel(ProductionModel):
    """θ ends with a standard normal `deviation` for each year, which places its biomass within the filter's doubt."""

    def __init__(self, name: str, settings: Production, data: StockData) -> None:
        super().__init__(name, settings, data)
        self.deviation_at = self.parameters.named("deviation")
        self.size = int(self.deviation_at[0])
        self.index_sd_at = self.parameters.named("index_sd")
        self._chains_by_key: dict[tuple[int | str, ...], Chains] = {}

    def forcing(self, values: Floats) -> Floats:
        """The catch, and then the log of each index."""
        return np.concatenate([super().forcing(values), self.rows.targets(values)[:, self.row_of]], axis=2)

    @cached_property
    def _year(self) -> tuple[Recursion, list[Floats]]:
        """−2 ln L as a sum of squares.

        The rows are the standardized errors, the shortfall of catch, and the root of the sum of the log variances.
        Then come rows that are always zero, whose slopes complete Fisher's information for the variances.
        """
        year, is_seen = Recursion(self.data.years.size), self.row_of >= 0
        dynamics, k, first = self._dynamics(year)
        state = year.state([np.log(first), 0.0, 0.0, 0.0])
        prior, shortfalls, log_variances = state[:2], state[2], state[3]
        data = year.varying(1 + len(self.columns))
        catch = data[0] / k
        indices = data[1:] - year.shared(self.q_at) - np.log(k)
        noise = np.exp(2 * year.shared(self.parameters.position["process_sd"]))
        precision = year.given(np.where(is_seen, self.rows.precision[self.row_of], 1.0))
        index_variances = np.exp(2 * year.shared(self.index_sd_at)) / precision
        now = filtered(dynamics, prior, catch, noise, self.timing, indices, index_variances, year.given(is_seen))

        logs = np.log(np.stack(now.error_variances))
        standardized = np.stack(now.errors) * np.exp(-logs / 2)
        log_variances = log_variances + np.where(year.given(is_seen), logs + ROOM, 0.0).sum()
        year.predict(self.row_of, standardized)
        year.predict(self.shortfall_rows, shortfalls / SHORTFALL_SD)
        determinant_row = np.where(self.shortfall_rows >= 0, len(self.rows), -1)  # in the last year only
        year.predict(determinant_row, np.sqrt(log_variances))
        information_rows = np.where(is_seen, len(self.rows) + 1 + self.row_of, -1)  # one for each index value
        year.predict(information_rows, change_in(logs / 2))
        year.carry(
            [now.next_mean, now.next_variance, shortfalls + shortfall(dynamics, np.exp(now.mean), catch), log_variances]
        )
        cost = np.where(year.given(is_seen), standardized**2 + logs, 0.0).sum()
        return year, [now.mean, now.variance, now.carried, now.next_mean, now.next_variance, cost, shortfalls]

    def skyline(self) -> Ints:
        return np.r_[np.zeros(self.size, np.int64), self.deviation_at]

    def pose(self, sd: Floats, theta: Floats, values: Floats | None = None) -> Problem:
        problem = self._problem(values)
        held = [p.variance for p in self.parameters]
        return replace(problem, lower=np.where(held, theta, problem.lower), upper=np.where(held, theta, problem.upper))

    def starts(self) -> Floats:
        return super().starts()[:STARTS]

    def fit(self) -> Fit:
        start = self._mode.theta.copy()
        free = self._free
        if held := [k for k, at in enumerate(free) if self.parameters.all[at].variance]:
            start[0, free[held]] = self._chains(("estimate",)).medians()[held]
        best = solve(self.pose(start[0], start), start, tolerance=1e-7)
        theta = best.theta[0]
        biomass, f = self._track(best.theta, self.observed)
        years = self.population(best.theta, self.observed).take(np.zeros(f.size, np.int64))
        seen = replace(years, size=biomass[0]).observe(f[0])[:, self.columns]
        fitted = np.zeros(len(self.rows))
        fitted[self.row_of[self.row_of >= 0]] = np.log(seen[self.row_of >= 0])
        sd = np.r_[np.exp(theta[self.index_sd_at]), SHORTFALL_SD]
        residuals = self.rows.targets(self.observed)[0] - fitted
        return Fit(theta, sd, bool(best.converged[0]), best.cost[0], fitted, residuals, 0 * fitted)

    def replicates(self, fit: Fit, stream: Stream, *, parametric: bool = False) -> tuple[Floats, Flags]:
        theta = spread(fit.theta, len(stream.replicates), fit.theta.size)
        if self._free.size:
            theta[:, self._free] = self._chains(stream.key).drawn(stream.named("own"))
        theta[:, self.deviation_at] = stream.named("luck").normal(self.deviation_at.size)
        return theta, np.ones(len(theta), bool)

    def chain_agreement(self, stream: Stream) -> float | None:
        return self._chains(stream.key).r_hat if self._free.size else None

    def error_sd(self, fit: Fit) -> Floats:
        return fit.sd

    def residuals(self, fit: Fit) -> Floats:
        """One step ahead, at the estimates of the parameters."""
        standardized = self._problem().fitted(fit.theta[None])[0, : len(self.rows)]
        return np.where(self.rows.with_role("observation"), standardized, NAN)

    def simulated_residuals(self, fit: Fit, stream: Stream) -> Floats:
        """Standard normal, less what estimating the parameters takes out of them."""
        linear = Linearized(self._problem(), fit.theta, self.parameters.free)
        count = len(self.rows) - 1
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
            mode = self._mode.theta[0]
            free = self._free
            linear = Linearized(self._problem(), mode, self.parameters.free)
            covariance = linear.solved(np.eye(mode.size)[free])[:, free]
            cost = partial(self._cost, mode, free, self.forcing(self.observed))
            self._chains_by_key[key] = Chains(cost, mode[free], covariance, key, thresholds.MOST_R_HAT)
        return self._chains_by_key[key]

    def _default_parameters(self) -> list[Parameter]:
        usual = {
            "r": priors.for_curve(priors.UNKNOWN_R, self.settings),
            "K": priors.size(self.data),
            "shape": priors.SHAPE,
            "initial_depletion": priors.first_depletion(self.data),
        }
        parameters = [replace(p, prior=p.prior or usual.get(p.name)) for p in super()._default_parameters()]
        parameters.append(Parameter("process_sd", 0.002, 1.0, prior=priors.PROCESS_SD, minor=True, variance=True))
        for group in self.rows.groups[:-1]:
            least = max(group.least, self.settings.sd_floor or 0.01)
            ends = (group.start, group.start) if group.known else (least, max(3.0, 2 * least))
            parameters.append(
                Parameter("index_sd", *ends, group.source, prior=priors.INDEX_SD, minor=True, variance=True)
            )
        deviation = Parameter("deviation", 1e-9, 1e9, prior=(1.0, 1.0), minor=True)
        return parameters + [replace(deviation, year=year) for year in self.data.years.tolist()]

    def _typical_log_biomass(self, theta: Floats) -> Floats:
        return theta[:, 1] + np.log(0.6)

    def _value(self, theta: Floats, label: str) -> Floats:
        return np.exp(theta[:, self.parameters.position[label]])

    def falls_short(self, theta: Floats) -> bool:
        harvest = self.history(theta[None], self.observed)[self.pressure][0, :-1].max()
        return bool(harvest >= (HIGHEST_F - 0.01 if self.continuous else 1.0))

    def _problem(self, values: Floats | None = None) -> Problem:
        zeros = np.zeros(2 * len(self.rows))
        linearize = self.linearize(self.observed if values is None else values)
        priors = self.parameters.centre, self.parameters.precision
        bounds = self.parameters.lower, self.parameters.upper
        return Problem(linearize, self.entries, self.skyline(), zeros, zeros + 1, zeros, *priors, *bounds)

    def _cost(self, estimate: Floats, free: Ints, forcing: Floats, points: Floats) -> Floats:
        """−2 ln(posterior), with the `free` parameters at these points."""
        parameters = self.parameters
        theta = spread(estimate[: self.size], len(points), self.size)
        theta[:, free] = np.clip(points, parameters.lower[free], parameters.upper[free])
        years = self._follow(theta, forcing)
        prior = (points - parameters.centre[free]) ** 2 * parameters.precision[free]
        cost = years[:, :, -2].sum(axis=1) + (years[:, -1, -1] / SHORTFALL_SD) ** 2 + prior.sum(axis=1)
        return np.where((theta[:, free] == points).all(axis=1) & np.isfinite(cost), cost, np.inf)

    def _track(self, theta: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Biomass is drawn backwards from the last index value, and forwards through the dynamics beyond it."""
        forcing = self.forcing(values)
        r, k, p = self._curves(theta)
        sd = self._value(theta, "process_sd")
        draws = theta[:, self.deviation_at]
        catch = forcing[:, :, 0] / k[:, None]
        known = np.flatnonzero((self.row_of >= 0).any(axis=1))[-1] + 1

        def f_for(b: Floats, catch: Floats) -> Floats:
            if not self.continuous:
                return catch / b
            curve = (np.repeat(x, b.shape[1]) for x in (r, p))
            return continuous_f(b.ravel(), catch.ravel(), *curve, HIGHEST_F).reshape(b.shape)

        b: Floats = np.empty(catch.shape)
        b[:, :known] = np.exp(drawn_backwards(self._follow(theta, forcing)[:, :known, :5], sd**2, draws[:, :known]))
        for t in range(known - 1, b.shape[1] - 1):
            f = f_for(b[:, [t]], catch[:, [t]])[:, 0]
            b[:, t + 1] = depletion_at(b[:, t], f, r, p, self.continuous, 1.0) * mean_one(sd, draws[:, t + 1])
        return b * k[:, None], f_for(b, catch)
