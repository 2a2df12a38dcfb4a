"""The classic Collie–Sissenwine model of recruits and post-recruits, in the unit of the catch."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from tacflow.config.models import CatchSurvey
from tacflow.data.stock import Schedules, StockData
from tacflow.errors import FitError
from tacflow.models.at_age import AtAge
from tacflow.models.parameters import Parameter, Parameters
from tacflow.models.population import Landing
from tacflow.models.protocol import Model
from tacflow.models.recruitment.scatter import scatter
from tacflow.models.rows import Rows
from tacflow.models.structured.equations import advance, ageing, numbers_at, survival
from tacflow.models.structured.life import Life, Season
from tacflow.models.structured.observation import Coverage, ObservationModel
from tacflow.models.structured.population import StructuredStock
from tacflow.numerics.arrays import NAN, Floats, log_or_nan, spread, taken
from tacflow.numerics.recursion import Recursion
from tacflow.prepare.cohort_analysis import filled
from tacflow.words import finding, say

FEWEST_YEARS = 6
HIGHEST_HARVEST = 0.98


def natural_mortality(settings: CatchSurvey, data: StockData) -> float:
    if np.isnan(m := settings.m or data.m):
        raise FitError(finding("csa_needs_m"))
    return m


class TwoStage(Model):
    """Both stages are surveyed at the start of the year, with equal weight unless the user says otherwise.

    θ is the first post-recruits, each year's recruits, each survey's q, and the usual recruitment.
    """

    settings: CatchSurvey
    quantity, pressure = "biomass", "fbar"

    def __init__(self, name: str, settings: CatchSurvey, data: StockData) -> None:
        super().__init__(name, settings, data)
        self.require_every_catch(finding("two_stage_needs_catch"))
        if settings.recruitment != "mean":
            raise FitError(finding("two_stage_has_no_curve"))
        if any(data.series[column].stage == 3 for column in self.chosen_indices()):
            raise FitError(finding("needs_three_group"))
        self.m = natural_mortality(settings, data)
        equal_weights = settings.but(weights={"observation": 1}) if not (settings.weights or settings.sd) else None
        self.rows = rows = Rows(data, equal_weights or settings)
        for column in self.chosen_indices():
            if data.series[column].stage:
                rows.observe(column)
        series = [data.series[column] for column in rows.columns]
        self.stage = np.array([one.stage for one in series], np.int64)
        self.row_of = rows.row_of[:, rows.columns]
        if any((self.row_of[:, self.stage == stage] >= 0).any(axis=1).sum() < FEWEST_YEARS for stage in (1, 2)):
            raise FitError(finding("two_stage_needs_indices", count=FEWEST_YEARS))
        # A recruit index and a post-recruit index under two names are one survey, with one q.
        names = [one.name for one in series]
        surveys = ["survey"] * 2 if len(names) == 2 and names[0] != names[1] else names
        self.recruit_index = data.values[:, rows.columns[int(np.argmax(self.stage == 1))]]
        seen = np.any(self.row_of[:, self.stage == 1] >= 0, axis=1)
        if not (seen[:-1] | (self.row_of[1:, self.stage == 2] >= 0).any(axis=1)).all():
            raise FitError(finding("recruits_unseen"))
        # These two rows are fitted exactly. They only carry the doubt about recruitment into the bootstrap.
        sd = max(float(np.nanstd(log_or_nan(self.recruit_index))), 0.01)
        last = np.array([data.catch.size])
        self.mean_row = rows.add("mean recruitment", last, sd / np.sqrt(data.catch.size), known=True)
        self.unseen_row = np.array([-1]) if seen[-1] else rows.add("recruitment", last, sd, known=True)
        self.shortfall_rows = rows.add_shortfall()
        rows.close()

        largest = float(data.catch.max())
        rough_q = float(np.nanmean(data.values[:, rows.columns])) / largest
        first = Parameter("postrecruits", 1e-6 * largest, 1e4 * largest, year=data.first_year, minor=True)
        recruits = [replace(first, name="recruits", year=year) for year in data.years.tolist()]
        catchabilities = [Parameter("q", 1e-3 * rough_q, 1e3 * rough_q, name) for name in dict.fromkeys(surveys)]
        usual = replace(first, name="sr_a", year=None)
        self.parameters = Parameters([first, *recruits, *catchabilities, usual], settings)
        self.recruits_at = self.parameters.named("recruits")
        self.q_at = np.array([self.parameters.position[f"q.{name}"] for name in surveys])
        self.scale_parameter = catchabilities[0].label

    @cached_property
    def _year(self) -> tuple[Recursion, Floats]:
        """P′ = (P + R)·e^(−M) − C·e^(−M(1−T)) (Collie and Sissenwine 1983): the catch is taken at once.

        Returns the equations, and P.
        """
        year = Recursion(self.data.years.size)
        postrecruits, shortfall = year.state([np.exp(year.shared(0)), 0.0])
        recruits = np.exp(year.theta(self.recruits_at))
        (catch,) = year.varying(1)

        numbers, m = np.stack([recruits, postrecruits]), np.full(2, self.m)
        present = numbers_at(numbers, np.zeros((1, 2)), m, 0.0, self.settings.catch_timing).sum()
        harvest_rate = catch / present
        f = -np.log(1 - np.minimum(harvest_rate, HIGHEST_HARVEST)) * np.ones((1, 2))
        later = advance(numbers * survival(f, m), ageing(2, plus_group=True))[1]
        year.carry([later, shortfall + np.log(np.maximum(harvest_rate / HIGHEST_HARVEST, 1.0))])

        seen = np.where(self.stage == 1, self.settings.recruit_catchability * recruits, postrecruits)
        year.predict(self.row_of, year.shared(self.q_at) + np.log(seen))
        year.predict(self.shortfall_rows, shortfall)
        return year, postrecruits

    @cached_property
    def _postrecruits(self) -> Callable[..., Floats]:
        year, postrecruits = self._year
        return year.follow(postrecruits)

    def predictions(self) -> list[Recursion]:
        """The usual recruitment is tied to the past's mean, and recruits that nothing has seen are tied to that."""
        once = Recursion(1)
        about_usual = once.shared(self.recruits_at) - once.shared(len(self.parameters) - 1)
        once.predict(self.mean_row, about_usual[:-1].sum() / self.data.catch.size)
        once.predict(self.unseen_row, about_usual[-1])
        return [once, self._year[0]]

    def starts(self) -> Floats:
        """Recruits follow their index, at three levels relative to the catch."""
        pattern = np.log(filled(self.recruit_index[:, None])[:, 0])
        level = np.log(self.data.catch.mean() * np.array([1.5, 3.0, 10.0]))[:, None]
        theta = spread(level, 3, len(self.parameters))
        theta[:, 1 : pattern.size + 1] += pattern - pattern.mean()
        theta[:, self.q_at] = np.nanmean(log_or_nan(self.data.values[:, self.rows.columns]), axis=0) - level
        return theta

    def history(self, theta: Floats, values: Floats) -> dict[str, Floats]:
        recruits = np.exp(taken(theta, self.recruits_at))
        postrecruits = self._postrecruits(theta, self.forcing(values))
        total = recruits + postrecruits
        f = np.maximum(np.log(total[:, :-1] / postrecruits[:, 1:]) - self.m, 0)
        return {
            "biomass": total,
            "postrecruits": postrecruits,
            "recruitment": recruits,
            "fbar": np.column_stack([f, spread(NAN, len(theta))]),
            "harvest_rate": values[:, :, 0] / total,
        }

    def population(self, theta: Floats, values: Floats) -> StructuredStock:
        """A season of no length is the catch taken at once. Post-recruits stand for the spawners."""
        history, count = self.history(theta, values), len(theta)
        logs = taken(theta, self.recruits_at)
        sd, rho = scatter(logs[:, :-1] - logs[:, :-1].mean(axis=1, keepdims=True))
        one, none = np.ones(2), np.zeros(2)
        season = Season(self.settings.catch_timing, 0.0)
        life = Life.of(Schedules(one, one, np.array([0.0, 1.0]), one, self.m * one, none, none), season, "biomass")
        covered = (Coverage.of(self.data.series[column], column, 0, 2) for column in self.rows.columns)
        return StructuredStock(
            last_f=history["fbar"][:, -2].copy(),
            numbers=np.column_stack([history["recruitment"][:, -1], history["postrecruits"][:, -1]]),
            selectivity=np.ones((count, 1, 2)),
            m=spread(self.m, count, 2),
            transition=ageing(2, plus_group=True),
            usual_life=life,
            curve_parameters=np.exp(theta[:, -1:]),
            spawners=np.empty((count, 0)),
            by_mean=self.settings.equilibrium == "mean",
            observation=ObservationModel(tuple(series._replace(timing=0.0) for series in covered)),
            series_count=len(self.data.series),
            q=np.exp(taken(theta, self.q_at)) * np.where(self.stage == 1, self.settings.recruit_catchability, 1.0),
            landing=Landing.of(self.data),
            **StructuredStock.calm(count, recruitment_sd=sd, recruitment_rho=rho, deviation=logs[:, -1] - theta[:, -1]),
        )

    def at_age(self, theta: Floats) -> AtAge:
        history = self.history(theta[None], self.observed)
        numbers = np.column_stack([history["recruitment"][0], history["postrecruits"][0]])
        f = spread(history["fbar"].T, *numbers.shape)
        return AtAge(self.data.years, np.arange(1, 3), numbers, f, f + self.m, "group")

    def with_mortality(self, factor: float) -> "TwoStage":
        return TwoStage(self.name, self.settings.but(m=self.m * factor), self.data)

    def impossibilities(self, theta: Floats) -> list[str]:
        return [finding("stock_too_small")] if self.falls_short(theta) else []

    def cautions(self, theta: Floats) -> list[str]:
        return [finding("constant_recruitment")]

    def equations(self) -> list[str]:
        return [
            say(
                "P[t+1] = (P[t] + R[t])·e^(−M) − C[t]·e^(−M(1−T)), with M = {m:g} and T = {timing:g}",
                m=self.m,
                timing=self.settings.catch_timing,
            ),
            say(
                "Post-recruit index = q·P;  recruit index = φ·q·R, with φ = {ratio:g}",
                ratio=self.settings.recruit_catchability,
            ),
            say("The stock is R + P, in the unit of the catch;  F = ln((P[t] + R[t])/P[t+1]) − M"),
        ]
