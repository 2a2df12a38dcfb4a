"""The state-space model by age: ln F walks at random, and survival and recruitment are noisy."""

from typing import Any, Self

import numpy as np

from tacflow.config.models import StateSpace
from tacflow.data.stock import StockData
from tacflow.errors import FitError
from tacflow.models.fit import Fit
from tacflow.models.marginal import MarginalModel
from tacflow.models.parameters import Parameters
from tacflow.models.state_space.errors import Errors
from tacflow.models.state_space.layout import StateLayout
from tacflow.models.state_space.ties import check_settings
from tacflow.models.structured.ages import age_structure
from tacflow.models.structured.model import StructuredModel
from tacflow.models.structured.observation import Mortality
from tacflow.models.structured.past import LEAST_F, NO_FISHING
from tacflow.models.structured.population import with_mean_one
from tacflow.models.structured.structure import States, fbar
from tacflow.numerics.arrays import Floats, spread, taken
from tacflow.numerics.recursion import Recursion
from tacflow.words import finding, joined, say

UNCAUGHT_F = 1e-12  # of an age that is never caught


class StateSpaceModel(MarginalModel, StructuredModel):
    """F is the whole year's mortality. In a year without catch it is nil, while its walk goes on unseen."""

    settings: StateSpace
    all_states = True

    def __init__(self, name: str, settings: StateSpace, data: StockData) -> None:
        super().__init__(name, settings, data)
        structure = age_structure(self)
        self.set_up(structure, first_born=structure.lag, fits_total=settings.total_catch)
        check_settings(settings, data)
        if set(data.years[1:-1].tolist()) <= set(settings.f_breaks):
            raise FitError(finding("no_ordinary_year"))
        self.recruits_walk = settings.recruitment == "random_walk"
        self.layout = layout = StateLayout(self)
        self.n_at, self.q_at = layout.n_at, layout.q_at
        if not self.recruits_walk:
            self.add_curve(layout, layout.rough_numbers)
            self.rate_parameter = "sr_a"
        self._add_processes()
        self.parameters = Parameters(layout.parameters, settings)
        last_f_at = layout.f_at[np.flatnonzero(data.catch != 0)[-1]]
        in_fbar = last_f_at[(structure.in_fbar > 0) & (last_f_at >= 0)]
        self.scale_parameter = self.parameters.all[in_fbar[in_fbar.size // 2]].label

    def mortality(self, year: Recursion) -> Mortality:
        """F[t,a] is the exponential of its walk, times what `forcing` gives."""
        walk = np.where(self.layout.f_at[0] >= 0, np.exp(year.theta(self.layout.f_at)), UNCAUGHT_F)
        f = year.varying(1) * walk[None]
        level = fbar(f, self.structure.in_fbar)
        return Mortality(f, year.given(self.structure.m), level, f / level)

    def forcing(self, values: Floats) -> Floats:
        """What multiplies each year's walk: 1, or nil in a year without catch.

        A rule may move the TAC by far more than fishing ever moved, and a refit cannot learn that with its variances
        held. So in simulated years it is F per unit of catch that walks.
        """
        catch = values[:, :-1, 0]
        level = np.where(catch == 0, 0.0, 1.0)
        if (real := self.data.real_years) and real < catch.shape[1]:
            known = self.data.catch[:real]
            level[:, real:] = catch[:, real:] / known[known > 0][-1]
        return np.maximum(np.column_stack([level, level[:, -1]]), NO_FISHING)[:, :, None]

    def log_observed(self, year: Recursion, expected: Floats) -> Floats:
        """An index may follow a power of the numbers, and the reported catch is the true one over its multiplier."""
        layout = self.layout
        crowding = np.expm1(year.shared(layout.power_at)) * (np.log(expected) - layout.usual)
        multiplier = np.where(self.q_at < 0, year.theta(layout.multiplier_at), 0.0)
        return super().log_observed(year, expected) + crowding - multiplier

    def curve_parameters(self, theta: Floats) -> Floats:
        if self.recruits_walk:
            return np.exp(taken(theta, self.n_at[:-1, 0]).mean(axis=1, keepdims=True))
        return super().curve_parameters(theta)

    def starts(self) -> Floats:
        return self.with_catchabilities(np.array([self.layout.start]))

    def warm_start(self, earlier: Self, theta: Floats, values: Floats) -> Floats:
        """For one more year: last year's selectivity with the F that takes its catch, and next year's numbers."""
        start = super().warm_start(earlier, theta, values)
        stock = earlier.plain_stock(theta, earlier.states(theta, values[:, :-1]))
        catch = values[:, -2, 0]
        f = np.maximum(stock.f_for(catch, 3.0), LEAST_F)
        forcing = self.forcing(values)[:, :, 0]
        carried_f = stock.last_f * forcing[:, -1] / forcing[:, -3]
        start[:, self.layout.walk_at[-1]] += np.log(np.where(catch > 0, f / carried_f, 1.0))[:, None]
        start[:, self.n_at[-1]] = np.log(stock.step(f).numbers)
        return start

    def outlook(self, theta: Floats, states: States) -> dict[str, Any]:
        structure, layout = self.structure, self.layout
        q = np.exp(np.where(self.observation.is_effort, -1, 1) * taken(theta, self.q_at))
        power = np.exp(taken(theta, layout.power_at))
        survival = self.variances.of_rows(self.state_rows[-1, 1:])
        last_steps = self.step_rows[~np.isin(self.data.years[1:-1], self.settings.f_breaks)][-1]
        walks = self.variances.of_rows(last_steps)
        root = _correlation_root(walks.correlation(theta)[:, -1], last_steps.size, self.settings.f_steps)
        steps = walks.sd(theta, walks.usual)[:, :, None] * root
        return {
            "m": spread(structure.recent_m, *states.m[:, -1].shape),
            "q": q * np.exp((1 - power) * layout.usual),
            "power": power if (layout.power_at >= 0).any() else None,
            "survival_sd": np.column_stack([np.zeros(len(theta)), survival.sd(theta, survival.usual)]),
            "drift": steps.take(np.searchsorted(layout.walk_at[-1], layout.f_at[-2]), axis=1)[:, None],
            "usual_selectivity": with_mean_one(states.f[:, -1], structure.in_fbar),
            "in_fbar": structure.in_fbar,
        }

    def history(self, theta: Floats, values: Floats) -> dict[str, Floats]:
        """`fitted_catch` is the catch as it would be reported."""
        totals = super().history(theta, values)
        if (is_multiplied := self.layout.multiplier_at >= 0).any():
            multiplier = np.exp(taken(theta, self.layout.multiplier_at))
            totals["catch_multiplier"] = np.where(is_multiplied, multiplier, np.nan)
            totals["fitted_catch"] /= multiplier
        return totals

    def with_mortality(self, factor: float) -> Self:
        return self.on(self.data.with_mortality(factor))

    def process_sd(self, fit: Fit) -> dict[str, float]:
        """That of selectivity is the yearly change in ln F at each age about the mean change, weighted by catch."""
        outlook = self.outlook(fit.theta[None], self.states(fit.theta[None], self.observed))
        caught = np.nansum(self.catches, axis=0) * self.layout.biology.recent.catch_weight
        share = caught / caught.sum()
        steps = outlook["drift"][0, 0]
        return {
            "survival": float(np.sqrt(np.mean(outlook["survival_sd"][0, 1:] ** 2))),
            "selectivity": float(np.sqrt(share @ ((steps - share @ steps) ** 2).sum(axis=1))),
        }

    def by_age(self, theta: Floats) -> dict[str, dict[str, Floats]]:
        f = self.f_at_age(theta)
        shown = np.unique(np.linspace(0, len(f) - 1, 4).round().astype(int))
        curves = {str(self.data.years[t]): f[t] / f[t].max() for t in shown[::-1]}
        return {"selectivity": curves, "m": {"": self.structure.recent_m}}

    def cautions(self, theta: Floats) -> list[str]:
        if self.layout.multiplier_at[-2] >= 0:
            return [finding("last_catch_multiplied"), *super().cautions(theta)]
        return super().cautions(theta)

    def equations(self) -> list[str]:
        settings = self.settings
        low, high = self.layout.biology.fbar_ages
        steps = {
            "ar1": say("steps at different ages are correlated as ρ^(difference in age)"),
            "common": say("steps at different ages have one correlation"),
            "none": say("steps at different ages are independent"),
        }
        recruits = say("With autocorrelated noise, {equation}", equation=self.recruitment_equation())
        if self.recruits_walk:
            recruits = joined([say("ln R[t] = ln R[t−1] + noise"), self.future_equation()], "; ")
        plus_group = say("the oldest age is a plus group") if self.structure.plus_group else ""
        catch = "C[t,a] = N·F/(F+M)·(1 − e^(−F−M))"
        if settings.catch_multipliers:
            catch = say("{equation} / the year's multiplier", equation=catch)
        index = say("I = q × the numbers or biomass that the index follows, at its time of year")
        if settings.density_dependence:
            index = say("{equation}, raised to a power where one is listed", equation=index)
        lines = [
            say("ln F[t,a] = ln F[t−1,a] + a step; {steps}", steps=steps[settings.f_steps]),
            say(
                "F has a walk for each of: {groups:term};  Fbar is its mean over ages {low}–{high}",
                groups=self.layout.f_names,
                low=low,
                high=high,
            ),
            joined([say("ln N[t+1,a+1] = ln N[t,a] − F − M + noise"), plus_group], "; "),
            recruits,
            catch,
            index,
        ]
        if self.parameters.named("index_correlation").size:
            lines.append(say("A survey's errors are correlated as ρ^(difference in age)"))
        if self.variances.follow_predictions:
            lines.append(say("An observation's variance is ln(1 + (e^σ² − 1)·(prediction / its series' mean)^−γ)"))
        return [
            *lines,
            say("Variances maximize the marginal likelihood, by Laplace's approximation with the Gauss–Newton matrix"),
        ]

    def _add_processes(self) -> None:
        """Recruitment, survival and the steps of F; loose ties for the first states; and the variances of all rows."""
        rows, layout = self.rows, self.layout
        years = np.arange(1, self.data.years.size)
        if self.recruits_walk:
            recruit_rows = self.tie(rows.add("recruitment", years, 0.5), self.n_at[:-1, 0], self.n_at[1:, 0])
        else:
            recruit_rows = self.state_rows[self.born, 0] = rows.add("recruitment", self.born, 0.5)
        self.add_survival(0.1)
        common_rows = None
        if self.settings.f_steps == "common":
            common_rows = self.tie(rows.add("common step", years[:-1], 1.0, role="penalty"), -1, layout.common_at)
        self.step_rows = np.column_stack(
            [
                self.tie(rows.add("fishing", years[:-1], 0.2, part=f"age {age}"), walk[:-1], walk[1:])
                for age, walk in zip(layout.f_ages, layout.walk_at.T, strict=True)
            ]
        )
        first_numbers, first_recruits = self.n_at[0], self.n_at[: 1 if self.recruits_walk else self.born[0] + 1, 0]
        self.tie_loosely(np.r_[first_numbers[:-1], first_recruits[:-1]], np.r_[first_numbers[1:], first_recruits[1:]])
        rows.close()

        errors = Errors(rows, layout)
        errors.add_observations()
        errors.add_fishing(self.step_rows, common_rows)
        errors.add_survival(self.state_rows[1:, 1:])
        errors.add_recruitment(recruit_rows)
        self.variances = errors.variances


def _correlation_root(rho: Floats, size: int, form: str) -> Floats:
    """L, (replicates, size, draws), such that L·Lᵀ is the steps' correlation. `rho` is a step's with its parent."""
    rho = rho[:, None, None]
    apart = np.sqrt(1 - rho**2)
    if form != "ar1":
        return np.concatenate([rho * np.ones((size, 1)), apart * np.eye(size)], axis=2)
    gap = np.subtract.outer(np.arange(size), np.arange(size))
    return np.where(gap >= 0, rho ** np.abs(gap), 0.0) * np.where(np.arange(size) == 0, 1.0, apart)
