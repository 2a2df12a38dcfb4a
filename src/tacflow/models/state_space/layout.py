"""Where each parameter of the state-space model by age stands in θ: the states year by year, then the fixed effects."""

import numpy as np

from tacflow.config.models import StateSpace
from tacflow.errors import FitError
from tacflow.models.parameters import Layout, Parameter, UnknownName
from tacflow.models.state_space.ties import Ranges, ranges_of, shared_names
from tacflow.models.structured.ages import rough_cohorts
from tacflow.models.structured.past import HIGHEST_F, NO_FISHING, StructuredPast, numbers_parameter
from tacflow.numerics.arrays import Floats
from tacflow.words import finding, say

TERMINAL_F = 0.3  # of the back-calculation from which the search starts


class StateLayout(Layout):
    """Arrays named `_at` hold positions in θ, or −1 where there is none."""

    def __init__(self, model: StructuredPast) -> None:
        super().__init__()
        assert model.data.biology
        self.data = model.data
        self.settings: StateSpace = model.settings
        self.biology = model.data.biology
        self.ages = self.biology.ages.tolist()
        self.surveys: dict[str, list[int]] = {}  # the ages of each
        for series in (self.data.series[column] for column in model.observation.columns):
            if series.kind == "index" and series.age is not None:
                self.surveys.setdefault(series.name, []).append(series.age)
        self.rough_numbers, rough_f = rough_cohorts(self.data, TERMINAL_F)
        self._states(model.catches, rough_f)
        self._catchabilities(model)
        self._multipliers()

    def _usual_f_ties(self) -> Ranges:
        """Beyond the surveys nothing tells few fish caught hard from many caught lightly, so F is flat from there."""
        if len(self.ages) < 3:
            return []
        seen = max([self.biology.fbar_ages[1], *(ages[-1] for ages in self.surveys.values())])
        return [(min(self.ages[-2], seen) if self.settings.old_ages == "flat" else self.ages[-2], self.ages[-1])]

    def _states(self, catches: Floats, f: Floats) -> None:
        """N and F alternate along the ages, which keeps the band narrow. An age that is never caught has no F."""
        ties = self._usual_f_ties() if self.settings.ties.f is None else self.settings.ties.f
        groups = np.array(list(shared_names(self.ages, ties).values()))
        caught = np.isin(groups, groups[(catches > 0).any(axis=0)])
        if not (caught & (self.biology.in_fbar > 0)).any():
            raise FitError(finding("fbar_ages_uncaught"))
        opens = caught & np.r_[True, groups[1:] != groups[:-1]]
        self.f_names = groups[opens].tolist()
        self.f_ages = self.biology.ages[opens].tolist()

        state = numbers_parameter(self.rough_numbers)
        names = ["", *(f"age {age}" for age in self.ages[1:])]
        walks = np.where(opens, groups, "").tolist()
        rough_numbers, rough_f = self.rough_numbers.tolist(), f.tolist()
        common_at, n_at, walk_at = [], [], []
        for t, year in enumerate(self.data.years.tolist()):
            is_fished = t < len(f)
            if self.settings.f_steps == "common" and t and is_fished:
                common_at.append(self.add(Parameter("common_step", 1e-9, 1e9, year=year, minor=True), 1.0))
            for a, rough in enumerate(rough_numbers[min(t, len(f) - 1)]):
                n_at.append(self.add(state(names[a], year), rough))
                if walks[a] and is_fished:
                    walk = Parameter("f", NO_FISHING, HIGHEST_F, walks[a], year, minor=True)
                    walk_at.append(self.add(walk, rough_f[t][a]))
        self.common_at = np.array(common_at, np.int64)
        self.n_at = np.reshape(n_at, (len(f) + 1, -1))
        self.walk_at = np.reshape(walk_at, (len(f), -1))
        # A survey after the last catch year sees fishing go on as it was.
        by_age = np.vstack([self.walk_at, self.walk_at[-1]]).take(np.cumsum(opens) - 1, 1)
        self.f_at = np.where(caught, by_age, -1)

    def _catchabilities(self, model: StructuredPast) -> None:
        """A power acts on numbers over their `usual` level, so that q keeps its meaning in any unit."""
        settings, count = self.settings, len(model.observation.series)
        self.q_at, self.power_at = np.full((2, count), -1)
        self.usual = np.zeros(count)
        placed: dict[str, int] = {}

        def once(parameter: Parameter) -> int:
            if parameter.label not in placed:
                placed[parameter.label] = self.add(parameter, 1.0)
            return placed[parameter.label]

        for k, covered in enumerate(model.observation.series):
            series = self.data.series[covered.column]
            if not covered.has_catchability:
                continue
            if series.age is None:
                self.q_at[k] = once(Parameter("q", 1e-30, 1e30, series.name))
                continue
            ages = self.surveys[series.name]
            oldest = [(ages[-2], ages[-1])] if settings.old_ages == "flat" and len(ages) > 2 else []
            group = shared_names(ages, ranges_of(settings.ties.q, series.name, oldest))[series.age]
            self.q_at[k] = once(Parameter("q", 1e-30, 1e30, f"{series.name}, {group}"))
            dense = settings.density_dependence.get(series.name, [])
            if any(low <= series.age <= high for low, high in dense):
                subject = f"{series.name}, {shared_names(ages, dense)[series.age]}"
                self.power_at[k] = once(Parameter("power", 0.2, 5.0, subject, prior=(1.0, 0.5), minor=True))
                numbers = self.rough_numbers[: self.data.real_years, covered.low : covered.high]
                self.usual[k] = np.log(numbers.sum(axis=1)).mean()

    def _multipliers(self) -> None:
        years = self.data.years
        self.multiplier_at = np.full(years.size, -1)
        for period in self.settings.catch_multipliers:
            first, last = (period, period) if isinstance(period, int) else period
            if first < years[0]:
                raise UnknownName(
                    ("catch_multipliers",),
                    say("{year} is before the first catch, of {first}", year=first, first=years[0]),
                    say("Correct it"),
                )
            if (multiplied := (years >= first) & (years <= last) & (self.data.values[:, 0] > 0)).any():
                multiplier = Parameter("catch_multiplier", 0.02, 50.0, year=first, prior=(1.0, 1.0), minor=True)
                self.multiplier_at[multiplied] = self.add(multiplier, 1.0)
