"""What the cohort model and the three-group catch-survey model share: separable F on classes that advance each year."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from tacflow.errors import FitError
from tacflow.models.parameters import Parameter, Parameters
from tacflow.models.protocol import Model
from tacflow.models.structured import fit_kernels, recruitment
from tacflow.models.structured.curves import MortalityCurve, SelectivityCurves
from tacflow.models.structured.layout import LEAST_F, NO_FISHING, Layout
from tacflow.models.structured.life import Life, Sights
from tacflow.models.structured.population import StructuredStock
from tacflow.numerics.arrays import NAN, Floats, Ints, ratio, spread
from tacflow.numerics.least_squares import Jacobian, Linearize, evaluate

TERMINAL_FS = (0.3, 0.08, 0.8)  # the starts of the search; the first sets the scale of bounds and priors
FEWEST_YEARS = 6
TOTAL_CATCH_SD, LINK_SD = 0.05, 2.0


@dataclass(frozen=True)
class Structure:
    """What a subclass says of its classes."""

    names: list[str]
    first_age: int
    life: Life  # by year
    recent_life: Life
    m: Floats  # (years + 1, classes), where it is given
    recent_m: Floats
    in_fbar: Floats
    plus_group: bool
    lag: int
    catch_columns: list[int]
    other_columns: list[int]  # indices and effort
    blocks: Ints  # the selectivity block of each year
    block_names: list[str]
    mortality: MortalityCurve
    moulting: bool = False
    all_states: bool = False
    recruitment_slack: float = 1.0


class StructuredModel(Model):
    pressure, rate_parameter = "fbar", "sr_a"

    @abstractmethod
    def rough(self, terminal_f: float) -> tuple[Floats, Floats]:
        """Rough numbers and F by (catch year, class), from the catches alone."""

    @abstractmethod
    def add_selectivity(self, layout: Layout, f: Floats) -> SelectivityCurves: ...

    @abstractmethod
    def reference_f(self, f: Floats) -> Floats:
        """From F by class, the F where selectivity is 1."""

    def set_up(self, structure: Structure) -> None:
        self.structure, data = structure, self.data
        self.quantity = {"ssb": "ssb", "commercial": "commercial_biomass"}[
            fit_kernels.MEASURES[structure.life.rule_measure]
        ]
        self.catches = data.values[:-1, structure.catch_columns]
        if (self.catches > 0).any(axis=1).sum() < FEWEST_YEARS:
            raise FitError(f"fewer than {FEWEST_YEARS} years have a catch by age or size")
        self._observe()
        self.layout = layout = self._lay_out(TERMINAL_FS[0])
        self._add_processes()
        self.rows.close()
        self.parameters = Parameters(layout.parameters, self.settings)
        self.scale_parameter = f"f.{data.first_year + np.flatnonzero(data.catch != 0)[-1]}"
        # An upper bound: an aggregate, or a class that keeps its animals, may depend on every earlier year.
        wide = self.rows.row_of[:, self.sights.columns[self.sights.high == len(structure.names)]]
        wide_rows = len(self.rows) if structure.moulting else (wide >= 0).sum() + data.years.size
        reach = (structure.lag + 2) * (len(structure.names) + 1) if structure.all_states else layout.shared
        narrow = reach if structure.all_states else 2 * len(structure.names)
        self.entries = int(
            len(self.rows) * (narrow + self.end - layout.shared + 5)
            + wide_rows * (reach - narrow) * (reach > narrow)
            + 1
        )

    def linearize(self, values: Floats, track: Floats | None = None) -> Linearize:
        own, sights, layout = self.structure, self.sights, self.layout
        spawners = [fit_kernels.INDEX, 0, len(own.names), fit_kernels.SSB, -1]
        table = np.column_stack([[sights.kind, sights.low, sights.high, sights.measure, self.q_at], spawners])
        counts = [
            layout.shared,
            self.m_at.start,
            self.moult_at,
            self.end,
            self.curve,
            self.curve_at.size,
            own.lag,
            own.plus_group,
        ]
        fixed: tuple[Any, ...] = (
            layout.n_at,
            layout.f_at,
            own.blocks,
            self.selectivity.at,
            own.m,
            own.life.weights,
            np.array([own.life.f_before_spawning, own.life.m_before_spawning]),
            np.array([own.life.start, own.life.length]),
            np.array(counts, np.int64),
            np.ascontiguousarray(table),
            np.r_[sights.timing, fit_kernels.AT_SPAWNING],
            np.ascontiguousarray(self.rows.row_of[:, sights.columns]),
            self.state_rows,
            self.links,
        )

        def run(replicates: slice, active: Ints, theta: Floats, out: Jacobian) -> None:
            rates = (*self.selectivity.logs(theta), *own.mortality.at(theta[:, self.m_at]))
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
        theta = np.array([self._lay_out(f).start for f in TERMINAL_FS])
        fitted = evaluate(self.linearize(self.observed), theta, len(self.rows), self.entries)
        for column, kind, at in zip(self.sights.columns, self.sights.kind, self.q_at, strict=True):
            seen = (self.data.values[:, column] > 0) & (self.rows.row_of[:, column] >= 0)
            misfit = np.log(self.data.values[seen, column]) - fitted[:, self.rows.row_of[seen, column]]
            if at >= 0:
                theta[:, at] += (-1 if kind == fit_kernels.EFFORT else 1) * misfit.mean(axis=1)
        return theta

    def skyline(self) -> Ints:
        return self.layout.band(self.structure.lag) if self.structure.all_states else super().skyline()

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
        start, stock = super().warm_start(earlier, theta, values), earlier.population(theta, values[:, :-1])
        f = np.maximum(stock.f_for(values[:, -2, 0], 3.0), LEAST_F)
        start[:, self.layout.f_at[-1]] = np.log(f / earlier._fbar_per_f(theta)[:, -1])
        states = self.layout.n_at[-1]
        start[:, states[states >= 0]] = np.log(stock.step(f).numbers[:, states >= 0])
        return start

    def history(self, theta: Floats, values: Floats) -> dict[str, Floats]:
        numbers, fishing, m, recruits, _ = self._states(theta)
        life, ends = self.structure.life, np.r_[np.ones(numbers.shape[1] - 1), NAN]
        pattern = fishing / fishing.max(axis=2, keepdims=True)
        z = fishing + life.length * m
        weight = life.weights[fit_kernels.EXPLOITABLE]
        catch = (numbers * np.exp(-life.start * m) * fishing / z * -np.expm1(-z) * weight).sum(axis=2) * ends
        found = {
            "biomass": (numbers * life.weights[fit_kernels.MEASURES.index("biomass")]).sum(axis=2),
            "ssb": self._spawners(numbers, fishing, m),
            "exploitable_biomass": (numbers * pattern * weight).sum(axis=2),
            "fbar": (fishing * self.structure.in_fbar).sum(axis=2) * ends,
            "recruitment": recruits,
            "fitted_catch": catch,
        }
        if (commercial := life.weights[fit_kernels.MEASURES.index("commercial")]).any():
            found["commercial_biomass"] = (numbers * commercial).sum(axis=2)
        return found | {"harvest_rate": ratio(catch, found["exploitable_biomass"])}

    def population(self, theta: Floats, values: Floats) -> StructuredStock:
        own, count = self.structure, len(theta)
        numbers, fishing, m, _, deviations = self._states(theta)
        per_f = self._fbar_per_f(theta)[:, -1]
        advance = spread(np.exp(theta[:, [self.moult_at]]) if own.moulting else 1.0, count, len(own.names))
        advance[:, -1] = not own.plus_group
        q = np.where(self.q_at >= 0, np.exp(theta[:, self.q_at]), 1.0)
        q = np.where(self.sights.kind == fit_kernels.EFFORT, 1 / (q * per_f[:, None]), q)
        selected = (self.sights.kind == fit_kernels.INDEX) & (self.sights.measure == fit_kernels.EXPLOITABLE)
        last_f = (fishing[:, -1] * own.in_fbar).sum(axis=1)
        queue = self._spawners(numbers, fishing, m)[:, np.maximum(np.arange(-own.lag, -1), -numbers.shape[1])]
        return StructuredStock(
            last_f,
            numbers[:, -1].copy(),
            queue,
            deviations[:, -1],
            np.ones(count),
            np.ascontiguousarray(fishing[:, -1] / last_f[:, None]),
            own.recent_m + own.mortality.at(theta[:, self.m_at])[0],
            advance,
            np.ascontiguousarray(recruitment.padded(np.exp(theta[:, self.curve_at]))),
            *recruitment.scatter(deviations[:, :-1]),
            q * np.where(selected, per_f[:, None], 1.0),
            own.recent_life,
            self.sights,
            len(self.data.series),
            self.curve,
            own.lag,
        )

    def stock_and_recruits(self, theta: Floats, values: Floats) -> tuple[Floats, Floats]:
        history, born = self.history(theta, values), self.born[:-1]
        return history["ssb"][:, born - self.structure.lag], history["recruitment"][:, born]

    def recruits_at(self, theta: Floats, spawners: Floats) -> Floats:
        return recruitment.median_recruits(
            self.settings.recruitment, np.exp(theta[None, self.curve_at]), spawners[None]
        )[0]

    def by_age(self, theta: Floats) -> dict[str, dict[str, Floats]]:
        own, curves = self.structure, np.exp(self.selectivity.logs(theta[None])[0][0])
        m = own.recent_m + own.mortality.at(theta[None, self.m_at])[0][0]
        return {
            "selectivity": {name: curve / curve.max() for name, curve in zip(own.block_names, curves, strict=True)},
            "m": {"": m},
        }

    def _observe(self) -> None:
        """The total catch is fitted only in the years that lack its composition."""
        rows, own, fished = self.rows, self.structure, np.r_[self.data.catch != 0, True]
        rows.observe(0, np.r_[~(self.catches > 0).any(axis=1), False], sd=TOTAL_CATCH_SD)
        for column in [*own.catch_columns, *own.other_columns]:
            rows.observe(column, None if self.data.series[column].kind == "index" else fished)
        if not set(own.other_columns) & set(rows.columns):
            raise FitError("catches alone do not show the stock's size; it needs an index or effort")
        self.sights = Sights.of(self.data.series, rows.columns, own.first_age, len(own.names))
        if not all(
            own.life.weights[measure, -1, low:high].any()
            for measure, low, high in zip(self.sights.measure, self.sights.low, self.sights.high, strict=True)
        ):
            raise FitError("an index follows mature or commercial animals, and the biology gives none for its ages")

    def _lay_out(self, terminal_f: float) -> Layout:
        own, data = self.structure, self.data
        numbers, f = self.rough(terminal_f)
        layout = Layout(data.years, own.names, numbers, self.reference_f(f), data.catch == 0, all_states=own.all_states)
        self.selectivity = self.add_selectivity(layout, f)
        first = len(layout.parameters)
        for parameter, start in own.mortality.parameters(data.m):
            layout.add(parameter, start)
        self.m_at = slice(first, len(layout.parameters))
        self.moult_at = (
            layout.add(Parameter("moulting", 0.05, 1.0, prior=(0.7, 0.3), minor=True), 0.7) if own.moulting else -1
        )
        self.end, real = len(layout.parameters), slice(data.real_years)

        spawners = (numbers * own.life.weights[fit_kernels.SSB, :-1]).sum(axis=1)
        typical = (float(np.exp(np.log(x[real]).mean())) for x in (numbers[:, 0], spawners))
        curve, starts = recruitment.curve_parameters(self.settings.recruitment, *typical)
        self.curve = recruitment.CURVES[self.settings.recruitment][0]
        self.curve_at = np.array(
            [layout.add(parameter, start) for parameter, start in zip(curve, np.exp(starts), strict=True)]
        )
        self.q_at = np.full(self.sights.columns.size, -1)
        for k in np.flatnonzero(np.isin(self.sights.kind, [fit_kernels.INDEX, fit_kernels.EFFORT])):
            self.q_at[k] = layout.add(Parameter("q", 1e-30, 1e30, data.series[self.sights.columns[k]].label), 1.0)
        return layout

    def _add_processes(self) -> None:
        """Recruitment about its curve, survival where it is a state, and loose ties for what no datum reaches."""
        own, layout, count = self.structure, self.layout, self.data.years.size
        self.state_rows, self.born = np.full(layout.n_at.shape, -1), np.arange(max(own.lag, own.moulting), count)
        if self.born.size < 4:
            raise FitError("there are too few years for the age of recruitment")
        self.state_rows[self.born, 0] = self.rows.add("recruitment", self.born, 0.5, slack=own.recruitment_slack)
        for a in range(1, len(own.names) if own.all_states else 0):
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
        sees_recruits = (self.sights.kind == fit_kernels.INDEX) & (self.sights.low == 0) & (self.sights.high == 1)
        self.last_recruits_seen = bool((self.rows.row_of[-1, self.sights.columns[sees_recruits]] >= 0).any())

    def _fbar_per_f(self, theta: Floats) -> Floats:
        return (np.exp(self.selectivity.logs(theta)[0]) * self.structure.in_fbar).sum(axis=2)

    def _spawners(self, numbers: Floats, fishing: Floats, m: Floats) -> Floats:
        life = self.structure.life
        survival = (
            np.exp(-life.f_before_spawning * fishing - life.m_before_spawning * m)
            if life.m_before_spawning.any() or life.f_before_spawning.any()
            else 1.0
        )
        return (numbers * life.weights[fit_kernels.SSB] * survival).sum(axis=2)

    def _states(self, theta: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """Numbers, F and M by (replicate, year, class); then recruits by year, and their deviations from the curve.

        Recruits that nothing has yet seen carry on the last deviation, as far as recruitment is autocorrelated.
        """
        own, numbers = self.structure, np.empty((len(theta), *self.layout.n_at.shape))
        evaluate(self.linearize(self.observed, numbers), theta, len(self.rows), self.entries)
        fishing = np.exp(theta[:, self.layout.f_at, None]) * np.exp(self.selectivity.logs(theta)[0])[:, own.blocks]
        m = own.m + own.mortality.at(theta[:, self.m_at])[0][:, None]
        recruits, spawners = np.exp(theta[:, self.layout.n_at[:, 0]]), self._spawners(numbers, fishing, m)
        expected = recruitment.median_recruits(
            self.settings.recruitment, np.exp(theta[:, self.curve_at]), spawners[:, self.born - own.lag]
        )
        deviations = np.log(recruits[:, self.born] / expected)
        if not self.last_recruits_seen:
            rho = recruitment.scatter(deviations[:, :-1])[1]
            deviations[:, -1] = rho * deviations[:, -2] + np.sqrt(1 - rho**2) * deviations[:, -1]
            numbers[:, -1, 0] = np.maximum(numbers[:, -1, 0] - recruits[:, -1], 0.0) + expected[:, -1] * np.exp(
                deviations[:, -1]
            )
            recruits[:, -1] = expected[:, -1] * np.exp(deviations[:, -1])
        return numbers, fishing, m, recruits, deviations
