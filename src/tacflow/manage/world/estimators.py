"""What the manager sees at the start of each year: the truth, or a new assessment of simulated data."""

from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.errors import FitError
from tacflow.manage.procedure.procedure import Assessor, Procedure, View
from tacflow.manage.world.futures import Futures
from tacflow.models.parameters import UnknownName
from tacflow.models.population import Population
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Floats, spread

REFIT_TOLERANCE = 1e-3  # in χ²: a thirtieth of a standard error
LAPSED_AFTER = 5  # a series with no value in so many years is not continued


class Estimator(Protocol):
    """One is made for each run of a rule. `record` is told each year as it ends, and `view` knows nothing later."""

    def view(self, year: int, truth: Population, interim: Floats) -> View: ...

    def record(self, year: int, truth: Population, f: Floats) -> None: ...


class Perfect:
    def __init__(self, futures: Futures, max_f: float) -> None:
        self.futures = futures
        self.max_f = max_f

    def view(self, year: int, truth: Population, interim: Floats) -> View:
        """In reported catch, where some goes unreported."""
        futures = self.futures
        view = View.of(truth, futures.points, futures.operating.recipe, interim * futures.underreporting, self.max_f)
        if futures.underreporting == 1:
            return view
        return replace(view, catch_at=lambda f: view.catch_at(f) / futures.underreporting)

    def record(self, year: int, truth: Population, f: Floats) -> None:
        pass


class Reassessments:
    """An assessor's model as it will stand in each future year. Its series go on at their recent frequency."""

    def __init__(self, procedure: Procedure, assessor: Assessor, assessed: Assessed, years: int) -> None:
        self.procedure = procedure
        self.assessor = assessor
        self.real = assessed
        data = assessed.model.data
        self.catch_years = len(data.values) - 1
        self.template = np.vstack([data.values, np.full((years, len(data.series)), NAN)])
        self.columns = []
        for column in sorted({0, *assessed.model.rows.columns}):
            is_catch = column == 0
            positive = data.values[:, column] > 0
            # A series of the fishery has not lapsed just because the fishery was closed.
            closed = (data.values[:, 0] == 0) & (data.series[column].kind != "index")
            seen = np.flatnonzero(positive | closed)
            if is_catch or seen[-1] >= self.catch_years - LAPSED_AFTER:
                interval = 1 if is_catch or seen.size < 2 else int(np.median(np.diff(seen[-6:])))
                first_due = self.catch_years if is_catch else seen[-1] + interval
                due = np.arange(first_due, len(self.template), interval)
                self.template[due[due >= self.catch_years], column] = data.values[positive, column][-1]
                self.columns.append(column)
        self.due = np.isfinite(self.template) & np.isnan(np.vstack([data.values, self.template[-years:] * NAN]))
        self._models = {0: assessed.model}

    def model(self, year: int) -> Model:
        if year not in self._models:
            self._models[year] = self.real.model.on(self.real.model.data.extended(self.cut(self.template, year)))
        return self._models[year]

    def sd(self, model: Model) -> Floats:
        """The real fit's residual s.d.s, for the groups of a later model."""
        held = dict(zip((group.label for group in self.real.model.rows.groups), self.real.fit.sd, strict=True))
        return np.array([held.get(group.label, group.start) for group in model.rows.groups])

    def cut(self, values: Floats, year: int) -> Floats:
        """The data that exist on 1 January of future year `year`."""
        known = values[..., : self.catch_years + year + 1, :].copy()
        known[..., -1, :] = NAN
        return known

    def real_view(self, count: int) -> View:
        """The same in every future."""
        return self.procedure.real_view(self.assessor, self.real, count)

    def fed_by(self, other: Model) -> bool:
        """Whether that operating model gives every series that this model needs, and this can be fitted every year."""
        given = {0, *other.rows.columns, *(k for k, series in enumerate(other.data.series) if series.is_total_index)}
        return set(self.columns) <= given and self._possible

    @cached_property
    def _possible(self) -> bool:
        """Gaps in a survey can make it impossible."""
        try:
            return all(len(self.model(year).rows) for year in range(len(self.template) - self.catch_years - 1))
        except (FitError, UnknownName):
            return False


class Refit:
    """The model refitted to simulated data, from last year's estimates and with its variances held.

    A refit fails if it does not converge, comes to rest on a bound that the user did not set, or has no reference
    points.
    """

    def __init__(self, futures: Futures, plan: Reassessments) -> None:
        self.futures = futures
        self.plan = plan
        self.values = spread(np.where(plan.due, NAN, plan.template), len(futures), *plan.template.shape)
        self.theta = spread(plan.real.fit.theta, len(futures), plan.real.fit.theta.size)

    def record(self, year: int, truth: Population, f: Floats) -> None:
        row = self.plan.catch_years + year
        observed = self.futures.observation.series(year, truth, f, self.futures.positions)
        self.values[:, row, self.plan.due[row]] = observed[:, self.plan.due[row]]

    def view(self, year: int, truth: Population, interim: Floats) -> View:
        plan = self.plan
        recipe = plan.assessor.recipe
        if year == 0:
            return plan.real_view(len(truth))
        model = plan.model(year)
        values = plan.cut(self.values, year)
        with np.errstate(all="ignore"):  # a failed refit may be anywhere
            start = model.warm_start(plan.model(year - 1), self.theta, values)
            solution = model.refit(plan.sd(model), start, values, REFIT_TOLERANCE)
            self.theta = np.where(solution.converged[:, None], solution.theta, start)
            failed = ~solution.converged
            for on_bound, side in zip(model.parameters.on_bounds(self.theta), (0, 1), strict=True):
                matters = [not parameter.minor and not parameter.own_bounds[side] for parameter in model.parameters]
                failed |= on_bound[:, matters].any(axis=1)
            stock = model.population(self.theta, values)
            points = recipe.points(model, self.theta, values, stock)
            failed |= ~points.usable | ~(stock.exploitable() > 0)
        if failed.all():
            return replace(plan.real_view(len(truth)), failed=failed)
        stand_in = np.where(failed, np.argmin(failed), np.arange(failed.size))  # keeps the arithmetic finite
        view = View.of(stock.take(stand_in), points.take(stand_in), recipe, interim, plan.procedure.max_f)
        return replace(view, failed=failed)
