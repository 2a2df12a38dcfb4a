"""The Synthesis cohort model: separable fishing mortality on ages, with or without process error in survival."""

from dataclasses import replace
from typing import Self

import numpy as np

from tacflow.config.models import Cohort, StateSpace
from tacflow.data.stock import StockData
from tacflow.errors import FitError
from tacflow.models.fit import Fit
from tacflow.models.parameters import Layout, Parameter, UnknownName
from tacflow.models.state_space.model import StateSpaceModel
from tacflow.models.structured.ages import age_structure, rough_cohorts
from tacflow.models.synthesis import cohort_factor, mortality, selectivity
from tacflow.models.synthesis.selectivity import LEAST_SELECTIVITY
from tacflow.models.synthesis.separable import Separable, SeparableModel
from tacflow.numerics.arrays import Flags, Floats, Ints, spread
from tacflow.prepare.growth import age_at_half
from tacflow.words import finding, joined, plural, say


class CohortModel(SeparableModel):
    """The parameter `f` is the whole year's mortality at full selection: δ times the rate within the season."""

    settings: Cohort

    def __init__(self, name: str, settings: Cohort, data: StockData) -> None:
        super().__init__(name, settings, data)
        structure = age_structure(self)
        assert data.biology
        self.biology = data.biology
        natural_mortality = self._mortality_curve()
        if settings.natural_mortality != "given":
            structure = replace(structure, m=0 * structure.m, recent_m=0 * structure.recent_m)
        self.full = self._fully_selected()
        starts = sorted({year for year in settings.selectivity.blocks if data.first_year < year <= data.last_year})
        ends = [*(year - 1 for year in starts), data.last_year]
        form = Separable(
            settings.selectivity.form,
            np.searchsorted(starts, data.years, side="right"),
            [f"{first}–{last}" for first, last in zip([data.first_year, *starts], ends, strict=True)],
            natural_mortality,
            all_states=settings.process_error,
            factor_window=self._factor_window(),
        )
        self.separate(structure, form)

    def rough(self, terminal_f: float) -> tuple[Floats, Floats]:
        return rough_cohorts(self.data, terminal_f)

    def twin(self, fit: Fit) -> StateSpaceModel:
        """It keeps this model's M, and what the analyst knows of catchability, recruitment and the data's errors.

        Where a block of selectivity starts, its F may jump.
        """
        ours, data = self.settings, self.data
        if ours.natural_mortality != "given":
            m = spread(self.by_age(fit.theta)["m"][""], *self.biology.schedules.m.shape)
            data = replace(data, biology=replace(self.biology, schedules=replace(self.biology.schedules, m=m)))
        shared = ("indices", "cv", "season", "recruitment", "equilibrium", "effort", "covariate", "sd_floor")
        settings = StateSpace(f_breaks=ours.selectivity.blocks, **{key: getattr(ours, key) for key in shared})
        kinds = ("q", "sr_", "covariate_")
        theirs = [p for p in StateSpaceModel(self.name, settings, data).parameters if p.name.startswith(kinds)]
        known = {
            section: {key: x for key, x in getattr(ours, section).items() if any(p.answers_to(key) for p in theirs)}
            for section in ("fixed", "bounds", "priors")
        }
        processes = ("survival", "recruitment", cohort_factor.NAME)
        sd = {source: x for source, x in ours.sd.items() if source not in processes}
        return StateSpaceModel(self.name, settings.but(sd=sd, **known), data)

    def with_mortality(self, factor: float) -> Self | None:
        return self.on(self.data.with_mortality(factor)) if self.settings.natural_mortality == "given" else None

    def reference_f(self, f: Floats) -> Floats:
        return f[:, self.full if self.settings.selectivity.form == "free" else self.biology.in_fbar > 0].mean(axis=1)

    def add_curves(self, layout: Layout, f: Floats) -> Ints:
        form = self.form
        at = []
        for block, name in enumerate(form.block_names):
            years = form.blocks[:-1] == block
            caught = (self.catches[years] > 0).any(axis=0)
            if not caught.any():
                raise FitError(finding("block_without_catch", block=name))
            guess = np.exp(np.log(f[years] / self.reference_f(f)[years, None]).mean(axis=0))
            label = name[:4] if len(form.block_names) > 1 else ""
            if form.selectivity == "free":
                at.append(self._free_selectivity(layout, label, guess, caught))
            else:
                parameters = selectivity.curve_parameters(form.selectivity, self.biology.ages, label, guess)
                at.append(np.array([layout.add(*pair) for pair in parameters]))
        return np.array(at)

    def cautions(self, theta: Floats) -> list[str]:
        if self.settings.natural_mortality == "given" or not self.parameters.free[self.m_at].any():
            return super().cautions(theta)
        return [finding("m_estimated"), *super().cautions(theta)]

    def equations(self) -> list[str]:
        settings = self.settings
        low, high = self.biology.fbar_ages
        survival = "N[t+1,a+1] = N[t,a]·e^(−δF − M)"
        if settings.process_error:
            survival = say("N[t+1,a+1] = N[t,a]·e^(−δF − M)·e^ε, with ε a survival residual")
        return [
            plural(
                "δF[t,a] = f[t]·s[a];  {curve}, in {n} block",
                "δF[t,a] = f[t]·s[a];  {curve}, in {n} blocks",
                n=len(self.form.block_names),
                curve=say(selectivity.EQUATIONS[settings.selectivity.form]),
            ),
            *self._factor_equation(),
            say(
                "C[t,a] = N·e^(−αM)·F/(F+M)·(1 − e^(−δ(F+M))), with α = {start:g} and δ = {length:g}",
                start=settings.season.start,
                length=settings.season.length,
            ),
            joined([survival, say("the oldest age is a plus group") if self.biology.plus_group else ""], "; "),
            say(mortality.EQUATIONS[settings.natural_mortality]),
            self.recruitment_equation(),
            say(
                "I = q × the numbers or biomass that the index follows, at its time of year;  Fbar is the mean δF of"
                " ages {low}–{high}",
                low=low,
                high=high,
            ),
        ]

    def _mortality_curve(self) -> mortality.MortalityCurve:
        ages, schedules = self.biology.ages, self.biology.schedules
        span = self.settings.life_span or (ages[0] - 1.0, ages[-1] + 2.0)
        if not span[0] < ages[0] <= ages[-1] < span[1]:
            raise UnknownName(("life_span",), say("the ages do not lie strictly inside `life_span`"), say("Widen it"))
        real = slice(self.data.real_years or -1)
        weight = schedules.stock_weight[real].mean(axis=0)
        weight = np.maximum(weight, weight[weight > 0].min())
        a50 = age_at_half(ages, schedules.maturity[real].mean(axis=0))
        return mortality.MortalityCurve.of(self.settings.natural_mortality, ages, weight, a50, span)

    def _fully_selected(self) -> Flags:
        ages = self.biology.ages
        if given := self.settings.selectivity.full_ages:
            if not ages[0] <= given[0] <= ages[-1]:
                problem = say("`full_ages` lies outside the ages {low}–{high}", low=ages[0], high=ages[-1])
                raise UnknownName(("selectivity",), problem, say("Correct it"))
            return (ages >= given[0]) & (ages <= given[1])
        full = ages == (sum(self.biology.fbar_ages) + 1) // 2
        if full[-2:].any() and ages.size > 2:
            full[-2:] = True
        return full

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

    def _free_selectivity(self, layout: Layout, block: str, guess: Floats, caught: Flags) -> Ints:
        """Without `full_ages` the two oldest ages share a value, or their numbers could be anything."""
        ages = self.biology.ages
        at = np.full(ages.size, -1)
        oldest_two_share = self.settings.selectivity.full_ages is None and ages.size > 2
        for a in np.flatnonzero(~self.full):
            if oldest_two_share and a == ages.size - 1:
                at[a] = at[a - 1]
                continue
            subject = ", ".join(filter(None, (block, f"age {ages[a]}")))
            is_caught = caught[a] or (oldest_two_share and a == ages.size - 2 and caught[-1])
            highest = 50.0 if is_caught else LEAST_SELECTIVITY
            at[a] = layout.add(Parameter("selectivity", LEAST_SELECTIVITY, highest, subject, minor=True), guess[a])
        return at
