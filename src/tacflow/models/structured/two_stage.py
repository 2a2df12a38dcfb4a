"""The classic Collie–Sissenwine model of recruits and post-recruits, in the unit of the catch."""

from dataclasses import replace

import numpy as np

from tacflow.config.models import CatchSurvey
from tacflow.data.stock import StockData
from tacflow.errors import FitError
from tacflow.models.at_age import AtAge
from tacflow.models.parameters import Parameter, Parameters
from tacflow.models.population import Landing
from tacflow.models.protocol import Model
from tacflow.models.rows import Rows
from tacflow.models.structured import recruitment, two_stage_kernels
from tacflow.models.structured.fit_kernels import MEASURES
from tacflow.models.structured.life import Life, Sights
from tacflow.models.structured.population import StructuredStock
from tacflow.numerics.arrays import NAN, Floats, Ints, log_or_nan, spread
from tacflow.numerics.least_squares import Jacobian, Linearize, evaluate
from tacflow.prepare.cohort_analysis import filled
from tacflow.words import finding, say

FEWEST_YEARS = 6


def natural_mortality(settings: CatchSurvey, data: StockData) -> float:
    if np.isnan(m := settings.m or data.m):
        raise FitError(finding("csa_needs_m"))
    return m


class TwoStage(Model):
    """Both stages are surveyed at the start of the year, with equal weight unless the user says otherwise."""

    settings: CatchSurvey
    quantity, pressure = "biomass", "fbar"

    def __init__(self, name: str, settings: CatchSurvey, data: StockData) -> None:
        super().__init__(name, settings, data)
        if np.isnan(data.catch).any() or not data.catch.any():
            raise FitError(finding("two_stage_needs_catch"))
        if settings.recruitment != "mean":
            raise FitError(finding("two_stage_has_no_curve"))
        if any(data.series[column].stage == 3 for column in self.chosen_indices()):
            raise FitError(finding("needs_three_group"))
        self.m = natural_mortality(settings, data)
        self.rows = rows = Rows(
            data, settings if settings.weights or settings.sd else settings.but(weights={"observation": 1})
        )
        for column in self.chosen_indices():
            if data.series[column].stage:
                rows.observe(column)
        series = [data.series[column] for column in rows.columns]
        self.stage = np.array([one.stage for one in series], np.int64)
        self.row_of = np.ascontiguousarray(rows.row_of[:, rows.columns])
        if any((self.row_of[:, self.stage == stage] >= 0).any(axis=1).sum() < FEWEST_YEARS for stage in (1, 2)):
            raise FitError(finding("two_stage_needs_indices", count=FEWEST_YEARS))
        # A recruit index and a post-recruit index under two names are one survey, with one q.
        names = [one.name for one in series]
        surveys = ["survey"] * 2 if len(names) == 2 and names[0] != names[1] else names
        self.recruit_index = data.values[:, rows.columns[int(np.argmax(self.stage == 1))]]
        seen = np.any(self.row_of[:, self.stage == 1] >= 0, axis=1)
        if not (seen[:-1] | (self.row_of[1:, self.stage == 2] >= 0).any(axis=1)).all():
            raise FitError(finding("recruits_unseen"))
        scatter = max(float(np.nanstd(log_or_nan(self.recruit_index))), 0.01)
        last = np.array([data.catch.size])
        self.mean_row = int(rows.add("mean recruitment", last, scatter / np.sqrt(data.catch.size), known=True)[0])
        self.unseen_row = -1 if seen[-1] else int(rows.add("recruitment", last, scatter, known=True)[0])
        rows.add("catch not taken", np.zeros(1, np.int64), 0.01, role="penalty")
        rows.close()

        largest, level = float(data.catch.max()), float(np.nanmean(data.values[:, rows.columns]))
        states = [Parameter("postrecruits", 1e-6 * largest, 1e4 * largest, year=data.first_year, minor=True)]
        states += [replace(states[0], name="recruits", year=year) for year in data.years.tolist()]
        catchabilities = [
            Parameter("q", 1e-3 * level / largest, 1e3 * level / largest, name) for name in dict.fromkeys(surveys)
        ]
        self.parameters = Parameters([*states, *catchabilities, replace(states[0], name="sr_a", year=None)], settings)
        self.q_at = np.array([self.parameters.position[f"q.{name}"] for name in surveys])
        self.scale_parameter, self.entries = catchabilities[0].label, len(rows) * (data.years.size + 2)

    def linearize(self, values: Floats, track: Floats | None = None) -> Linearize:
        catch, settings = np.array(values[:, :-1, 0], order="C"), self.settings

        def run(replicates: slice, active: Ints, theta: Floats, out: Jacobian) -> None:
            two_stage_kernels.linearize(
                active,
                theta,
                catch[replicates] if len(catch) > 1 else catch,
                self.m,
                settings.catch_timing,
                np.log(settings.recruit_catchability),
                self.stage,
                self.q_at,
                self.row_of,
                self.mean_row,
                self.unseen_row,
                out.fitted,
                out.span,
                out.column,
                out.slope,
                np.empty((0, 0)) if track is None else track[replicates],
            )

        return run

    def starts(self) -> Floats:
        """Recruits follow their index, at three levels relative to the catch."""
        pattern = np.log(filled(self.recruit_index[:, None])[:, 0])
        level = np.log(self.data.catch.mean() * np.array([1.5, 3.0, 10.0]))[:, None]
        theta = spread(level, 3, len(self.parameters))
        theta[:, 1 : pattern.size + 1] += pattern - pattern.mean()
        theta[:, self.q_at] = np.nanmean(log_or_nan(self.data.values[:, self.rows.columns]), axis=0) - level
        return theta

    def history(self, theta: Floats, values: Floats) -> dict[str, Floats]:
        born, post = np.exp(theta[:, 1 : values.shape[1] + 1]), np.empty((len(theta), values.shape[1]))
        evaluate(self.linearize(values, post), theta, len(self.rows), self.entries)
        total = born + post
        f = np.column_stack([np.maximum(np.log(total[:, :-1] / post[:, 1:]) - self.m, 0), spread(NAN, len(theta))])
        return {
            "biomass": total,
            "postrecruits": post,
            "recruitment": born,
            "fbar": f,
            "harvest_rate": values[:, :, 0] / total,
        }

    def population(self, theta: Floats, values: Floats) -> StructuredStock:
        """Post-recruits stand for the spawners in per-recruit reference points."""
        history, count = self.history(theta, values), len(theta)
        logs = np.log(history["recruitment"])
        mean = theta[:, [-1]]
        weights = np.array([[0.0, 1.0] if measure in ("ssb", "mature_numbers") else [1.0, 1.0] for measure in MEASURES])
        life = Life(weights, np.zeros(2), np.zeros(2), self.settings.catch_timing, 0.0, MEASURES.index("biomass"))
        sights = Sights.of(self.data.series, self.rows.columns, 0, 2)
        q = np.exp(theta[:, self.q_at]) * np.where(self.stage == 1, self.settings.recruit_catchability, 1.0)
        return StructuredStock(
            history["fbar"][:, -2].copy(),
            np.column_stack([history["recruitment"][:, -1], history["postrecruits"][:, -1]]),
            np.empty((count, 0)),
            logs[:, -1] - mean[:, 0],
            np.ones(count),
            np.ones((count, 2)),
            spread(self.m, count, 2),
            spread([1.0, 0.0], count, 2),
            recruitment.padded(np.exp(mean)),
            *recruitment.scatter(logs[:, :-1] - logs[:, :-1].mean(axis=1, keepdims=True)),
            q,
            life,
            replace(sights, timing=0 * sights.timing),
            len(self.data.series),
            recruitment.CURVES["mean"][0],
            1,
            self.settings.equilibrium == "mean",
            landing=Landing.of(self.data),
        )

    def at_age(self, theta: Floats) -> AtAge:
        history = self.history(theta[None], self.observed)
        numbers = np.column_stack([history["recruitment"][0], history["postrecruits"][0]])
        f = spread(history["fbar"].T, *numbers.shape)
        return AtAge(self.data.years, np.arange(1, 3), numbers, f, f + self.m, "group")

    def with_mortality(self, factor: float) -> "TwoStage":
        return TwoStage(self.name, self.settings.but(m=self.m * factor), self.data)

    def impossibilities(self, theta: Floats) -> list[str]:
        shortfall = evaluate(self.linearize(self.observed), theta[None], len(self.rows), self.entries)[0, -1]
        return [finding("stock_too_small")] * bool(shortfall > 1e-6)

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
