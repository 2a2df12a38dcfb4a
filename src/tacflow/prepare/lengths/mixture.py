"""Fits a mixture with a given number of ages to all years of a growth period at once.

The multinomial likelihood is maximized as a Poisson one with free weights, which has the same optimum; and that, as the
least squares of its deviance residuals. Growth is (first mean, span of the means, ρ = e^(−k), first s.d., ln of the
last s.d. over the first), with lengths in units of the whole range, because those are far less correlated than L∞, k
and a0.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from tacflow.config.inputs import Lengths
from tacflow.data.read_lengths import Samples
from tacflow.errors import refuse
from tacflow.numerics.arrays import Floats, Ints, Real, ratio, spread
from tacflow.numerics.least_squares import Jacobian, Problem, solve
from tacflow.numerics.streams import space_filling
from tacflow.words import say

GROWTH = 5
STARTS = 24
STRAY = 1e-9  # the chance of any class, however far from the means
RHO = (0.2, 0.99)
WIDEST_SD_RATIO = 3.0


@dataclass(frozen=True)
class PeriodFit:
    """Arrays are by age, or by (year, age). Standard errors come from the expected information."""

    period: str
    years: Ints
    mean: Floats
    mean_se: Floats
    sd: Floats
    sd_se: Floats
    proportion: Floats
    proportion_se: Floats
    growth: dict[str, tuple[Real, Real]]  # L∞, k and a0 with standard errors; empty if k is not determined
    expected: Floats  # (years, ages, classes)
    deviance: float
    parameters: int
    converged: bool


@dataclass(frozen=True)
class Mixture:
    ages: int
    periods: list[PeriodFit]
    animals: float

    @property
    def deviance(self) -> float:
        return sum(period.deviance for period in self.periods)

    @property
    def bic(self) -> float:
        return self.deviance + sum(period.parameters for period in self.periods) * float(np.log(self.animals))


def periods_of(samples: Samples, settings: Lengths) -> dict[str, Ints]:
    """The sampled years of each growth period."""
    years = samples.years
    if isinstance(settings.periods, dict):
        found = {name: np.intersect1d(years, own) for name, own in settings.periods.items()}
        if sorted(np.concatenate([years[:0], *found.values()])) != years.tolist():
            raise refuse(
                samples.file,
                None,
                say("`periods` must hold each sampled year exactly once"),
                say("Correct the lists of years"),
            )
        return {name: own for name, own in found.items() if own.size}
    parts = [own for own in np.split(years, np.searchsorted(years, sorted(settings.periods))) if own.size]
    return {"all" if own[0] == 0 else f"{own[0]}–{own[-1]}" if own.size > 1 else str(own[0]): own for own in parts}


def fit_mixture(samples: Samples, settings: Lengths, ages: int) -> Mixture:
    fits = [_Period(samples, settings, ages, years).fit(name) for name, years in periods_of(samples, settings).items()]
    return Mixture(ages, fits, float(samples.counts.sum()))


def growth_means(l_inf: float, k: float, a0: float, ages: np.ndarray) -> Floats:
    return l_inf * -np.expm1(-k * (ages - a0))


def linear_sds(means: Floats, first: float | Floats, last: float | Floats) -> Floats:
    """An s.d. that is linear in the mean length, from the first age's to the last's."""
    return first + (last - first) * (means - means[..., :1]) / (means[..., -1:] - means[..., :1])


class _Period:
    """θ is each year's weights, then the growth parameters."""

    def __init__(self, samples: Samples, settings: Lengths, ages: int, years: Ints) -> None:
        self.settings, self.ages, self.years = settings, ages, years
        self.counts = samples.counts[np.isin(samples.years, years)]
        self.totals = self.counts.sum(axis=1, keepdims=True)
        self.unit = float(np.ptp(samples.edges))
        self.finite_edges = samples.edges / self.unit
        self.edges = np.r_[self.finite_edges[0] if samples.cut_below else -1e3, self.finite_edges[1:-1], 1e3]
        self.weights = years.size * ages
        low, high, width = self.finite_edges[0], self.finite_edges[-1], np.median(np.diff(self.finite_edges))
        # No s.d. is under half a class, so no component can collapse into a spike on one class.
        self.least_sd, tilt = width / 2, np.log(WIDEST_SD_RATIO) * (settings.sd == "linear")
        rho = RHO if ages > 2 else (0.7, 0.7)
        ends = np.array(
            [(max(low, width), high), (width * (ages - 1), high - low), rho, (self.least_sd, 0.5), (-tilt, tilt)]
        )
        self.lower, self.upper = (
            np.r_[np.zeros(self.weights), ends[:, 0]],
            np.r_[np.full(self.weights, 10.0), np.maximum(*ends.T)],
        )

    def fit(self, name: str) -> PeriodFit:
        rough = solve(self._problem(), self._starts(), tolerance=1e-2, iterations=40)
        solution = solve(self._problem(), rough.theta[np.argsort(rough.cost)[:4]], tolerance=1e-7, iterations=1000)
        best = int(solution.cost.argmin())
        theta = solution.theta[best]
        (mean,), (sd,) = self._components(theta[None, self.weights :])
        weights = theta[: self.weights].reshape(-1, self.ages)
        expected = self.totals[:, :, None] * weights[:, :, None] * self._class_shares(theta[None, self.weights :])[0]
        values, errors = (
            np.split(x, np.cumsum([self.ages, self.ages, self.weights])) for x in self._derived_with_errors(theta)
        )
        growth = dict(zip(("l_inf", "k", "a0"), zip(values[3].tolist(), errors[3].tolist(), strict=True), strict=True))
        curved = self.lower[self.weights + 2] < theta[self.weights + 2] < self.upper[self.weights + 2]
        return PeriodFit(
            name,
            self.years,
            mean * self.unit,
            errors[0],
            sd * self.unit,
            errors[1],
            values[2].reshape(weights.shape),
            errors[2].reshape(weights.shape),
            growth if curved else {},
            expected,
            float(solution.cost[best]),
            int((self.lower < self.upper).sum()) - self.years.size,
            bool(solution.converged[best]),
        )

    def _components(self, growth: Floats) -> tuple[Floats, Floats]:
        """Means and s.d.s by (replicate, age)."""
        first, span, rho, sd, tilt = (growth[:, [i]] for i in range(GROWTH))
        mean = first + span * (1 - rho ** np.arange(self.ages)) / (1 - rho ** (self.ages - 1))
        if self.settings.sd == "constant_cv":
            return mean, sd * mean / first
        return mean, linear_sds(mean, sd, self.least_sd + (sd - self.least_sd) * np.exp(tilt))

    def _class_shares(self, growth: Floats) -> Floats:
        mean, sd = self._components(growth)
        return np.diff(special.ndtr((self.edges - mean[..., None]) / sd[..., None])) + STRAY

    def _expected(self, theta: Floats) -> tuple[Floats, Floats]:
        """Counts by (replicate, year, class), and their derivatives by the year's weights and by growth."""
        growth, weights = theta[:, self.weights :], theta[:, : self.weights].reshape(len(theta), -1, self.ages)
        shares, steps = self._class_shares(growth), 1e-6 * np.eye(GROWTH)
        by_growth = [
            weights @ (self._class_shares(growth + step) - self._class_shares(growth - step)) / 2e-6 for step in steps
        ]
        by_weight = np.broadcast_to(shares.transpose(0, 2, 1)[:, None], (len(theta), *self.counts.shape, self.ages))
        return self.totals * (weights @ shares), self.totals[..., None] * np.concatenate(
            [by_weight, np.stack(by_growth, axis=-1)], axis=-1
        )

    def _columns(self) -> Ints:
        """The parameters of each (year, class)."""
        own = np.arange(self.weights).reshape(-1, self.ages)
        by_year = np.column_stack([own, np.tile(self.weights + np.arange(GROWTH), (len(own), 1))])
        return np.repeat(by_year, self.counts.shape[1], axis=0)

    def _problem(self) -> Problem:
        columns, counts = self._columns(), self.counts
        ends = np.arange(counts.size + 1) * columns.shape[1]

        def linearize(replicates: slice, active: Ints, theta: Floats, out: Jacobian) -> None:
            expected, slopes = self._expected(theta[active])
            expected = np.maximum(expected, 1e-300)
            residual = np.sign(expected - counts) * np.sqrt(2 * np.maximum(special.kl_div(counts, expected), 0))
            by_expected = np.where(np.abs(residual) > 1e-5, ratio(1 - counts / expected, residual, 0.0), expected**-0.5)
            out.fitted[active] = residual.reshape(active.size, -1)
            out.slope[active] = (slopes * by_expected[..., None]).reshape(active.size, -1)
            out.column[active], out.span[active] = columns.ravel(), np.column_stack([ends[:-1], ends[1:]])

        first = np.r_[np.arange(self.weights) // self.ages * self.ages, np.zeros(GROWTH, np.int64)]
        none, free = np.zeros(counts.size), np.zeros(first.size)
        return Problem(linearize, columns.size, first, none, none + 1, none, free, free, self.lower, self.upper)

    def _starts(self) -> Floats:
        """Growth curves spread between the tails of the pooled sample, each with weights from a few EM steps."""
        cumulative = np.r_[0, np.cumsum(self.counts.sum(axis=0))] / self.counts.sum()
        u = space_filling(STARTS, 4)
        first, last = (
            np.interp(x, cumulative, self.finite_edges) for x in (0.002 * 100 ** u[:, 0], 1 - 0.002 * 100 ** u[:, 1])
        )
        sd = (
            (last - first)
            / (self.ages - 1)
            * (0.15 + 0.25 * u[:, 3])
            * (first / (first + last) * 2 if self.settings.sd == "constant_cv" else 1)
        )
        growth = np.column_stack([first, last - first, 0.55 + 0.4 * u[:, 2], sd, 0 * sd])
        growth = np.clip(growth, self.lower[self.weights :], self.upper[self.weights :])
        shares, weights = self._class_shares(growth), spread(1 / self.ages, STARTS, self.years.size, self.ages)
        for _ in range(20):
            weights *= (
                (self.counts / self.totals / (weights @ shares))
                @ shares.transpose(0, 2, 1)
                / shares.sum(axis=2)[:, None]
            )
        return np.column_stack([weights.reshape(STARTS, -1), growth])

    def _derived(self, theta: Floats) -> Floats:
        """Means, s.d.s, proportions, and L∞, k and a0."""
        mean, sd = (x * self.unit for x in self._components(theta[:, self.weights :]))
        weights, rho = theta[:, : self.weights].reshape(len(theta), -1, self.ages), theta[:, self.weights + 2]
        l_inf = mean[:, 0] + (mean[:, 1] - mean[:, 0]) / (1 - rho)
        a0 = self.settings.first_age - np.log1p(-mean[:, 0] / l_inf) / np.log(rho)
        return np.column_stack(
            [mean, sd, (weights / weights.sum(axis=2, keepdims=True)).reshape(len(theta), -1), l_inf, -np.log(rho), a0]
        )

    def _derived_with_errors(self, theta: Floats) -> tuple[Floats, Floats]:
        (expected,), (slopes,) = self._expected(theta[None])
        jacobian = np.zeros((self.counts.size, theta.size))
        np.put_along_axis(
            jacobian, self._columns(), (slopes / np.sqrt(expected)[..., None]).reshape(self.counts.size, -1), axis=1
        )
        free = (theta > self.lower) & (theta < self.upper)
        information, steps = jacobian[:, free].T @ jacobian[:, free], 1e-6 * np.eye(theta.size)[free]
        covariance = np.linalg.inv(information + 1e-9 * np.eye(free.sum()))
        by_theta = (self._derived(theta + steps) - self._derived(theta - steps)) / 2e-6
        return self._derived(theta[None])[0], np.sqrt(np.abs((by_theta * (covariance @ by_theta)).sum(axis=0)))
