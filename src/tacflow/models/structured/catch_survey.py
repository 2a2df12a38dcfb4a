"""Catch-survey analysis of three size groups, between which animals move by moulting."""

import numpy as np

from tacflow.config.models import CatchSurvey, Season
from tacflow.data.stock import Schedules, StockData
from tacflow.errors import FitError
from tacflow.models.parameters import Parameter
from tacflow.models.protocol import Model
from tacflow.models.structured import curves
from tacflow.models.structured.layout import Layout
from tacflow.models.structured.life import Life
from tacflow.models.structured.separable import Separable, SeparableModel
from tacflow.models.structured.structure import Structure
from tacflow.models.structured.two_stage import TwoStage, natural_mortality
from tacflow.numerics.arrays import Floats, spread
from tacflow.prepare.cohort_analysis import filled
from tacflow.words import finding, say

GROUPS = ["pre-recruits", "recruits", "commercial"]
# Pulling recruits towards their mean drives the chance of moulting to 1, so that pull is made all but nil.
SLACK = 6.0
COMMERCIAL = np.array([0.0, 0.0, 1.0])


def build(name: str, settings: CatchSurvey, data: StockData) -> Model:
    form = settings.form or ("two_stage" if 0 < _stages(data) < 3 else "three_group")
    return (TwoStage if form == "two_stage" else ThreeGroup)(name, settings, data)


def _stages(data: StockData) -> int:
    """How many stages the indices tell apart."""
    return max((data.series[column].stage or 0 for column in data.columns("index")), default=0)


class ThreeGroup(SeparableModel):
    """The commercial group is fully selected, and stands for the spawners."""

    settings: CatchSurvey

    def __init__(self, name: str, settings: CatchSurvey, data: StockData) -> None:
        super().__init__(name, settings, data)
        if not data.columns("catch_by_group") or data.group_weights is None:
            raise FitError(finding("three_group_needs_groups"))
        self.m, shape = natural_mortality(settings, data), (data.years.size, 3)
        row = Schedules(
            data.group_weights, data.group_weights, COMMERCIAL, COMMERCIAL, spread(self.m, 3), np.zeros(3), np.zeros(3)
        )
        yearly = Schedules(*(spread(values, *shape) for values in vars(row).values()))
        indices = [
            column
            for column in self.chosen_indices()
            if data.series[column].is_total_index or (data.series[column].stage and _stages(data) == 3)
        ]
        self.separate(
            Structure(
                GROUPS,
                0,
                Life.of(yearly, Season(), "commercial"),
                Life.of(row, Season(), "commercial"),
                yearly.m,
                row.m,
                COMMERCIAL,
                True,
                settings.recruitment_lag,
                data.columns("catch_by_group"),
                indices + data.columns("effort"),
            ),
            Separable(
                np.zeros(shape[0], np.int64),
                ["all years"],
                curves.MortalityCurve("given", np.empty((3, 0))),
                moulting=True,
                recruitment_slack=SLACK if settings.recruitment == "mean" else 1.0,
            ),
        )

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

    def add_selectivity(self, layout: Layout, f: Floats) -> curves.SelectivityCurves:
        guess, caught = np.exp(np.log(f / f[:, [2]]).mean(axis=0)), np.any(self.catches > 0, axis=0)
        at = [
            layout.add(
                Parameter(
                    "selectivity",
                    curves.LEAST_SELECTIVITY,
                    5.0 if caught[k] else curves.LEAST_SELECTIVITY,
                    GROUPS[k],
                    minor=True,
                ),
                guess[k],
            )
            for k in range(2)
        ]
        return curves.SelectivityCurves("free", np.arange(3.0), np.array([*at, -1]).reshape(1, 3, 1))

    def cautions(self, theta: Floats) -> list[str]:
        is_constant = self.settings.recruitment == "mean" and not self.averages
        return [finding("constant_recruitment")] * is_constant + super().cautions(theta)

    def equations(self) -> list[str]:
        return [
            "N1′ = R + (1−p)·S1·N1;  N2′ = p·S1·N1 + (1−p)·S2·N2;  N3′ = p·S2·N2 + S3·N3",
            say(
                "S = e^(−M − f[t]·s), with M = {m:.3g}, s = 1 for commercial animals, and p the chance of moulting",
                m=self.m,
            ),
            say(
                "Catch by group follows Baranov; an index follows commercial biomass at its time of year, or its yearly"
                " mean"
            ),
            *[say("An index of one stage is q × that group's numbers, with its own q")] * (_stages(self.data) == 3),
            self.recruitment_equation(),
        ]
