"""What the cohort model and the three-group catch-survey model share: F is a yearly level times a selectivity."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from tacflow.models.fit import Fit
from tacflow.models.parameters import Layout, Parameter, Parameters
from tacflow.models.recruitment.scatter import scatter
from tacflow.models.structured.equations import spawning_biomass
from tacflow.models.structured.model import StructuredModel
from tacflow.models.structured.observation import Mortality
from tacflow.models.structured.past import LEAST_F, NO_FISHING
from tacflow.models.structured.population import StructuredStock
from tacflow.models.structured.structure import States, Structure
from tacflow.models.synthesis import cohort_factor
from tacflow.models.synthesis.cohort_factor import CohortFactors, StockWithCohorts
from tacflow.models.synthesis.layout import SeparableLayout
from tacflow.models.synthesis.mortality import MortalityCurve
from tacflow.models.synthesis.selectivity import selectivity
from tacflow.numerics.arrays import Flags, Floats, Ints, spread, taken
from tacflow.numerics.recursion import Recursion
from tacflow.numerics.streams import Stream

TERMINAL_FS = (0.3, 0.08, 0.8)  # the starts of the search; the first sets the scale of bounds and priors


@dataclass(frozen=True)
class Separable:
    """What a subclass says of selectivity, and of M where it is estimated."""

    selectivity: str  # its form
    blocks: Ints  # the selectivity block of each year
    block_names: list[str]
    mortality: MortalityCurve
    all_states: bool = False
    recruitment_slack: float = 1.0
    factor_window: Flags | None = None  # the classes on which a cohort factor acts


class SeparableModel(StructuredModel):
    rate_parameter = "sr_a"

    @abstractmethod
    def rough(self, terminal_f: float) -> tuple[Floats, Floats]:
        """Rough numbers and F by (catch year, class), from the catches alone."""

    @abstractmethod
    def add_curves(self, layout: Layout, f: Floats) -> Ints:
        """Adds its own parameters, and returns the positions of those of selectivity, by block."""

    @abstractmethod
    def reference_f(self, f: Floats) -> Floats:
        """From F by class, the F where selectivity is 1."""

    def separate(self, structure: Structure, form: Separable) -> None:
        self.set_up(structure, first_born=structure.lag)
        self.form = form
        self.all_states = form.all_states
        self.layout = self._lay_out(TERMINAL_FS[0])
        self.n_at = self.layout.n_at
        self._add_processes()
        self.rows.close()
        self.parameters = Parameters(self.layout.parameters, self.settings)
        self.scale_parameter = f"f.{self.data.first_year + np.flatnonzero(self.data.catch != 0)[-1]}"
        of_recruits = [one.column for one in self.observation.series if one.kind == "index" and one.high == 1]
        self.last_recruits_seen = bool((self.rows.row_of[-1, of_recruits] >= 0).any())

    def mortality(self, year: Recursion) -> Mortality:
        """F[t,a] = f[t]·s[a]·g[t−a], where g is 1 without cohort factors."""
        level = np.exp(year.theta(self.layout.f_at))
        selected = self._selectivity(year.theta(self.selectivity_at[self.form.blocks]))[None]
        if self.factors:
            selected = selected * np.exp(year.theta(self.factors.acting))
        m = year.given(self.structure.m) + self.form.mortality.at(np.exp(year.shared(self.m_at)))
        return Mortality(level * selected, m, level, selected)

    def starts(self) -> Floats:
        """Back-calculations from three guesses at the last F, each with the catchabilities that suit it."""
        return self.with_catchabilities(np.array([self._lay_out(f).start for f in TERMINAL_FS]))

    def skyline(self) -> Ints:
        return self.layout.band(self.structure.lag) if self.all_states else super().skyline()

    def bounds(self, values: Floats) -> tuple[Floats, Floats]:
        """F is nil in a year without catch, which in simulated data differs between replicates."""
        lower, upper = (spread(end, len(values), end.size) for end in super().bounds(values))
        f_at = self.layout.f_at[:-1]
        for end in (lower, upper):
            end[:, f_at] = np.where(values[:, :-1, 0] == 0, np.log(NO_FISHING), end[:, f_at])
        return lower, upper

    def warm_start(self, earlier: Self, theta: Floats, values: Floats) -> Floats:
        """For one more year: its F from its catch, and next year's states from the step."""
        start = super().warm_start(earlier, theta, values)
        stock = earlier.plain_stock(theta, earlier.states(theta, values[:, :-1]))
        f = np.maximum(stock.f_for(values[:, -2, 0], 3.0), LEAST_F)
        start[:, self.layout.f_at[-1]] = np.log(f / earlier._fbar_per_f(theta))
        is_state = self.n_at[-1] >= 0
        start[:, self.n_at[-1, is_state]] = np.log(stock.step(f).numbers[:, is_state])
        if self.factors:
            start[:, self.factors.at[-1]] = 0.0
        return start

    def states(self, theta: Floats, values: Floats) -> States:
        """Recruits that nothing has yet seen carry on the last deviation, as far as recruitment is autocorrelated."""
        states = super().states(theta, values)
        if self.last_recruits_seen:
            return states
        deviations = states.deviations - states.environment
        rho = scatter(deviations[:, :-1])[1]
        change = rho * deviations[:, -2] + (np.sqrt(1 - rho**2) - 1) * deviations[:, -1]
        stayed = np.maximum(states.numbers[:, -1, 0] - states.recruits[:, -1], 0.0)
        states.deviations[:, -1] += change
        states.recruits[:, -1] *= np.exp(change)
        states.numbers[:, -1, 0] = stayed + states.recruits[:, -1]
        last_life = self.structure.life.each(lambda by_year: by_year[-1])
        states.spawners[:, -1] = spawning_biomass(states.numbers[:, -1], states.f[:, -1], states.m[:, -1], last_life)
        return states

    def plain_stock(self, theta: Floats, states: States) -> StructuredStock:
        stock = super().plain_stock(theta, states)
        if not self.factors:
            return stock
        log_factors = taken(theta, self.factors.of_classes[-1])
        return StockWithCohorts.of(stock, log_factors, self.factors.window, self.structure.in_fbar)

    def outlook(self, theta: Floats, states: States) -> dict[str, Any]:
        """The catchabilities refer to f and s, and a stock's to Fbar and a selectivity of mean 1."""
        q = np.exp(taken(theta, self.q_at))
        per_f = self._fbar_per_f(theta)[:, None]
        q = np.where(self.observation.follows_selectivity, q * per_f, q)
        return {"m": self._recent_m(theta), "q": np.where(self.observation.is_effort, 1 / (q * per_f), q)}

    def operating(self, fit: Fit, theta: Floats, stream: Stream | None = None) -> StructuredStock:
        stock = super().operating(fit, theta, stream)
        if isinstance(stock, StockWithCohorts):
            group = [group.source for group in self.rows.groups].index(cohort_factor.NAME)
            stock = replace(stock, factor_sd=float(self.error_sd(fit)[group]))
        if not self.all_states:
            return stock
        survival_sd = spread(self.process_sd(fit)["survival"], *stock.m.shape)
        survival_sd[:, 0] = 0.0
        return replace(stock, survival_sd=survival_sd)

    def process_sd(self, fit: Fit) -> dict[str, float]:
        is_survival = [group.source == "survival" for group in self.rows.groups]
        return {"survival": float(self.error_sd(fit)[is_survival].mean())} if self.all_states else {}

    def by_age(self, theta: Floats) -> dict[str, dict[str, Floats]]:
        curves = self._selectivity(taken(theta[None], self.selectivity_at))[0]
        by_block = {name: curve / curve.max() for name, curve in zip(self.form.block_names, curves, strict=True)}
        return {"selectivity": by_block, "m": {"": self._recent_m(theta[None])[0]}}

    def _selectivity(self, logs: Floats) -> Floats:
        ages = self.structure.first_age + np.arange(len(self.structure.names))
        return selectivity(self.form.selectivity, ages, np.exp(logs))

    def _fbar_per_f(self, theta: Floats) -> Floats:
        """In the last block."""
        return (self._selectivity(taken(theta, self.selectivity_at[-1])) * self.structure.in_fbar).sum(axis=1)

    def _recent_m(self, theta: Floats) -> Floats:
        return self.structure.recent_m + self.form.mortality.at(np.exp(taken(theta, self.m_at)))

    def _lay_out(self, terminal_f: float) -> SeparableLayout:
        structure, data = self.structure, self.data
        numbers, f = self.rough(terminal_f)
        layout = SeparableLayout(
            data.years, structure.names, numbers, self.reference_f(f), data.catch == 0, all_states=self.all_states
        )
        self.selectivity_at = self.add_curves(layout, f)
        self.m_at = np.array([layout.add(*pair) for pair in self.form.mortality.parameters(data.m)], np.int64)
        self.factors = None
        if (window := self.form.factor_window) is not None:
            self.factors = CohortFactors.laid_out(layout, window, data.first_year - structure.first_age)
        self.add_curve(layout, numbers)
        self.q_at = np.full(len(self.observation.series), -1)
        for k, covered in enumerate(self.observation.series):
            if covered.has_catchability:
                self.q_at[k] = layout.add(Parameter("q", 1e-30, 1e30, data.series[covered.column].label), 1.0)
        return layout

    def _add_processes(self) -> None:
        """Recruitment about its curve, survival where it is a state, and loose ties for what no datum reaches."""
        self.state_rows[self.born, 0] = self.rows.add("recruitment", self.born, 0.5, slack=self.form.recruitment_slack)
        if self.all_states:
            self.add_survival(0.15, least=0.03)
        first_numbers, first_recruits = self.n_at[0], self.n_at[: self.born[0] + 1, 0]
        unknown = np.isnan(self.data.catch) & ~(self.catches > 0).any(axis=1)
        fished = self.data.catch != 0
        gaps = np.flatnonzero((unknown[:-1] | unknown[1:]) & fished[:-1] & fished[1:])
        self.tie_loosely(
            np.r_[first_numbers[1:], first_recruits[:-1], self.layout.f_at[gaps]],
            np.r_[first_numbers[:-1], first_recruits[1:], self.layout.f_at[gaps + 1]],
        )
        if factors := self.factors:
            name, start, least = cohort_factor.NAME, cohort_factor.START_SD, cohort_factor.LEAST_SD
            self.tie(self.rows.add(name, factors.recruited, start, least=least), -1, factors.at)
