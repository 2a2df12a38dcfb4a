"""The Synthesis cohort model: separable fishing mortality on ages, with or without process error in survival."""

import numpy as np

from tacflow.config.models import Cohort
from tacflow.data.stock import StockData
from tacflow.errors import FitError
from tacflow.models.parameters import Parameter, UnknownName
from tacflow.models.structured import curves, recruitment
from tacflow.models.structured.layout import Layout
from tacflow.models.structured.life import Life
from tacflow.models.structured.model import Structure, StructuredModel
from tacflow.numerics.arrays import Floats, Ints
from tacflow.prepare.cohort_analysis import back_calculation
from tacflow.prepare.growth import age_at_half


def build(name: str, settings: Cohort, data: StockData) -> "CohortModel":
    return CohortModel(name, settings, data)


class CohortModel(StructuredModel):
    """The parameter `f` is the whole year's mortality at full selection: δ times the rate within the season."""

    settings: Cohort

    def __init__(self, name: str, settings: Cohort, data: StockData) -> None:
        super().__init__(name, settings, data)
        biology = data.biology
        if biology is None or len(data.columns("catch_at_age")) < 2:
            raise FitError("a cohort model needs the catch at two or more ages, and the biology")
        self.biology, ages, recent = biology, biology.ages, biology.recent
        span = settings.life_span or (ages[0] - 1.0, ages[-1] + 2.0)
        if not span[0] < ages[0] <= ages[-1] < span[1]:
            raise UnknownName(("life_span",), "the ages do not lie strictly inside `life_span`", "Widen it")
        full = settings.selectivity.full_ages
        if full and not ages[0] <= full[0] <= ages[-1]:
            raise UnknownName(("selectivity",), f"`full_ages` lies outside the ages {ages[0]}–{ages[-1]}", "Correct it")
        middle = (sum(biology.fbar_ages) + 1) // 2
        self.full = (ages >= (full or (middle, middle))[0]) & (ages <= (full or (middle, middle))[1])
        if not full and self.full[-2:].any() and ages.size > 2:
            self.full[-2:] = True
        weight, maturity = (
            schedule[: data.real_years or -1].mean(axis=0)
            for schedule in (biology.schedules.stock_weight, biology.schedules.maturity)
        )
        mortality = curves.MortalityCurve.of(
            settings.natural_mortality,
            ages,
            np.maximum(weight, weight[weight > 0].min()),
            age_at_half(ages, maturity),
            span,
        )
        given = settings.natural_mortality == "given"
        starts = sorted({year for year in settings.selectivity.blocks if data.first_year < year <= data.last_year})
        ends = [*(year - 1 for year in starts), ""]
        self.set_up(
            Structure(
                [f"age {age}" for age in ages],
                int(ages[0]),
                Life.of(biology.schedules, settings.season, biology.advice_biomass),
                Life.of(recent, settings.season, biology.advice_biomass),
                np.ascontiguousarray(biology.schedules.m * given),
                recent.m * given,
                biology.in_fbar,
                biology.plus_group,
                int(ages[0]),
                data.columns("catch_at_age"),
                self._tuning_columns(),
                np.searchsorted(starts, data.years, side="right"),
                [f"{a}–{b}" if b else f"from {a}" for a, b in zip([data.first_year, *starts], ends, strict=True)],
                mortality,
                all_states=settings.process_error,
            )
        )

    def rough(self, terminal_f: float) -> tuple[Floats, Floats]:
        """Simulated years only repeat the last real one: they must not move the scale of the priors."""
        years = np.minimum(np.arange(len(self.catches)), (self.data.real_years or len(self.catches)) - 1)
        real = slice(self.data.real_years or len(self.catches))
        numbers, f = back_calculation(
            self.catches[real], self.biology.schedules.m[real], terminal_f, plus_group=self.biology.plus_group
        )
        return numbers[years], f[years]

    def reference_f(self, f: Floats) -> Floats:
        return f[:, self.full if self.settings.selectivity.form == "free" else self.biology.in_fbar > 0].mean(axis=1)

    def add_selectivity(self, layout: Layout, f: Floats) -> curves.SelectivityCurves:
        form, ages, own = self.settings.selectivity.form, self.biology.ages, self.structure
        at = []
        for block, name in enumerate(own.block_names):
            years = own.blocks[:-1] == block
            guess = np.exp(np.log(f[years] / self.reference_f(f)[years, None]).mean(axis=0))
            label = name.removeprefix("from ")[:4] if len(own.block_names) > 1 else ""
            if not (self.catches[years] > 0).any():
                raise FitError(f"the selectivity block {name} has no catch at age")
            if form == "free":
                at.append(self._free_selectivity(layout, label, guess, (self.catches[years] > 0).any(axis=0))[:, None])
            else:
                positions = [layout.add(*one) for one in curves.selectivity_parameters(form, ages, label, guess)]
                at.append(np.tile(positions, (ages.size, 1)))
        return curves.SelectivityCurves(form, ages.astype(float), np.array(at))

    def cautions(self) -> list[str]:
        if self.settings.natural_mortality == "given" or not self.parameters.free[self.m_at].any():
            return []
        return [
            "Natural mortality is estimated. It is weakly determined by such data, and the stock's size and F_MSY move"
            " with it."
        ]

    def equations(self) -> list[str]:
        settings = self.settings
        survival = "N[t+1,a+1] = N[t,a]·e^(−δF − M)" + (
            "·e^ε, with ε a survival residual" if settings.process_error else ""
        )
        return [
            (
                f"δF[t,a] = f[t]·s[a];  {curves.SELECTIVITY_EQUATIONS[settings.selectivity.form]}, in"
                f" {len(self.structure.block_names)} block(s)"
            ),
            (
                f"C[t,a] = N·e^(−αM)·F/(F+M)·(1 − e^(−δ(F+M))), with α = {settings.season.start:g} and δ ="
                f" {settings.season.length:g}"
            ),
            survival + ("; the oldest age is a plus group" if self.biology.plus_group else ""),
            curves.MORTALITY_EQUATIONS[settings.natural_mortality],
            f"{recruitment.CURVES[settings.recruitment][1]}, with S the SSB of {self.structure.lag} year(s) before",
            (
                "I = q × the numbers or biomass that the index follows, at its time of year;  Fbar is the mean δF of"
                f" ages {self.biology.fbar_ages[0]}–{self.biology.fbar_ages[1]}"
            ),
        ]

    def _tuning_columns(self) -> list[int]:
        indices = [column for column in self.chosen_indices() if self.data.series[column].stage is None]
        if self.settings.effort and not self.data.columns("effort"):
            raise FitError("`effort: true` needs a table of effort")
        return indices + (self.data.columns("effort") if self.settings.effort is not False else [])

    def _free_selectivity(self, layout: Layout, block: str, guess: Floats, caught: np.ndarray) -> Ints:
        """Without `full_ages` the two oldest ages share a value, or their numbers could be anything."""
        ages, at = self.biology.ages, np.full(guess.size, -1)
        shared = self.settings.selectivity.full_ages is None and ages.size > 2
        for a in np.flatnonzero(~self.full):
            if shared and a == ages.size - 1:
                at[a] = at[a - 1]
                continue
            subject = ", ".join(filter(None, (block, f"age {ages[a]}")))
            highest = 50.0 if caught[a : a + 1 + (shared and a == ages.size - 2)].any() else curves.LEAST_SELECTIVITY
            at[a] = layout.add(
                Parameter("selectivity", curves.LEAST_SELECTIVITY, highest, subject, minor=True), guess[a]
            )
        return at
