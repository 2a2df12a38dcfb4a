"""A structured stock's past: the year that is fitted to the data, and the states that a θ gives."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tacflow.errors import FitError
from tacflow.models.at_age import AtAge
from tacflow.models.parameters import Layout, Parameter
from tacflow.models.protocol import Model
from tacflow.models.recruitment.curves import CURVES, Formula
from tacflow.models.structured.equations import advance, ageing, spawning_biomass, survival
from tacflow.models.structured.observation import Coverage, Mortality, ObservationModel
from tacflow.models.structured.structure import States, Structure, history
from tacflow.numerics.arrays import NAN, Floats, Ints, ratio, taken
from tacflow.numerics.recursion import Recursion, differences
from tacflow.words import finding

FEWEST_YEARS, FEWEST_YEAR_CLASSES = 6, 4
LEAST_F, HIGHEST_F, NO_FISHING = 1e-5, 5.0, 1e-9
TOTAL_CATCH_SD = 0.05
LINK_SD = 2.0  # of the loose ties between the logs of states that no datum reaches
UNSEEN = 0.2  # of the greatest selectivity or catchability


@dataclass(frozen=True)
class Year:
    """Any one year, as traced arrays."""

    equations: Recursion
    numbers: Floats
    mortality: Mortality
    survivors: Floats  # by the class that they join


class StructuredPast(Model):
    """A subclass lays out θ and gives each year's F and M. The rest follows from `equations`."""

    pressure = "fbar"
    all_states: bool  # whether survival is noisy, so that the numbers of every year and class are in θ
    n_at: Ints  # by (year, class), the position of ln N, or −1. In the first class it is that of the recruits.
    born: Ints  # the years whose recruits have their parents in the data

    @abstractmethod
    def mortality(self, year: Recursion) -> Mortality: ...

    def transition(self, theta: Callable[[int], Floats]) -> Floats:
        """Between the classes, from a function that gives θ at a position."""
        return ageing(len(self.structure.names), plus_group=self.structure.plus_group)

    def log_observed(self, year: Recursion, expected: Floats) -> Floats:
        """ln I = ln q + ln(what the index sees), and ln E = ln F − ln q. A catch has no q."""
        return np.log(expected) + np.where(self.observation.is_effort, -1.0, 1.0) * year.shared(self.q_at)

    @property
    def curve(self) -> Formula:
        """Within the fit. Where curves are averaged afterwards, it only steadies ill-seen year classes."""
        name = self.settings.recruitment
        return CURVES[{"averaged": "beverton_holt", "random_walk": "mean"}.get(name, name)]

    def set_up(self, structure: Structure, first_born: int, *, fits_total: bool = False) -> None:
        """Adds the data's rows. Unless `fits_total`, the total catch has one only where its composition has none."""
        data, rows = self.data, self.rows
        self.structure = structure
        self.quantity = "ssb" if structure.life.rule_measure == "ssb" else "commercial_biomass"
        self.catches = data.values[:-1, structure.catch_columns]
        has_composition = (self.catches > 0).any(axis=1)
        if has_composition.sum() < FEWEST_YEARS:
            raise FitError(finding("too_few_years_by_class", count=FEWEST_YEARS))
        rows.observe(0, np.append(fits_total | ~has_composition, False), sd=TOTAL_CATCH_SD)
        for column in [*structure.catch_columns, *structure.other_columns]:
            rows.observe(column, None if data.series[column].kind == "index" else np.append(data.catch != 0, True))
        if not set(structure.other_columns) & set(rows.columns):
            raise FitError(finding("size_needs_index"))
        classes = len(structure.names)
        covered = [Coverage.of(data.series[column], column, structure.first_age, classes) for column in rows.columns]
        if not all(
            structure.life.weight(series.measure)[-1, ..., series.low : series.high].any() for series in covered
        ):
            raise FitError(finding("index_needs_biology"))
        self.observation = ObservationModel(tuple(covered))
        self.born = np.arange(first_born, data.years.size)
        if self.born.size < FEWEST_YEAR_CLASSES:
            raise FitError(finding("too_few_years_for_recruits"))
        self.state_rows = np.full((data.years.size, classes), -1)  # of recruitment, and of survival to each class
        self._ties: list[Ints] = []

    def add_curve(self, layout: Layout, numbers: Floats) -> None:
        """Adds the parameters of recruitment, on the scale of rough `numbers`. Simulated years do not count."""
        spawners = (numbers * self.structure.life.weight("ssb")[:-1]).sum(axis=1)
        typical = (float(np.exp(np.log(x[: self.data.real_years]).mean())) for x in (numbers[:, 0], spawners))
        self.curve_at = np.array([layout.add(*pair) for pair in self.curve.parameters(*typical)])
        if covariate := self.structure.covariate:
            layout.add(covariate.parameter, 1.0)

    def add_survival(self, sd: float, least: float = 0.0) -> None:
        years = np.arange(1, self.data.years.size)
        for a, name in enumerate(self.structure.names[1:], 1):
            self.state_rows[1:, a] = self.rows.add("survival", years, sd, part=name, least=least)

    def tie(self, rows: Ints, earlier: Ints | int, later: Ints) -> Ints:
        """Makes these rows θ[later] − θ[earlier], where −1 stands for 0."""
        self._ties.append(np.array(np.broadcast_arrays(rows, earlier, later)))
        return rows

    def tie_loosely(self, earlier: Ints, later: Ints) -> None:
        self.tie(self.rows.add("continuity", np.zeros(later.size, np.int64), LINK_SD, role="penalty"), earlier, later)

    def predictions(self) -> list[Recursion]:
        structure, traced = self.structure, self._year
        year, numbers, mortality = traced.equations, traced.numbers, traced.mortality
        life = structure.life.each(year.given)

        expected = self.observation.expected(numbers, mortality, life)
        year.predict(self.rows.row_of[:, self.observation.columns], self.log_observed(year, expected))

        if self.all_states:
            survival_error = year.theta(ahead(self.n_at, 1)) - np.log(traced.survivors)
            year.predict(ahead(self.state_rows, 1)[:, 1:], survival_error[1:])

        if (self.state_rows[:, 0] >= 0).any():
            spawners = spawning_biomass(numbers, mortality.f, mortality.m, life)
            log_recruits = np.log(self.curve.recruits(spawners, *np.exp(year.shared(self.curve_at))))
            if structure.covariate:
                log_recruits += year.shared(self._covariate_at) * year.given(
                    ahead(structure.covariate.x, structure.lag)
                )
            recruitment_error = year.theta(ahead(self.n_at[:, 0], structure.lag)) - log_recruits
            year.predict(ahead(self.state_rows[:, 0], structure.lag), recruitment_error)
        return [differences(*np.hstack(self._ties)), year]

    @cached_property
    def _year(self) -> Year:
        year = Recursion(self.data.years.size)
        mortality = self.mortality(year)
        numbers = np.exp(year.theta(self.n_at)) if self.all_states else year.state(np.exp(year.shared(self.n_at[0])))
        survivors = advance(numbers * survival(mortality.f, mortality.m), self.transition(year.shared))
        if not self.all_states:
            recruits = np.exp(year.theta(ahead(self.n_at[:, 0], 1)))
            year.carry(survivors + recruits * np.eye(len(survivors))[0])
        return Year(year, numbers, mortality, survivors)

    @cached_property
    def _follow(self) -> Callable[..., Floats]:
        year = self._year
        return year.equations.follow([year.numbers, year.mortality.m, *year.mortality.f])

    def states(self, theta: Floats, values: Floats) -> States:
        followed = self._follow(theta, self.forcing(values))
        numbers, m, f = followed[:, :, 0], followed[:, :, 1], followed[:, :, 2:]
        spawners = spawning_biomass(numbers, f, m, self.structure.life)
        recruits = np.exp(taken(theta, self.n_at[:, 0]))
        curve = self.curve_parameters(theta)
        deviations = np.log(recruits[:, self.born] / self.curve.at(curve, spawners[:, self.born - self.structure.lag]))
        environment = np.zeros((1, self.born.size))
        if covariate := self.structure.covariate:
            environment = np.outer(theta[:, self._covariate_at], covariate.x[self.born])
        return States(numbers, f, m, spawners, recruits, curve, deviations, environment)

    def curve_parameters(self, theta: Floats) -> Floats:
        return np.exp(taken(theta, self.curve_at))

    def history(self, theta: Floats, values: Floats) -> dict[str, Floats]:
        return history(self.structure, self.states(theta, values))

    def with_catchabilities(self, theta: Floats) -> Floats:
        """These starts, each with the catchabilities that suit its states."""
        fitted = self.fitted(theta)
        misfit = self.rows.targets(self.observed) - fitted
        if self.settings.objective == "squares":
            with np.errstate(divide="ignore", invalid="ignore"):
                misfit = np.log((misfit + fitted) * self.rows.unit) - fitted
        for at in np.unique(self.q_at[self.q_at >= 0]):
            rows = self.rows.row_of[:, self.observation.columns[self.q_at == at]]
            gaps = misfit[:, rows[rows >= 0]]
            sign = -1 if self.observation.is_effort[self.q_at == at][0] else 1
            theta[:, at] += sign * gaps[:, np.isfinite(gaps).all(axis=0)].mean(axis=1)
        return theta

    def at_age(self, theta: Floats) -> AtAge:
        structure, states = self.structure, self.states(theta[None], self.observed)
        f = states.f[0].sum(axis=1)
        f[-1] = NAN
        ages = np.arange(len(structure.names)) + (structure.first_age if structure.by_age else 1)
        return AtAge(
            self.data.years, ages, states.numbers[0], f, f + states.m[0], "age" if structure.by_age else "group"
        )

    def f_at_age(self, theta: Floats) -> Floats:
        return self.at_age(theta).f[:-1]

    def derived(self, theta: Floats) -> dict[str, Floats]:
        """The covariate's coefficient, as the change in ln R for one of its own units."""
        if covariate := self.structure.covariate:
            return {f"covariate_coefficient|{covariate.name}": theta[:, self._covariate_at] / covariate.sd}
        return {}

    def unseen_share(self, theta: Floats) -> float:
        """An age is unseen if it is older than every age that the fishery, or a survey of several ages, takes well."""
        at_age = self.at_age(theta)
        gears = {"": at_age.f[-6:-1].mean(axis=0)}
        for covered, q_at in zip(self.observation.series, self.q_at, strict=True):
            series = self.data.series[covered.column]
            if series.kind == "index" and series.part:
                gears.setdefault(series.name, np.zeros(at_age.ages.size))[covered.low : covered.high] = np.exp(
                    theta[q_at]
                )
        oldest = max(np.flatnonzero(gear >= UNSEEN * gear.max())[-1] for gear in gears.values())
        spawners = at_age.numbers[-2] * self.structure.life.weight("ssb")[-2]
        return float(ratio(spawners[oldest + 1 :].sum(), spawners.sum(), 0.0))

    @property
    def _covariate_at(self) -> int:
        return int(self.curve_at[-1]) + 1


def numbers_parameter(rough: Floats) -> Callable[[str, int], Parameter]:
    """A function from a class's name and a year to its parameter, with wide bounds. The recruits have no name."""
    low, high = float(rough.min()) * 1e-6, float(rough.max()) * 1e5
    return lambda name, year: Parameter("numbers" if name else "recruits", low, high, name, year, minor=True)


def ahead(by_year: Floats, years: int) -> Floats:
    """Each year's row is that of so many years later, and −1 beyond the end."""
    return np.concatenate([by_year[years:], np.full_like(by_year[:years], -1)])
