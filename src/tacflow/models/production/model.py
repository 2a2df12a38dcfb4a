"""Schaefer, Fox and Pella–Tomlinson models with observation error, in discrete or continuous form."""

import numpy as np

from tacflow.config.models import Production
from tacflow.data.stock import StockData
from tacflow.errors import FitError
from tacflow.models.fit import Fit
from tacflow.models.parameters import Parameter, Parameters
from tacflow.models.population import Landing
from tacflow.models.production import kernels, priors
from tacflow.models.production.population import ProductionStock
from tacflow.models.protocol import Model
from tacflow.models.registry import build_model
from tacflow.numerics.arrays import NAN, Floats, Ints, ignoring_nan, log_or_nan
from tacflow.numerics.least_squares import Jacobian, Linearize, evaluate
from tacflow.numerics.streams import space_filling
from tacflow.words import finding, later, say

STARTS, FEWEST_POINTS = 64, 4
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
        self.p = 0.0 if settings.curve == "fox" else 1.0
        self._add_rows()
        self.rows.close()
        self.columns = self.rows.columns
        if not self.columns:
            raise FitError(finding("production_needs_index"))
        self.parameters = Parameters(self._default_parameters(), settings)
        points, unknowns = (
            self.rows.with_role("observation").sum(),
            (self.parameters.free & (self.parameters.precision == 0)).sum(),
        )
        if points < max(unknowns + 3, FEWEST_POINTS):
            raise FitError(finding("too_few_index_values", n=points, unknowns=unknowns))
        self.place = np.array(
            [self.parameters.position.get(key, -1) for key in ("r", "K", "shape", "initial_depletion")]
        )
        self.q_at = self.parameters.named("q")
        self.row_of = np.ascontiguousarray(self.rows.row_of[:, self.columns])
        self.entries = len(self.rows) * (int(self.q_at[0]) + 1)
        given = [data.series[column].timing for column in self.columns]
        self.timing = np.array([self._usual_timing() if time is None else time for time in given])

    def linearize(self, values: Floats, track: Floats | None = None) -> Linearize:
        catch, given = np.array(values[:, :-1, 0], order="C"), self.settings.first_depletion
        depletion = 1.0 if given == "estimate" else given

        def run(replicates: slice, active: Ints, theta: Floats, out: Jacobian) -> None:
            kernels.linearize(
                active,
                theta,
                catch[replicates] if len(catch) > 1 else catch,
                self.continuous,
                self.p,
                depletion,
                self.place,
                self.timing,
                self.row_of,
                self.q_at,
                out.fitted,
                out.span,
                out.column,
                out.slope,
                np.empty((0, 0, 0)) if track is None else track[replicates],
            )

        return run

    def starts(self) -> Floats:
        """Points spread over the likely r and K, each with the catchabilities that suit it."""
        largest, parameters = self.data.catch.max(), self.parameters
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
        q, timing = np.full((len(theta), len(self.data.series)), NAN), np.full(len(self.data.series), NAN)
        q[:, self.columns], timing[self.columns] = np.exp(theta[:, self.q_at]), self.timing
        r, k, p = self._curve(theta)
        return ProductionStock(
            f[:, -2].copy(), biomass[:, -1].copy(), r, k, p, q, timing, self.continuous, landing=Landing.of(self.data)
        )

    def twin(self, fit: Fit) -> Model | None:
        """An `initial_depletion` that was left out is estimated in the twin."""
        return build_model(
            self.name, self.settings.but(process_error=True, objective="log_squares", weights={}), self.data
        )

    def impossibilities(self, theta: Floats) -> list[str]:
        shortfall = evaluate(self.linearize(self.observed), theta[None], len(self.rows), self.entries)[0, -1]
        return [finding("stock_too_small")] * bool(shortfall > 1e-6) + self._unstable(theta)

    def cautions(self, theta: Floats) -> list[str]:
        settings, catch = self.settings, self.data.catch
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
        r, _, p = self._curve(theta[None])
        if not self.continuous and (r[0] >= 1.9 or r[0] / (1 + p[0]) >= 0.9):
            return [finding("steps_oscillate", r=r[0])]
        return []

    def _add_rows(self) -> None:
        for column in self._total_indices():
            self.rows.observe(column)
        self.rows.add("catch not taken", np.zeros(1, np.int64), 0.01, role="penalty")

    def _total_indices(self) -> list[int]:
        return [column for column in self.chosen_indices() if self.data.series[column].is_total_index]

    def _usual_timing(self) -> float:
        return kernels.YEAR_MEAN if self.continuous else 0.0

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

    def _curve(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        p = np.expm1(theta[:, self.place[2]]) if self.place[2] >= 0 else np.full(len(theta), self.p)
        return np.exp(theta[:, 0]), np.exp(theta[:, 1]), p

    def _track(self, theta: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Biomass on 1 January and F, by (replicate, year)."""
        track = np.empty((len(theta), 2, values.shape[1]))
        evaluate(self.linearize(values, track), theta, len(self.rows), self.entries)
        return track[:, 0] * np.exp(theta[:, [1]]), track[:, 1].copy()

    def _typical_log_biomass(self, theta: Floats) -> Floats:
        typical = ignoring_nan(np.nanmean, log_or_nan(self._track(theta, self.observed)[0]), axis=1)
        return np.fmax(typical, theta[:, 1] - 3)
