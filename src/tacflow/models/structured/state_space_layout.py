"""Where each parameter of the state-space model by age stands in θ: the states year by year, then the fixed effects."""

from typing import TYPE_CHECKING

import numpy as np

from tacflow.errors import FitError
from tacflow.models.parameters import Parameter, UnknownName
from tacflow.models.structured import fit_kernels, recruitment
from tacflow.models.structured.ages import rough_cohorts
from tacflow.models.structured.layout import HIGHEST_F, NO_FISHING
from tacflow.models.structured.ties import Ranges, check_names, check_ranges, ranges_of, shared_names
from tacflow.numerics.arrays import Floats
from tacflow.words import finding, say

if TYPE_CHECKING:
    from tacflow.models.structured.state_space import StateSpaceModel

TERMINAL_F = 0.3  # of the back-calculation from which the search starts


class StateLayout:
    """Collects parameters with their starts. Arrays named `_at` hold positions in θ, or −1 where there is none."""

    def __init__(self, model: "StateSpaceModel") -> None:
        self.model, self.settings, self.ages = model, model.settings, model.biology.ages.tolist()
        self.parameters: list[Parameter] = []
        self.start: list[float] = []
        self.surveys: dict[str, list[int]] = {}  # the ages of each
        for series in (model.data.series[column] for column in model.sights.columns):
            if series.kind == "index" and series.age is not None:
                self.surveys.setdefault(series.name, []).append(series.age)
        self._check_settings()
        numbers, f = rough_cohorts(model, TERMINAL_F)
        self._states(numbers, f)
        self._catchabilities(numbers)
        self._multipliers()
        self._curve(numbers)

    def add(self, parameter: Parameter, start: float) -> int:
        self.parameters.append(parameter)
        self.start.append(parameter.theta_of(start))
        return len(self.parameters) - 1

    def _check_settings(self) -> None:
        settings, series = self.settings, [one for one in self.model.data.series if one.age is not None]
        ages = {one.name: [other.age for other in series if other.name == one.name] for one in series}
        surveys = {one.name for one in series if one.kind == "index"}
        check_names(("correlated_ages",), settings.correlated_ages, surveys)
        check_names(("sd_by_prediction",), settings.sd_by_prediction, set(ages))
        by_age = {("ties", key): own for key, own in settings.ties} | {
            ("density_dependence",): settings.density_dependence
        }
        for place, own in by_age.items():
            check_names(place, own, surveys)
            for name, ranges in own.items() if isinstance(own, dict) else [("", own or [])]:
                check_ranges(place, ranges, ages.get(name) or self.ages)
        if set(self.model.data.years[1:-1].tolist()) <= set(settings.f_breaks):
            raise FitError(finding("no_ordinary_year"))

    def _usual_f_ties(self) -> Ranges:
        """Beyond the surveys nothing tells few fish caught hard from many caught lightly, so F is flat from there."""
        if len(self.ages) < 3:
            return []
        seen = max([self.model.biology.fbar_ages[1], *(ages[-1] for ages in self.surveys.values())])
        return [(min(self.ages[-2], seen) if self.settings.old_ages == "flat" else self.ages[-2], self.ages[-1])]

    def _states(self, numbers: Floats, f: Floats) -> None:
        """N and F alternate along the ages, which keeps the band narrow. An age that is never caught has no F."""
        model, ties, years = self.model, self.settings.ties.f, self.model.data.years.tolist()
        groups = np.array(list(shared_names(self.ages, self._usual_f_ties() if ties is None else ties).values()))
        caught = np.isin(groups, groups[(model.catches > 0).any(axis=0)])
        if not (caught & (model.structure.in_fbar > 0)).any():
            raise FitError(finding("fbar_ages_uncaught"))
        opens = caught & np.r_[True, groups[1:] != groups[:-1]]
        self.f_names, self.f_ages = groups[opens].tolist(), model.biology.ages[opens].tolist()
        low, high, common, n_at, walk_at = float(numbers.min()) * 1e-6, float(numbers.max()) * 1e5, [], [], []
        names = [("recruits", ""), *(("numbers", f"age {age}") for age in self.ages[1:])]
        walks, rough_numbers, rough_f = np.where(opens, groups, "").tolist(), numbers.tolist(), f.tolist()
        for t, year in enumerate(years):
            rough, fished = rough_numbers[min(t, len(numbers) - 1)], t < len(years) - 1
            if self.settings.f_steps == "common" and t and fished:
                common.append(self.add(Parameter("common_step", 1e-9, 1e9, year=year, minor=True), 1.0))
            for a, (name, subject) in enumerate(names):
                n_at.append(self.add(Parameter(name, low, high, subject, year, minor=True), rough[a]))
                if walks[a] and fished:
                    walk = Parameter("f", NO_FISHING, HIGHEST_F, walks[a], year, minor=True)
                    walk_at.append(self.add(walk, rough_f[t][a]))
        self.n_at, self.walk_at = np.reshape(n_at, (len(years), -1)), np.reshape(walk_at, (len(years) - 1, -1))
        # A survey after the last catch year sees fishing go on as it was.
        by_age = np.vstack([self.walk_at, self.walk_at[-1]]).take(np.cumsum(opens) - 1, 1)
        self.f_at, self.common_at = np.where(caught, by_age, -1), np.array(common, np.int64)

    def _catchabilities(self, numbers: Floats) -> None:
        """A power acts on numbers over their `usual` level, so that q keeps its meaning in any unit."""
        model, settings, sights = self.model, self.settings, self.model.sights
        self.q_at, self.power_at = np.full((2, sights.columns.size), -1)
        self.usual, placed = np.zeros(sights.columns.size), {}

        def once(parameter: Parameter) -> int:
            if parameter.label not in placed:
                placed[parameter.label] = self.add(parameter, 1.0)
            return int(placed[parameter.label])

        for k in np.flatnonzero(np.isin(sights.kind, [fit_kernels.INDEX, fit_kernels.EFFORT])):
            series = model.data.series[sights.columns[k]]
            if series.age is None:
                self.q_at[k] = once(Parameter("q", 1e-30, 1e30, series.name))
                continue
            ages, dense = self.surveys[series.name], settings.density_dependence.get(series.name, [])
            oldest = [(ages[-2], ages[-1])] if settings.old_ages == "flat" and len(ages) > 2 else []
            group = shared_names(ages, ranges_of(settings.ties.q, series.name, oldest))[series.age]
            self.q_at[k] = once(Parameter("q", 1e-30, 1e30, f"{series.name}, {group}"))
            if any(low <= series.age <= high for low, high in dense):
                subject = f"{series.name}, {shared_names(ages, dense)[series.age]}"
                self.power_at[k] = once(Parameter("power", 0.2, 5.0, subject, prior=(1.0, 0.5), minor=True))
                self.usual[k] = np.log(
                    numbers[: model.data.real_years, sights.low[k] : sights.high[k]].sum(axis=1)
                ).mean()

    def _multipliers(self) -> None:
        years, catch = self.model.data.years, self.model.data.values[:, 0]
        self.multiplier_at = np.full(years.size, -1)
        for one in self.settings.catch_multipliers:
            first, last = (one, one) if isinstance(one, int) else one
            if first < years[0]:
                raise UnknownName(
                    ("catch_multipliers",),
                    say("{year} is before the first catch, of {first}", year=first, first=years[0]),
                    say("Correct it"),
                )
            if (own := (years >= first) & (years <= last) & (catch > 0)).any():
                multiplier = Parameter("catch_multiplier", 0.02, 50.0, year=first, prior=(1.0, 1.0), minor=True)
                self.multiplier_at[own] = self.add(multiplier, 1.0)

    def _curve(self, numbers: Floats) -> None:
        model, added = self.model, []
        if not model.walks:
            curve = recruitment.parameters_for(model.curve_name, numbers, model.structure.life, model.data.real_years)
            added = [self.add(*one) for one in curve]
        self.curve_at = np.array(added, np.int64)
        if covariate := model.structure.covariate:
            self.add(covariate.parameter, 1.0)
