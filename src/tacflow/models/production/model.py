"""Schaefer, Fox and Pella–Tomlinson models with observation error, in discrete or continuous form."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from tacflow.config.models import Production
from tacflow.data.stock import StockData
from tacflow.errors import FitError
from tacflow.models.parameters import Parameter, Parameters
from tacflow.models.population import Landing
from tacflow.models.production import priors
from tacflow.models.production.equations import YEAR_MEAN, Continuous, Discrete, Dynamics, shortfall
from tacflow.models.production.population import ProductionStock
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Floats, ignoring_nan, log_or_nan, spread
from tacflow.numerics.recursion import Recursion
from tacflow.numerics.streams import space_filling
from tacflow.words import finding, later, say

STARTS = 64
CURVES = {
    "schaefer": later("G(B) = 1 − B/K;  B_MSY = K/2,  F_MSY = r/2"),
    "fox": later("G(B) = ln(K/B);  B_MSY = K/e,  F_MSY = r"),
    "pella_tomlinson": later(
        "G(B) = (1 − (B/K)^(n−1))/(n − 1), with n the shape;  B_MSY = K·n^(1/(1−n)),  F_MSY = r/n"
    ),
}


class ProductionModel(Model):
    """Biomass runs forward from its first year under the reported catches."""

    MANY_PARAMETERS = False
    settings: Production
    quantity, scale_parameter, rate_parameter = "biomass", "K", "r"

    def __init__(self, name: str, settings: Production, data: StockData) -> None:
        super().__init__(name, settings, data)
        if np.isnan(data.catch).any():
            raise FitError(finding("production_needs_catch"))
        self.continuous = settings.dynamics == "continuous"
        self.pressure = "fbar" if self.continuous else "harvest_rate"
        self._add_rows()
        self.rows.close()
        self.columns = self.rows.columns
        if not self.columns:
            raise FitError(finding("production_needs_index"))
        self.parameters = Parameters(self._default_parameters(), settings)
        self.require_enough_values()
        self.q_at = self.parameters.named("q")
        self.row_of = self.rows.row_of[:, self.columns]
        given = [data.series[column].timing for column in self.columns]
        self.timing = [self._usual_timing() if time is None else float(time) for time in given]

    def predictions(self) -> list[Recursion]:
        return [self._year[0]]

    @cached_property
    def _year(self) -> tuple[Recursion, list[Floats]]:
        """The equations, and what `_track` follows of them."""
        year = Recursion(self.data.years.size)
        dynamics, k, first = self._dynamics(year)
        b, shortfalls = year.state([first, 0.0])
        catch = year.varying(1)[0] / k
        f = dynamics.f_for(b, dynamics.taken(b, catch))
        seen = np.stack([dynamics.at(b, f, time) for time in self.timing])
        year.predict(self.row_of, year.shared(self.q_at) + np.log(k) + np.log(seen))
        year.predict(self.shortfall_rows, shortfalls)
        year.carry([dynamics.at(b, f, 1.0), shortfalls + shortfall(dynamics, b, catch)])
        return year, [b * k, f if self.continuous else catch / b]

    @cached_property
    def _follow(self) -> Callable[..., Floats]:
        year, followed = self._year
        return year.follow(followed)

    def _dynamics(self, year: Recursion) -> tuple[Dynamics, Floats, Floats | float]:
        """With K, and the first B/K."""
        r, k, p = self._curve(year.shared)
        at = self.parameters.position.get("initial_depletion")
        first = self.settings.first_depletion if at is None else np.exp(year.shared(at))
        return (Continuous if self.continuous else Discrete)(r, p), k, 1.0 if isinstance(first, str) else first

    def starts(self) -> Floats:
        """Points spread over the likely r and K, each with the catchabilities that suit it."""
        largest = self.data.catch.max()
        parameters = self.parameters
        likely = {"r": (0.03, 1.2), "K": (2 * largest, 100 * largest), "shape": (0.8, 3), "initial_depletion": (0.2, 1)}
        core = int(self.q_at[0])
        low, high = np.log([likely[parameter.name] for parameter in parameters.all[:core]]).T
        low, high = (np.clip(end, parameters.lower[:core], parameters.upper[:core]) for end in (low, high))
        theta = np.tile(parameters.centre, (STARTS, 1))
        theta[:, :core] = low + (high - low) * space_filling(STARTS, core)
        mean_index = np.nanmean(log_or_nan(self.data.values[:, self.columns]), axis=0)
        theta[:, self.q_at] = mean_index - self._typical_log_biomass(theta)[:, None]
        return theta

    def history(self, theta: Floats, values: Floats) -> dict[str, Floats]:
        biomass, f = self._track(theta, values)
        f[:, -1] = NAN
        return {"biomass": biomass, "harvest_rate": values[:, :, 0] / biomass, self.pressure: f}

    def population(self, theta: Floats, values: Floats) -> ProductionStock:
        biomass, f = self._track(theta, values)
        q = spread(NAN, len(theta), len(self.data.series))
        q[:, self.columns] = np.exp(theta[:, self.q_at])
        timing = spread(NAN, len(self.data.series))
        timing[self.columns] = self.timing
        r, k, p = self._curves(theta)
        return ProductionStock(
            f[:, -2].copy(), biomass[:, -1].copy(), r, k, p, q, timing, self.continuous, landing=Landing.of(self.data)
        )

    def impossibilities(self, theta: Floats) -> list[str]:
        too_small = [finding("stock_too_small")] if self.falls_short(theta) else []
        return too_small + self._unstable(theta)

    def cautions(self, theta: Floats) -> list[str]:
        settings = self.settings
        catch = self.data.catch
        if settings.first_depletion != 1 or settings.dynamics == "babayan_kizner" or catch[0] < 0.5 * catch.max():
            return []
        return [finding("taken_as_unfished", year=self.data.first_year)]

    def equations(self) -> list[str]:
        dynamics = ["B[t+1] = B[t] + r·B[t]·G(B[t]) − C[t]", say("I[t] = q·B[t]; F is the harvest rate C/B")]
        if self.continuous:
            dynamics = [
                say("dB/dt = r·B·G(B) − F·B, with C[t] = F[t] × the year's mean B"),
                say("I[t] = q × the year's mean B"),
            ]
        return [*dynamics, say("An index with a time of year follows B at that time"), say(CURVES[self.settings.curve])]

    def _unstable(self, theta: Floats) -> list[str]:
        r, _, p = self._curves(theta[None])
        if not self.continuous and (r[0] >= 1.9 or r[0] / (1 + p[0]) >= 0.9):
            return [finding("steps_oscillate", r=r[0])]
        return []

    def _add_rows(self) -> None:
        for column in self._total_indices():
            self.rows.observe(column)
        self.shortfall_rows = self.rows.add_shortfall()

    def _total_indices(self) -> list[int]:
        return [column for column in self.chosen_indices() if self.data.series[column].is_total_index]

    def _usual_timing(self) -> float:
        return YEAR_MEAN if self.continuous else 0.0

    def _default_parameters(self) -> list[Parameter]:
        largest = float(self.data.catch.max())
        if not largest > 0:
            raise FitError(finding("size_needs_catch"))
        given = priors.given_r(self.settings)
        r = given and priors.for_curve(given, self.settings)
        parameters = [
            Parameter("r", 0.005, 3.0 if self.continuous else 2.0, prior=r, own_prior=bool(r)),
            Parameter("K", largest / 2, 1000 * largest),
        ]
        if self.settings.curve == "pella_tomlinson":
            parameters.append(Parameter("shape", 0.2, 8.0))
        if self.settings.first_depletion == "estimate" and self.settings.dynamics != "babayan_kizner":
            parameters.append(Parameter("initial_depletion", 0.02, 2.0))
        for column in self.columns:
            level = float(np.nanmean(self.data.values[:, column])) / largest
            parameters.append(Parameter("q", 1e-9 * level, 1e3 * level, self.data.series[column].name))
        return parameters

    def _curve(self, theta: Callable[[int], Floats]) -> tuple[Floats, Floats, Floats | float]:
        """r, K and the shape less 1, from a function that gives θ at a position."""
        p = {"schaefer": 1.0, "fox": 0.0}.get(self.settings.curve)
        return np.exp(theta(0)), np.exp(theta(1)), np.expm1(theta(2)) if p is None else p

    def _curves(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        r, k, p = self._curve(lambda at: theta[:, at])
        return r, k, spread(p, len(theta))

    def _track(self, theta: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Biomass on 1 January and F, by (replicate, year)."""
        followed = self._follow(theta, self.forcing(values))
        return followed[:, :, 0].copy(), followed[:, :, 1].copy()

    def _typical_log_biomass(self, theta: Floats) -> Floats:
        typical = ignoring_nan(np.nanmean, log_or_nan(self._track(theta, self.observed)[0]), axis=1)
        return np.fmax(typical, theta[:, 1] - 3)
