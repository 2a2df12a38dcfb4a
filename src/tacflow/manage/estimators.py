"""What the manager believes at the start of each year: the truth, the truth with error, or a new assessment."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.reference_points import Points, Recipe
from tacflow.errors import FitError
from tacflow.manage.futures import Futures
from tacflow.models.population import Population
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Flags, Floats, ignoring_nan, log_or_nan, spread
from tacflow.numerics.streams import autocorrelated

REFIT_TOLERANCE = 1e-3  # in χ²: a thirtieth of a standard error
LAPSED_AFTER = 5  # a series with no value in so many years is not continued


@dataclass(frozen=True)
class Belief:
    stock: Population
    points: Points
    scale: Floats | float = 1.0  # a catch in the manager's world, over that in `stock`
    failed: Flags | bool = False


class Estimator(Protocol):
    """One is made for each run of a rule. `record` is told each year as it ends, and `believe` knows nothing later."""

    def believe(self, year: int, truth: Population) -> Belief: ...

    def record(self, year: int, truth: Population, f: Floats) -> None: ...


class Perfect:
    def __init__(self, futures: Futures) -> None:
        self.futures = futures

    def believe(self, year: int, truth: Population) -> Belief:
        return Belief(truth, self.futures.points)

    def record(self, year: int, truth: Population, f: Floats) -> None:
        pass


def assessment_error(base: Assessed, recipe: Recipe) -> Floats:
    """The covariance of the base model's log errors in B/B_tr and in F_tr·B_tr, which between them set a TAC.

    Each s.d. is the bootstrap's, or the root mean square of the retrospective revisions if that is greater.
    """

    def logs(model: Model, theta: Floats) -> tuple[Floats, Floats]:
        points = recipe.points(model, theta, model.observed)
        biomass = model.history(theta, model.observed)[model.quantity]
        return log_or_nan(biomass / points.b_target[:, None]), log_or_nan(points.f_target * points.b_target)

    status, level = logs(base.model, base.replicates[:2000])
    errors = np.column_stack([status[:, -1], level])
    covariance = np.cov(errors[np.isfinite(errors).all(axis=1)].T) + 1e-16 * np.eye(2)
    now_status, now_level = logs(base.model, base.fit.theta[None])
    revisions = []
    for peel in base.peels:
        status, level = logs(base.model.on(base.model.data.until(peel.last_year)), peel.theta[None])
        revisions.append([status[0, -1] - now_status[0, status.shape[1] - 1], level[0] - now_level[0]])
    revised = ignoring_nan(np.nanmean, np.reshape(revisions, (-1, 2)) ** 2, axis=0)
    stretch = np.sqrt(np.fmax(revised / covariance.diagonal(), 1.0))
    return covariance * np.outer(stretch, stretch)


class Shortcut(Perfect):
    """The truth with autocorrelated errors in the stock's status and in the scale of its catches."""

    def __init__(self, futures: Futures, covariance: Floats) -> None:
        super().__init__(futures)
        rho = futures.settings.mse.error_autocorrelation
        draws = autocorrelated(futures.stream.named("assessment").normal(futures.years, 2), rho)
        root = np.linalg.cholesky(covariance + 1e-12 * np.diag(covariance.diagonal()))
        self.status = np.exp(root[0, 0] * draws[..., 0]).T.copy()
        self.scale = np.exp(root[1, 0] * draws[..., 0] + root[1, 1] * draws[..., 1]).T.copy()

    def believe(self, year: int, truth: Population) -> Belief:
        seen = self.futures.unaltered.in_state_of(truth, self.status[year] * self.futures.creep(year - 1))
        return Belief(seen, self.futures.points, self.scale[year])


