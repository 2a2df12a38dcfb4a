"""The state-space model by age: ln F walks at random, and survival and recruitment are noisy."""

from typing import Any, Self

import numpy as np

from tacflow.config.models import StateSpace
from tacflow.data.stock import StockData
from tacflow.errors import FitError
from tacflow.models.fit import Fit
from tacflow.models.inference.marginal import MarginalModel
from tacflow.models.inference.variances import Variances
from tacflow.models.parameters import Parameters
from tacflow.models.structured import fit_kernels, recruitment, series, state_space_kernels
from tacflow.models.structured.ages import age_structure
from tacflow.models.structured.layout import LEAST_F, LINK_SD, NO_FISHING
from tacflow.models.structured.model import StructuredModel
from tacflow.models.structured.state_space_errors import Errors
from tacflow.models.structured.state_space_layout import StateLayout
from tacflow.models.structured.structure import States
from tacflow.numerics.arrays import Floats, Ints, spread
from tacflow.numerics.least_squares import Jacobian, Linearize
from tacflow.words import finding, joined, say


def build(name: str, settings: StateSpace, data: StockData) -> "StateSpaceModel":
    return StateSpaceModel(name, settings, data)


class StateSpaceModel(MarginalModel, StructuredModel):
    """F is the whole year's mortality. In a year without catch it is nil, while its walk goes on unseen."""

    settings: StateSpace

    def __init__(self, name: str, settings: StateSpace, data: StockData) -> None:
        super().__init__(name, settings, data)
        self.fits_total = settings.total_catch
        self.set_up(age_structure(self))
        assert data.biology
        self.biology, self.walks = data.biology, settings.recruitment == "random_walk"
        self.born = np.arange(self.structure.lag, data.years.size)
        if self.born.size < 4:
            raise FitError(finding("too_few_years_for_recruits"))
        self.layout = layout = StateLayout(self)
        self.q_at, self.f_ages = layout.q_at, layout.f_ages
        self._add_processes()
        self.rows.close()
        self._variances = Errors(self, layout.add).variances
        self.parameters = Parameters(layout.parameters, settings)
        last = np.flatnonzero(data.catch != 0)[-1]
        in_fbar = layout.f_at[last, (self.structure.in_fbar > 0) & (layout.f_at[last] >= 0)]
        self.scale_parameter = self.parameters.all[in_fbar[in_fbar.size // 2]].label
        self.rate_parameter = None if self.walks else "sr_a"
        ages, sizes = self.biology.ages.size, self.sights.high - self.sights.low
        by_sight = np.where((sizes > 1) | (self.sights.measure == fit_kernels.EXPLOITABLE), 2 * ages, 2) + 2
        observed = (self.rows.row_of[:, self.sights.columns] >= 0).sum(axis=0) @ by_sight
        self.entries = int(observed + data.years.size * (5 * ages + 8) + 2 * len(self.links))

    @property
    def variances(self) -> Variances:
        return self._variances

    def linearize(self, values: Floats) -> Linearize:
        own, layout, fished = self.structure, self.layout, self._fished(values)
        curve = [
            recruitment.CURVES[self.curve_name][0],
            layout.curve_at.min(initial=len(layout.start)),
            layout.curve_at.size,
        ]
        fixed: tuple[Any, ...] = (
            layout.n_at,
            layout.f_at,
            own.m,
            own.life.weights,
            np.array([own.life.f_before_spawning, own.life.m_before_spawning]),
            np.array([own.life.start, own.life.length]),
            own.in_fbar,
            self.covariate_values,
            np.array([*curve, own.lag, own.plus_group], np.int64),
            *series.sight_table(self),
            layout.power_at,
            layout.usual,
            layout.multiplier_at,
            np.ascontiguousarray(self.rows.row_of[:, self.sights.columns]),
            self.state_rows,
            self.links,
        )

        def run(replicates: slice, active: Ints, theta: Floats, out: Jacobian) -> None:
            level = fished[replicates] if len(fished) > 1 else fished
            state_space_kernels.linearize(active, theta, level, *fixed, *out.arrays)

        return run

    def starts(self) -> Floats:
        return series.with_catchabilities(self, np.array([self.layout.start]))

    def warm_start(self, earlier: Self, theta: Floats, values: Floats) -> Floats:
        """For one more year: last year's selectivity with the F that takes its catch, and next year's numbers."""
        start = super().warm_start(earlier, theta, values)
        stock = earlier.plain_stock(theta, earlier.states(theta, values[:, :-1]))
        f, walks = np.maximum(stock.f_for(values[:, -2, 0], 3.0), LEAST_F), self.layout.walk_at[-1]
        change = f / (self._fishing(start, values)[:, -1] * self.structure.in_fbar).sum(axis=1)
        start[:, walks] += np.log(np.where(values[:, -2, 0] > 0, change, 1.0))[:, None]
        start[:, self.layout.n_at[-1]] = np.log(stock.step(f).numbers)
        return start

    def states(self, theta: Floats, values: Floats) -> States:
        own, numbers, fishing = self.structure, np.exp(theta.take(self.layout.n_at, 1)), self._fishing(theta, values)
        recruits, m = numbers[:, :, 0].copy(), own.m[None]
        curve = np.exp(
            np.log(recruits[:, :-1]).mean(axis=1, keepdims=True) if self.walks else theta[:, self.layout.curve_at]
        )
        spawners = own.spawners(numbers, fishing, m)
        expected = recruitment.median_recruits(self.curve_name, curve, spawners[:, self.born - own.lag])
        deviations = np.log(recruits[:, self.born] / expected)
        return States(numbers, fishing, m, spawners, recruits, curve, deviations, self.environment(theta))

    def outlook(self, theta: Floats, states: States) -> dict[str, Any]:
        own, layout, shape = self.structure, self.layout, states.numbers[:, 0].shape
        q = np.exp(np.where(self.sights.kind == fit_kernels.EFFORT, -1, 1) * theta[:, self.q_at] * (self.q_at >= 0))
        power = np.exp(theta[:, layout.power_at] * (layout.power_at >= 0))
        last = self.step_rows[~np.isin(self.data.years[1:-1], self.settings.f_breaks)][-1]
        walks, survival = self.variances.of_rows(last), self.variances.of_rows(self.state_rows[-1, 1:])
        root = _correlation_root(walks.correlation(theta)[:, -1], last.size, self.settings.f_steps)
        steps = walks.sd(theta, walks.usual)[:, :, None] * root
        return {
            "m": spread(own.recent_m, *shape),
            "advance": spread(np.r_[np.ones(shape[1] - 1), not own.plus_group], *shape),
            "q": q * np.exp((1 - power) * layout.usual),
            "power": power if (layout.power_at >= 0).any() else None,
            "survival_sd": np.column_stack([np.zeros(shape[0]), survival.sd(theta, survival.usual)]),
            "drift": steps[:, np.searchsorted(layout.walk_at[-1], layout.f_at[-2])],
            "usual_selectivity": states.fishing[:, -1]
            / (states.fishing[:, -1] * own.in_fbar).sum(axis=1, keepdims=True),
            "in_fbar": own.in_fbar,
        }

    def history(self, theta: Floats, values: Floats) -> dict[str, Floats]:
        """`fitted_catch` is the catch as it would be reported."""
        found, at = super().history(theta, values), self.layout.multiplier_at
        if (at >= 0).any():
            found["catch_multiplier"] = np.where(at >= 0, np.exp(theta[:, at]), np.nan)
            found["fitted_catch"] /= np.nan_to_num(found["catch_multiplier"], nan=1.0)
        return found

    def with_mortality(self, factor: float) -> Self:
        return self.on(self.data.with_mortality(factor))

    def process_sd(self, fit: Fit) -> dict[str, float]:
        """That of selectivity is the yearly change in ln F at each age about the mean change, weighted by catch."""
        stock, share = self.population(fit.theta[None], self.observed), np.nansum(self.catches, axis=0)
        assert stock.survival_sd is not None and stock.drift is not None
        share *= self.biology.recent.catch_weight / (share @ self.biology.recent.catch_weight)
        about_mean = stock.drift[0] - share @ stock.drift[0]
        return {
            "survival": float(np.sqrt(np.mean(stock.survival_sd[0, 1:] ** 2))),
            "selectivity": float(np.sqrt(share @ (about_mean**2).sum(axis=1))),
        }

    def by_age(self, theta: Floats) -> dict[str, dict[str, Floats]]:
        fishing, shown = (
            self.f_at_age(theta),
            np.unique(np.linspace(0, self.data.catch.size - 1, 4).round().astype(int)),
        )
        curves = {str(self.data.years[t]): fishing[t] / fishing[t].max() for t in shown[::-1]}
        return {"selectivity": curves, "m": {"": self.structure.recent_m}}

    def cautions(self, theta: Floats) -> list[str]:
        text = finding("last_catch_multiplied")
        return [text] * bool(self.layout.multiplier_at[-2] >= 0) + super().cautions(theta)

    def equations(self) -> list[str]:
        settings, (low, high), layout = self.settings, self.biology.fbar_ages, self.layout
        steps = {
            "ar1": say("steps at different ages are correlated as ρ^(difference in age)"),
            "common": say("steps at different ages have one correlation"),
            "none": say("steps at different ages are independent"),
        }
        recruits = say("With autocorrelated noise, {equation}", equation=self.recruitment_equation())
        if self.walks:
            recruits = joined([say("ln R[t] = ln R[t−1] + noise"), self.future_equation()], "; ")
        plus_group = say("the oldest age is a plus group") if self.biology.plus_group else ""
        catch = "C[t,a] = N·F/(F+M)·(1 − e^(−F−M))"
        index = say("I = q × the numbers or biomass that the index follows, at its time of year")
        return [
            say("ln F[t,a] = ln F[t−1,a] + a step; {steps}", steps=steps[settings.f_steps]),
            say(
                "F has a walk for each of: {groups:term};  Fbar is its mean over ages {low}–{high}",
                groups=layout.f_names,
                low=low,
                high=high,
            ),
            joined([say("ln N[t+1,a+1] = ln N[t,a] − F − M + noise"), plus_group], "; "),
            recruits,
            say("{equation} / the year's multiplier", equation=catch) if settings.catch_multipliers else catch,
            say("{equation}, raised to a power where one is listed", equation=index)
            if settings.density_dependence
            else index,
            *[say("A survey's errors are correlated as ρ^(difference in age)")]
            * bool(self.parameters.named("index_correlation").size),
            *[say("An observation's variance is ln(1 + (e^σ² − 1)·(prediction / its series' mean)^−γ)")]
            * self.variances.follow_predictions,
            say("Variances maximize the marginal likelihood, by Laplace's approximation with the Gauss–Newton matrix"),
        ]

    def _fished(self, values: Floats) -> Floats:
        """What multiplies each year's walk, by (replicate, year).

        A rule may move the TAC by far more than fishing ever moved, and a refit cannot learn that with its variances
        held. So in simulated years it is F per unit of catch that walks.
        """
        catch, real = values[:, :-1, 0], self.data.real_years or values.shape[1] - 1
        level, known = np.where(catch == 0, 0.0, 1.0), self.data.catch[:real]
        if real < catch.shape[1]:
            level[:, real:] = catch[:, real:] / known[known > 0][-1]
        return np.maximum(np.column_stack([level, level[:, -1]]), NO_FISHING)

    def _fishing(self, theta: Floats, values: Floats) -> Floats:
        at = self.layout.f_at
        return np.where(at >= 0, np.exp(theta.take(at, 1)), 1e-12) * self._fished(values)[:, :, None]

    def _add_processes(self) -> None:
        """Recruitment, survival and the steps of F; and loose ties for the first states, which no step reaches."""
        rows, layout, years = self.rows, self.layout, np.arange(1, self.data.years.size)
        self.state_rows, links = np.full(layout.n_at.shape, -1), []

        def tie(numbers: Ints, earlier: Ints, later: Ints) -> Ints:
            links.append(np.column_stack([numbers, earlier, later]))
            return numbers

        if self.walks:
            self.recruit_rows = tie(rows.add("recruitment", years, 0.5), layout.n_at[:-1, 0], layout.n_at[1:, 0])
        else:
            self.recruit_rows = self.state_rows[self.born, 0] = rows.add("recruitment", self.born, 0.5)
        for a, name in enumerate(self.structure.names[1:], 1):
            self.state_rows[1:, a] = rows.add("survival", years, 0.1, part=name)
        if self.settings.f_steps == "common":
            common = rows.add("common step", years[:-1], 1.0, role="penalty")
            self.common_rows = tie(common, np.full(common.size, -1), layout.common_at)
        walks = layout.walk_at
        self.step_rows = np.column_stack(
            [
                tie(rows.add("fishing", years[:-1], 0.2, part=f"age {age}"), walk[:-1], walk[1:])
                for age, walk in zip(self.f_ages, walks.T, strict=True)
            ]
        )
        first = layout.n_at[: 1 if self.walks else self.born[0] + 1, 0]
        earlier, later = np.r_[layout.n_at[0, :-1], first[:-1]], np.r_[layout.n_at[0, 1:], first[1:]]
        tie(rows.add("continuity", np.zeros(later.size, np.int64), LINK_SD, role="penalty"), earlier, later)
        self.links = np.vstack(links)


def _correlation_root(rho: Floats, size: int, form: str) -> Floats:
    """L, (replicates, size, draws), such that L·Lᵀ is the steps' correlation. `rho` is a step's with its parent."""
    rho, own = rho[:, None, None], np.sqrt(1 - rho**2)[:, None, None]
    if form != "ar1":
        return np.concatenate([rho * np.ones((size, 1)), own * np.eye(size)], axis=2)
    gap = np.subtract.outer(np.arange(size), np.arange(size))
    return np.where(gap >= 0, rho ** np.abs(gap), 0.0) * np.where(np.arange(size) == 0, 1.0, own)
