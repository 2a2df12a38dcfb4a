"""What the cohort model and the three-group catch-survey model share: separable F on classes that advance each year."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from tacflow.errors import FitError
from tacflow.models.fit import Fit
from tacflow.models.parameters import Parameter, Parameters
from tacflow.models.structured import cohort_factor, fit_kernels, recruitment, series
from tacflow.models.structured.cohort_factor import CohortFactors, StockWithCohorts
from tacflow.models.structured.curves import MortalityCurve, SelectivityCurves
from tacflow.models.structured.layout import LEAST_F, LINK_SD, NO_FISHING, Layout
from tacflow.models.structured.model import StructuredModel
from tacflow.models.structured.population import StructuredStock
from tacflow.models.structured.structure import States, Structure
from tacflow.numerics.arrays import Flags, Floats, Ints, spread
from tacflow.numerics.least_squares import Jacobian, Linearize
from tacflow.numerics.streams import Stream
from tacflow.words import finding

TERMINAL_FS = (0.3, 0.08, 0.8)  # the starts of the search; the first sets the scale of bounds and priors


@dataclass(frozen=True)
class Separable:
    """What a subclass says of selectivity, of M where it is estimated, and of how classes advance."""

    blocks: Ints  # the selectivity block of each year
    block_names: list[str]
    mortality: MortalityCurve
    moulting: bool = False
    all_states: bool = False
    recruitment_slack: float = 1.0
    factor_window: Flags | None = None  # the classes on which a cohort factor acts


class SeparableModel(StructuredModel):
    rate_parameter = "sr_a"

    @abstractmethod
    def rough(self, terminal_f: float) -> tuple[Floats, Floats]:
        """Rough numbers and F by (catch year, class), from the catches alone."""

    @abstractmethod
    def add_selectivity(self, layout: Layout, f: Floats) -> SelectivityCurves: ...

    @abstractmethod
    def reference_f(self, f: Floats) -> Floats:
        """From F by class, the F where selectivity is 1."""

    def separate(self, structure: Structure, form: Separable) -> None:
        self.set_up(structure)
        self.form, data = form, self.data
        self.layout = layout = self._lay_out(TERMINAL_FS[0])
        self._add_processes()
        self.rows.close()
        self.parameters = Parameters(layout.parameters, self.settings)
        self.scale_parameter = f"f.{data.first_year + np.flatnonzero(data.catch != 0)[-1]}"
        # An upper bound: an aggregate, or a class that keeps its animals, may depend on every earlier year.
        wide = self.rows.row_of[:, self.sights.columns[self.sights.high == len(structure.names)]]
        wide_rows = len(self.rows) if self.form.moulting else (wide >= 0).sum() + data.years.size
        reach = (structure.lag + 2) * (len(structure.names) + 1) if self.form.all_states else layout.shared
        narrow = reach if self.form.all_states else 2 * len(structure.names)
        self.entries = int(
            len(self.rows) * (narrow + self.end - layout.shared + 5 + bool(structure.covariate))
            + wide_rows * (reach - narrow) * (reach > narrow)
            + 1
        )

    def linearize(self, values: Floats, track: Floats | None = None) -> Linearize:
        own, layout = self.structure, self.layout
        counts = [
            layout.shared,
            self.m_at.start,
            self.moult_at,
            self.end,
            recruitment.CURVES[self.curve_name][0],
            self.curve_at.size,
            own.lag,
            own.plus_group,
        ]
        fixed: tuple[Any, ...] = (
            layout.n_at,
            layout.f_at,
            self.form.blocks,
            self.selectivity.at,
            self.factors.acting if self.factors else np.full(layout.n_at.shape, -1),
            own.m,
            own.life.weights,
            np.array([own.life.f_before_spawning, own.life.m_before_spawning]),
            np.array([own.life.start, own.life.length]),
            self.covariate_values,
            np.array(counts, np.int64),
            *series.sight_table(self),
            np.ascontiguousarray(self.rows.row_of[:, self.sights.columns]),
            self.state_rows,
            self.links,
        )

        def run(replicates: slice, active: Ints, theta: Floats, out: Jacobian) -> None:
            rates = (*self.selectivity.logs(theta), *self.form.mortality.at(theta[:, self.m_at]))
            room = (
                out.fitted,
                out.span,
                out.column,
                out.slope,
                np.empty((0, 0, 0)) if track is None else track[replicates],
            )
            fit_kernels.linearize(active, theta, *(rates + fixed + room))

        return run

    def starts(self) -> Floats:
        """Back-calculations from three guesses at the last F, each with the catchabilities that suit it."""
        return series.with_catchabilities(self, np.array([self._lay_out(f).start for f in TERMINAL_FS]))

    def skyline(self) -> Ints:
        return self.layout.band(self.structure.lag) if self.form.all_states else super().skyline()

    def bounds(self, values: Floats) -> tuple[Floats, Floats]:
        """F is nil in a year without catch, which in simulated data differs between replicates."""
        lower, upper = (spread(end, len(values), end.size) for end in super().bounds(values))
        for end in (lower, upper):
            end[:, self.layout.f_at[:-1]] = np.where(
                values[:, :-1, 0] == 0, np.log(NO_FISHING), end[:, self.layout.f_at[:-1]]
            )
        return lower, upper

    def warm_start(self, earlier: Self, theta: Floats, values: Floats) -> Floats:
        """For one more year: its F from its catch, and next year's states from the step."""
        start = super().warm_start(earlier, theta, values)
        stock = earlier.plain_stock(theta, earlier.states(theta, values[:, :-1]))
        f = np.maximum(stock.f_for(values[:, -2, 0], 3.0), LEAST_F)
        start[:, self.layout.f_at[-1]] = np.log(f / earlier._fbar_per_f(theta)[:, -1])
        states = self.layout.n_at[-1]
        start[:, states[states >= 0]] = np.log(stock.step(f).numbers[:, states >= 0])
        if self.factors:
            start[:, self.factors.at[-1]] = 0.0
        return start

    def plain_stock(self, theta: Floats, states: States) -> StructuredStock:
        stock = super().plain_stock(theta, states)
        if not self.factors:
            return stock
        logs = _taken(theta, self.factors.of_classes[-1])
        return StockWithCohorts.of(stock, logs, self.factors.window, self.structure.in_fbar)

    def outlook(self, theta: Floats, states: States) -> dict[str, Any]:
        own, per_f = self.structure, self._fbar_per_f(theta)[:, -1]
        advance = spread(np.exp(theta[:, [self.moult_at]]) if self.form.moulting else 1.0, len(theta), len(own.names))
        advance[:, -1] = not own.plus_group
        q = np.where(self.q_at >= 0, np.exp(theta[:, self.q_at]), 1.0)
        q = np.where(self.sights.kind == fit_kernels.EFFORT, 1 / (q * per_f[:, None]), q)
        selected = (self.sights.kind == fit_kernels.INDEX) & (self.sights.measure == fit_kernels.EXPLOITABLE)
        m = own.recent_m + self.form.mortality.at(theta[:, self.m_at])[0]
        return {"m": m, "advance": advance, "q": q * np.where(selected, per_f[:, None], 1.0)}

    def operating(self, fit: Fit, theta: Floats, stream: Stream | None = None) -> StructuredStock:
        stock, sd = super().operating(fit, theta, stream), self.process_sd(fit).get("survival")
        if isinstance(stock, StockWithCohorts):
            own = [group.source for group in self.rows.groups].index(cohort_factor.NAME)
            stock = replace(stock, factor_sd=float(self.error_sd(fit)[own]))
        if sd is None:
            return stock
        return replace(stock, survival_sd=spread(sd * (np.arange(stock.m.shape[1]) > 0), *stock.m.shape))

    def process_sd(self, fit: Fit) -> dict[str, float]:
        survival = [group.source == "survival" for group in self.rows.groups]
        return {"survival": float(self.error_sd(fit)[survival].mean())} if any(survival) else {}

    def by_age(self, theta: Floats) -> dict[str, dict[str, Floats]]:
        own, curves = self.structure, np.exp(self.selectivity.logs(theta[None])[0][0])
        m = own.recent_m + self.form.mortality.at(theta[None, self.m_at])[0][0]
        return {
            "selectivity": {
                name: curve / curve.max() for name, curve in zip(self.form.block_names, curves, strict=True)
            },
            "m": {"": m},
        }

    def _lay_out(self, terminal_f: float) -> Layout:
        own, data = self.structure, self.data
        numbers, f = self.rough(terminal_f)
        layout = Layout(
            data.years, own.names, numbers, self.reference_f(f), data.catch == 0, all_states=self.form.all_states
        )
        self.selectivity = self.add_selectivity(layout, f)
        first = len(layout.parameters)
        for parameter, start in self.form.mortality.parameters(data.m):
            layout.add(parameter, start)
        self.m_at = slice(first, len(layout.parameters))
        self.moult_at = (
            layout.add(Parameter("moulting", 0.05, 1.0, prior=(0.7, 0.3), minor=True), 0.7)
            if self.form.moulting
            else -1
        )
        window, born = self.form.factor_window, data.first_year - own.first_age
        self.factors = None if window is None else CohortFactors.laid_out(layout, window, born)
        self.end = len(layout.parameters)
        curve = recruitment.parameters_for(self.curve_name, numbers, own.life, data.real_years)
        self.curve_at = np.array([layout.add(*one) for one in curve])
        if own.covariate:
            layout.add(own.covariate.parameter, 1.0)
        self.q_at = np.full(self.sights.columns.size, -1)
        for k in np.flatnonzero(np.isin(self.sights.kind, [fit_kernels.INDEX, fit_kernels.EFFORT])):
            self.q_at[k] = layout.add(Parameter("q", 1e-30, 1e30, data.series[self.sights.columns[k]].label), 1.0)
        return layout

    def _add_processes(self) -> None:
        """Recruitment about its curve, survival where it is a state, and loose ties for what no datum reaches."""
        own, layout, count = self.structure, self.layout, self.data.years.size
        self.state_rows, self.born = np.full(layout.n_at.shape, -1), np.arange(max(own.lag, self.form.moulting), count)
        if self.born.size < 4:
            raise FitError(finding("too_few_years_for_recruits"))
        self.state_rows[self.born, 0] = self.rows.add("recruitment", self.born, 0.5, slack=self.form.recruitment_slack)
        for a in range(1, len(own.names) if self.form.all_states else 0):
            self.state_rows[1:, a] = self.rows.add("survival", np.arange(1, count), 0.15, part=own.names[a], least=0.03)
        pairs = [*zip(layout.n_at[0, 1:], layout.n_at[0, :-1], strict=True)]
        pairs += [(layout.n_at[t, 0], layout.n_at[t + 1, 0]) for t in range(self.born[0])]
        unknown, fished = np.isnan(self.data.catch) & ~(self.catches > 0).any(axis=1), self.data.catch != 0
        pairs += [
            (layout.f_at[t], layout.f_at[t + 1])
            for t in range(count - 2)
            if unknown[t : t + 2].any() and fished[t : t + 2].all()
        ]
        rows = self.rows.add("continuity", np.zeros(len(pairs), np.int64), LINK_SD, role="penalty")
        self.links = np.ascontiguousarray(np.column_stack([rows, pairs]))
        if factors := self.factors:
            rows = self.rows.add(
                cohort_factor.NAME, factors.recruited, cohort_factor.START_SD, least=cohort_factor.LEAST_SD
            )
            self.links = np.vstack([self.links, np.column_stack([rows, np.full(rows.size, -1), factors.at])])
        sees_recruits = (self.sights.kind == fit_kernels.INDEX) & (self.sights.low == 0) & (self.sights.high == 1)
        self.last_recruits_seen = bool((self.rows.row_of[-1, self.sights.columns[sees_recruits]] >= 0).any())

    def _fbar_per_f(self, theta: Floats) -> Floats:
        return (np.exp(self.selectivity.logs(theta)[0]) * self.structure.in_fbar).sum(axis=2)

    def states(self, theta: Floats, values: Floats) -> States:
        """Recruits that nothing has yet seen carry on the last deviation, as far as recruitment is autocorrelated."""
        own, numbers = self.structure, np.empty((len(theta), *self.layout.n_at.shape))
        no_rows = Jacobian.empty(len(theta), 0, 0)
        self.linearize(self.observed, numbers)(slice(None), np.arange(len(theta)), np.array(theta, order="C"), no_rows)
        fishing = (
            np.exp(theta[:, self.layout.f_at, None]) * np.exp(self.selectivity.logs(theta)[0])[:, self.form.blocks]
        )
        if self.factors:
            fishing *= np.exp(_taken(theta, self.factors.acting))
        m = own.m + self.form.mortality.at(theta[:, self.m_at])[0][:, None]
        recruits, spawners = np.exp(theta[:, self.layout.n_at[:, 0]]), own.spawners(numbers, fishing, m)
        curve = np.exp(theta[:, self.curve_at])
        expected = recruitment.median_recruits(self.curve_name, curve, spawners[:, self.born - own.lag])
        environment = self.environment(theta)
        expected *= np.exp(environment)
        deviations = np.log(recruits[:, self.born] / expected)
        if not self.last_recruits_seen:
            rho = recruitment.scatter(deviations[:, :-1])[1]
            deviations[:, -1] = rho * deviations[:, -2] + np.sqrt(1 - rho**2) * deviations[:, -1]
            numbers[:, -1, 0] = np.maximum(numbers[:, -1, 0] - recruits[:, -1], 0.0) + expected[:, -1] * np.exp(
                deviations[:, -1]
            )
            recruits[:, -1] = expected[:, -1] * np.exp(deviations[:, -1])
            spawners = own.spawners(numbers, fishing, m) if own.life.weights[fit_kernels.SSB, -1, 0] else spawners
        return States(numbers, fishing, m, spawners, recruits, curve, deviations + environment, environment)


def _taken(theta: Floats, at: Ints) -> Floats:
    """θ at these positions, and 0 at −1."""
    return np.where(at >= 0, theta[:, at], 0.0)