class Reassessments:
    """The base model as it will stand in each future year. Its series go on at their recent frequency."""

    def __init__(self, base: Assessed, recipe: Recipe, years: int) -> None:
        self.base, self.recipe, data = base, recipe, base.model.data
        self.known = len(data.values) - 1
        self.template = np.vstack([data.values, np.full((years, len(data.series)), NAN)])
        self.columns = []
        for column in sorted({0, *base.model.rows.columns}):
            positive = data.values[:, column] > 0
            # A series of the fishery has not lapsed just because the fishery was closed.
            seen = np.flatnonzero(positive | ((data.values[:, 0] == 0) & (data.series[column].kind != "index")))
            if column == 0 or seen[-1] >= self.known - LAPSED_AFTER:
                every = 1 if column == 0 or seen.size < 2 else int(np.median(np.diff(seen[-6:])))
                due = np.arange(self.known if column == 0 else seen[-1] + every, len(self.template), every)
                self.template[due[due >= self.known], column] = data.values[positive, column][-1]
                self.columns.append(column)
        self.due = np.isfinite(self.template) & np.isnan(np.vstack([data.values, self.template[-years:] * NAN]))
        self._models = {0: base.model}

    def model(self, year: int) -> Model:
        if year not in self._models:
            self._models[year] = self.base.model.on(self.base.model.data.extended(self.cut(self.template, year)))
        return self._models[year]

    def sd(self, model: Model) -> Floats:
        """The base fit's residual s.d.s, for the groups of a later model."""
        held = dict(zip((group.label for group in self.base.model.rows.groups), self.base.fit.sd, strict=True))
        return np.array([held.get(group.label, group.start) for group in model.rows.groups])

    @cached_property
    def possible(self) -> bool:
        """Whether the base model can be fitted in every future year. Gaps in a survey can make that impossible."""
        try:
            return all(len(self.model(year).rows) for year in range(len(self.template) - self.known - 1))
        except FitError:
            return False

    def cut(self, values: Floats, year: int) -> Floats:
        """The data that exist on 1 January of future year `year`."""
        known = values[..., : self.known + year + 1, :].copy()
        known[..., -1, :] = NAN
        return known

    def fed_by(self, stock: Population) -> bool:
        """Whether this operating model gives every series that the base model needs."""
        return self.possible and bool(np.isfinite(stock.observe(stock.last_f)[0, self.columns]).all())

    @cached_property
    def first(self) -> Belief:
        """The real assessment."""
        theta, model = self.base.fit.theta[None], self.base.model
        return Belief(self.base.estimate(), self.recipe.points(model, theta, model.observed))


class Refit:
    """The base model refitted to simulated data, from last year's estimates and with its residual s.d.s held.

    A refit fails if it does not converge, comes to rest on a bound that the user did not set, or has no reference
    points.
    """

    def __init__(self, futures: Futures, plan: Reassessments) -> None:
        self.futures, self.plan = futures, plan
        self.values = spread(np.where(plan.due, NAN, plan.template), len(futures), *plan.template.shape)
        self.theta = spread(plan.base.fit.theta, len(futures), plan.base.fit.theta.size)

    def record(self, year: int, truth: Population, f: Floats) -> None:
        row = self.plan.known + year
        seen = truth.observe(f) * self.futures.observation_factors[:, year]
        self.values[:, row, self.plan.due[row]] = seen[:, self.plan.due[row]]

    def believe(self, year: int, truth: Population) -> Belief:
        if year == 0:
            return self._real_assessment()
        model, values = self.plan.model(year), self.plan.cut(self.values, year)
        start = model.warm_start(self.plan.model(year - 1), self.theta, values)
        solution = model.refit(self.plan.sd(model), start, values, REFIT_TOLERANCE)
        self.theta = np.where(solution.converged[:, None], solution.theta, start)
        failed = ~solution.converged
        for on_bound, side in zip(model.parameters.on_bounds(self.theta), (0, 1), strict=True):
            failed |= on_bound[:, [not p.minor and not p.own_bounds[side] for p in model.parameters]].any(axis=1)
        with np.errstate(all="ignore"):  # a failed refit may be anywhere
            stock = model.population(self.theta, values)
            points = self.plan.recipe.points(model, self.theta, values, stock)
            failed |= ~points.usable | ~(stock.exploitable() > 0)
        if failed.all():
            return self._real_assessment(failed=failed)
        stand_in = np.where(failed, np.argmin(failed), np.arange(failed.size))  # keeps the arithmetic finite
        return Belief(stock.take(stand_in), points.take(stand_in), failed=failed)

    def _real_assessment(self, *, failed: Flags | bool = False) -> Belief:
        """The same in every future."""
        first, same = self.plan.first, np.zeros(len(self.futures), int)
        return Belief(first.stock.take(same), first.points.take(same), failed=failed)
