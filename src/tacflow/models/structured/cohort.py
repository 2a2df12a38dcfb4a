"""The Synthesis cohort model: separable fishing mortality on ages, with or without process error in survival."""

from dataclasses import replace
from typing import Self

import numpy as np

from tacflow.config.models import Cohort, StateSpace
from tacflow.data.stock import StockData
from tacflow.errors import FitError
from tacflow.models.fit import Fit
from tacflow.models.parameters import Parameter, UnknownName
from tacflow.models.structured import cohort_factor, curves
from tacflow.models.structured.ages import age_structure, rough_cohorts
from tacflow.models.structured.layout import Layout
from tacflow.models.structured.separable import Separable, SeparableModel
from tacflow.models.structured.state_space import StateSpaceModel
from tacflow.numerics.arrays import Flags, Floats, Ints, spread
from tacflow.prepare.growth import age_at_half
from tacflow.words import finding, joined, plural, say


def build(name: str, settings: Cohort, data: StockData) -> "CohortModel":
    return CohortModel(name, settings, data)


class CohortModel(SeparableModel):
    """The parameter `f` is the whole year's mortality at full selection: δ times the rate within the season."""

    settings: Cohort

    def __init__(self, name: str, settings: Cohort, data: StockData) -> None:
        super().__init__(name, settings, data)
        structure, biology = age_structure(self), data.biology
        assert biology
        self.biology, ages = biology, biology.ages
        span = settings.life_span or (ages[0] - 1.0, ages[-1] + 2.0)
        if not span[0] < ages[0] <= ages[-1] < span[1]:
            raise UnknownName(("life_span",), say("the ages do not lie strictly inside `life_span`"), say("Widen it"))
        full = settings.selectivity.full_ages
        if full and not ages[0] <= full[0] <= ages[-1]:
            raise UnknownName(
                ("selectivity",),
                say("`full_ages` lies outside the ages {low}–{high}", low=ages[0], high=ages[-1]),
                say("Correct it"),
            )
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
        ends = [*(year - 1 for year in starts), data.last_year]
        self.separate(
            replace(structure, m=structure.m * given, recent_m=structure.recent_m * given),
            Separable(
                np.searchsorted(starts, data.years, side="right"),
                [f"{a}–{b}" for a, b in zip([data.first_year, *starts], ends, strict=True)],
                mortality,
                all_states=settings.process_error,
                factor_window=self._factor_window(),
            ),
        )

    def rough(self, terminal_f: float) -> tuple[Floats, Floats]:
        return rough_cohorts(self, terminal_f)

    def twin(self, fit: Fit) -> StateSpaceModel:
        """It keeps this model's M, and what the analyst knows of catchability, recruitment and the data's errors.

        Where a block of selectivity starts, its F may jump.
        """
        own, data = self.settings, self.data
        if own.natural_mortality != "given":
            m = spread(self.by_age(fit.theta)["m"][""], *self.biology.schedules.m.shape)
            data = replace(data, biology=replace(self.biology, schedules=replace(self.biology.schedules, m=m)))
        shared = ("indices", "cv", "season", "recruitment", "equilibrium", "effort", "covariate", "sd_floor")
        settings = StateSpace(f_breaks=own.selectivity.blocks, **{key: getattr(own, key) for key in shared})
        kinds = ("q", "sr_", "covariate_")
        theirs = [p for p in StateSpaceModel(self.name, settings, data).parameters if p.name.startswith(kinds)]
        known = {
            section: {key: x for key, x in getattr(own, section).items() if any(p.answers_to(key) for p in theirs)}
            for section in ("fixed", "bounds", "priors")
        }
        sd = {
            source: x for source, x in own.sd.items() if source not in ("survival", "recruitment", cohort_factor.NAME)
        }
        return StateSpaceModel(self.name, settings.but(sd=sd, **known), data)

    def with_mortality(self, factor: float) -> Self | None:
        return self.on(self.data.with_mortality(factor)) if self.settings.natural_mortality == "given" else None

    def reference_f(self, f: Floats) -> Floats:
        return f[:, self.full if self.settings.selectivity.form == "free" else self.biology.in_fbar > 0].mean(axis=1)

    def add_selectivity(self, layout: Layout, f: Floats) -> curves.SelectivityCurves:
        form, ages, own = self.settings.selectivity.form, self.biology.ages, self.form
        at = []
        for block, name in enumerate(own.block_names):
            years = own.blocks[:-1] == block
            guess = np.exp(np.log(f[years] / self.reference_f(f)[years, None]).mean(axis=0))
            label = name[:4] if len(own.block_names) > 1 else ""
            if not (self.catches[years] > 0).any():
                raise FitError(finding("block_without_catch", block=name))
            if form == "free":
                at.append(self._free_selectivity(layout, label, guess, (self.catches[years] > 0).any(axis=0))[:, None])
            else:
                positions = [layout.add(*one) for one in curves.selectivity_parameters(form, ages, label, guess)]
                at.append(np.tile(positions, (ages.size, 1)))
        return curves.SelectivityCurves(form, ages.astype(float), np.array(at))

    def cautions(self, theta: Floats) -> list[str]:
        if self.settings.natural_mortality == "given" or not self.parameters.free[self.m_at].any():
            return super().cautions(theta)
        return [finding("m_estimated"), *super().cautions(theta)]

    def equations(self) -> list[str]:
        settings, (low, high) = self.settings, self.biology.fbar_ages
        survival = "N[t+1,a+1] = N[t,a]·e^(−δF − M)"
        if settings.process_error:
            survival = say("N[t+1,a+1] = N[t,a]·e^(−δF − M)·e^ε, with ε a survival residual")
        return [
            plural(
                "δF[t,a] = f[t]·s[a];  {curve}, in {n} block",
                "δF[t,a] = f[t]·s[a];  {curve}, in {n} blocks",
                n=len(self.form.block_names),
                curve=say(curves.SELECTIVITY_EQUATIONS[settings.selectivity.form]),
            ),
            *self._factor_equation(),
            say(
                "C[t,a] = N·e^(−αM)·F/(F+M)·(1 − e^(−δ(F+M))), with α = {start:g} and δ = {length:g}",
                start=settings.season.start,
                length=settings.season.length,
            ),
            joined([survival, say("the oldest age is a plus group") if self.biology.plus_group else ""], "; "),
            say(curves.MORTALITY_EQUATIONS[settings.natural_mortality]),
            self.recruitment_equation(),
            say(
                "I = q × the numbers or biomass that the index follows, at its time of year;  Fbar is the mean δF of"
                " ages {low}–{high}",
                low=low,
                high=high,
            ),
        ]

    def _factor_window(self) -> Flags | None:
        """A plus group mixes year classes, so it has no factor."""
        given, ages = self.settings.cohort_factor, self.biology.ages
        if given is False:
            return None
        oldest = int(ages[-1]) - self.biology.plus_group
        low, high = (ages[0], oldest) if given is True else given
        if not ages[0] <= low < high <= oldest:
            problem = say("the cohort factor needs two or more ages within {low}–{high}", low=ages[0], high=oldest)
            raise UnknownName(("cohort_factor",), problem, say("Correct its ages; a plus group cannot be among them"))
        return (ages >= low) & (ages <= high)

    def _factor_equation(self) -> list[str]:
        if not self.factors:
            return []
        low, *_, high = self.biology.ages[self.factors.window]
        return [
            say(
                "At ages {low}–{high}, δF is multiplied by the year class's factor g[t−a], with ln g normal about 0; in"
                " the equilibrium g = 1",
                low=low,
                high=high,
            )
        ]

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
