"""Catch-survey analysis of three size groups, between which animals move by moulting."""

from collections.abc import Callable

import numpy as np

from tacflow.config.models import CatchSurvey
from tacflow.data.stock import Schedules, StockData
from tacflow.errors import FitError
from tacflow.models.catch_survey.two_stage import natural_mortality
from tacflow.models.parameters import Layout, Parameter
from tacflow.models.structured.equations import moulting
from tacflow.models.structured.life import Life, Season
from tacflow.models.structured.structure import Structure
from tacflow.models.synthesis.mortality import MortalityCurve
from tacflow.models.synthesis.selectivity import LEAST_SELECTIVITY
from tacflow.models.synthesis.separable import Separable, SeparableModel
from tacflow.numerics.arrays import Floats, Ints, spread
from tacflow.prepare.cohort_analysis import filled
from tacflow.words import finding, say

GROUPS = ["pre-recruits", "recruits", "commercial"]
# Pulling recruits towards their mean drives the chance of moulting to 1, so that pull is made all but nil.
SLACK = 6.0
COMMERCIAL = np.array([0.0, 0.0, 1.0])


def surveyed_stages(data: StockData) -> int:
    """How many stages the indices tell apart."""
    return max((data.series[column].stage or 0 for column in data.columns("index")), default=0)


class ThreeGroup(SeparableModel):
    """The commercial group is fully selected, and stands for the spawners."""

    settings: CatchSurvey

    def __init__(self, name: str, settings: CatchSurvey, data: StockData) -> None:
        super().__init__(name, settings, data)
        if not data.columns("catch_by_group") or data.group_weights is None:
            raise FitError(finding("three_group_needs_groups"))
        self.m = natural_mortality(settings, data)
        weight, none = data.group_weights, np.zeros(3)
        usual = Schedules(weight, weight, COMMERCIAL, COMMERCIAL, spread(self.m, 3), none, none)
        yearly = Schedules(*(spread(values, data.years.size, 3) for values in vars(usual).values()))
        indices = [
            column
            for column in self.chosen_indices()
            if data.series[column].is_total_index or (data.series[column].stage and surveyed_stages(data) == 3)
        ]
        structure = Structure(
            names=GROUPS,
            first_age=0,
            life=Life.of(yearly, Season(), "commercial"),
            recent_life=Life.of(usual, Season(), "commercial"),
            m=yearly.m,
            recent_m=usual.m,
            in_fbar=COMMERCIAL,
            plus_group=True,
            lag=settings.recruitment_lag,
            catch_columns=data.columns("catch_by_group"),
            other_columns=indices + data.columns("effort"),
        )
        one_block = np.zeros(data.years.size, np.int64)
        given_m = MortalityCurve("given", np.empty((3, 0)))
        slack = SLACK if settings.recruitment == "mean" else 1.0
        self.separate(structure, Separable("free", one_block, ["all years"], given_m, recruitment_slack=slack))

    def transition(self, theta: Callable[[int], Floats]) -> Floats:
        return moulting(np.exp(theta(self.moulting_at)), super().transition(theta))

    def rough(self, terminal_f: float) -> tuple[Floats, Floats]:
        """A steady stock under the guessed F, scaled to the commercial catch."""
        catch = filled(self.catches[: self.data.real_years])
        catch = catch[np.minimum(np.arange(len(self.catches)), len(catch) - 1)]
        z = terminal_f + self.m
        commercial = np.exp(np.log(catch[: self.data.real_years, 2]).mean()) * z / terminal_f / -np.expm1(-z)
        inflow = -np.expm1(-z) * np.exp(self.m)
        numbers = spread(commercial * np.array([inflow * np.exp(self.m) / 0.7, inflow / 0.7, 1.0]), *catch.shape)
        return numbers, np.minimum(catch / numbers * z / -np.expm1(-z), 2.0)

    def with_mortality(self, factor: float) -> "ThreeGroup":
        return ThreeGroup(self.name, self.settings.but(m=self.m * factor), self.data)

    def reference_f(self, f: Floats) -> Floats:
        return f[:, 2]

    def add_curves(self, layout: Layout, f: Floats) -> Ints:
        guess = np.exp(np.log(f / f[:, [2]]).mean(axis=0))
        highest = np.where((self.catches > 0).any(axis=0), 5.0, LEAST_SELECTIVITY)
        at = [
            layout.add(Parameter("selectivity", LEAST_SELECTIVITY, highest[k], GROUPS[k], minor=True), guess[k])
            for k in range(2)
        ]
        self.moulting_at = layout.add(Parameter("moulting", 0.05, 1.0, prior=(0.7, 0.3), minor=True), 0.7)
        return np.array([[*at, -1]])

    def cautions(self, theta: Floats) -> list[str]:
        if self.settings.recruitment == "mean" and not self.averages:
            return [finding("constant_recruitment"), *super().cautions(theta)]
        return super().cautions(theta)

    def equations(self) -> list[str]:
        lines = [
            "N1′ = R + (1−p)·S1·N1;  N2′ = p·S1·N1 + (1−p)·S2·N2;  N3′ = p·S2·N2 + S3·N3",
            say(
                "S = e^(−M − f[t]·s), with M = {m:.3g}, s = 1 for commercial animals, and p the chance of moulting",
                m=self.m,
            ),
            say(
                "Catch by group follows Baranov; an index follows commercial biomass at its time of year, or its yearly"
                " mean"
            ),
        ]
        if surveyed_stages(self.data) == 3:
            lines.append(say("An index of one stage is q × that group's numbers, with its own q"))
        return [*lines, self.recruitment_equation()]
