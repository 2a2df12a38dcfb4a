"""The variance parameters of the state-space model by age, and the rows to which each applies.

Their priors are weak. They keep a short series from driving an s.d. to zero, and give each one an error of its own.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from tacflow.models.inference.variances import Variances
from tacflow.models.parameters import Parameter
from tacflow.models.structured.ties import EVERY_AGE, Ranges, ranges_of, shared_names
from tacflow.numerics.arrays import Ints

if TYPE_CHECKING:
    from tacflow.models.structured.state_space import StateSpaceModel

# The median of each prior, and the s.d. of the log, or of the log odds for a share.
PRIORS = {
    "catch_sd": (0.3, 1.5),
    "index_sd": (0.3, 1.5),
    "f_sd": (0.2, 1.5),
    "survival_sd": (0.1, 1.0),
    "recruitment_sd": (0.6, 1.0),
    "f_correlation": (0.8, 1.5),
    "index_correlation": (0.4, 1.5),
    "recruitment_correlation": (0.4, 1.0),
    "sd_growth": (0.4, 1.5),
}
LEAST_SD, MOST_SD = 0.01, 5.0
MOST_CORRELATION = 0.999
BREAK_SD = 1.0
Add = Callable[[Parameter, float], int]


class Errors:
    """Adds the variance parameters through `add`, which returns the position in θ of a parameter with its start."""

    def __init__(self, model: "StateSpaceModel", add: Add) -> None:
        self.model, self.add, self.settings, rows = model, add, model.settings, model.rows
        self.variances = Variances.independent(
            np.array([g.start for g in rows.groups])[rows.group] / rows.precision**0.5
        )
        for source in dict.fromkeys(group.source for group in rows.groups if group.role == "observation"):
            self._observations(source)
        self._fishing()
        ages = model.biology.ages.tolist()
        self._by_age(
            "survival_sd",
            "",
            {a: model.state_rows[1:, k] for k, a in enumerate(ages) if k},
            self.settings.ties.survival_sd,
        )
        self._by_age("recruitment_sd", "", {0: model.recruit_rows}, None)
        if self.settings.recruitment != "random_walk":
            self._chain("recruitment_correlation", "", model.recruit_rows[1:], model.recruit_rows[:-1])

    def _parameter(self, name: str, subject: str, least: float = 0.0) -> int:
        prior, share = PRIORS[name], not name.endswith("sd")
        lower, upper = max(least, LEAST_SD), MOST_CORRELATION if share else max(MOST_SD, 2 * least)
        parameter = Parameter(name, lower, upper, subject, prior=prior, minor=True, variance=True, share=share)
        return self.add(parameter, max(prior[0], least))

    def _by_age(self, name: str, source: str, rows: dict[int, Ints], ranges: Ranges | None) -> None:
        """One s.d. for each group of ages. Given CVs keep their proportions within it, and are its floor."""
        own, all_rows = self.variances, self.model.rows
        known, least = (
            np.array([getattr(g, key) for g in all_rows.groups])[all_rows.group] for key in ("known", "least")
        )
        names = shared_names(rows, EVERY_AGE if ranges is None else ranges)
        for group in dict.fromkeys(names.values()):
            members = np.concatenate([rows[age] for age in rows if names[age] == group])
            if (members := members[~known[members]]).size:
                given = members[least[members] > 0]
                typical = float(np.median(own.scale[given])) if given.size else 0.0
                own.scale[members] = np.where(least[members] > 0, own.scale[members] / (typical or 1.0), 1.0)
                subject = ", ".join(filter(None, (source, group * (len(set(names.values())) > 1))))
                floor = (self.settings.sd_floor or 0.0) * (name in ("catch_sd", "index_sd"))
                own.sd_at[members] = self._parameter(name, subject, max(typical, floor))

    def _chain(self, name: str, subject: str, children: Ints, parents: Ints, distance: Ints | float = 1.0) -> None:
        if children.size:
            own = self.variances
            own.parent[children], own.distance[children] = parents, distance
            own.correlation_at[children] = self._parameter(name, subject)

    def _observations(self, source: str) -> None:
        model, settings, series = self.model, self.settings, self.model.data.series
        columns = [g.column for g in model.rows.groups if g.source == source and g.role == "observation"]
        table, ages = model.rows.row_of[:, columns], np.array([series[column].age or 0 for column in columns])
        rows = {age: table[:, ages == age][table[:, ages == age] >= 0] for age in ages.tolist()}
        if is_catch := series[columns[0]].kind.startswith("catch"):
            self._by_age("catch_sd", source * (source != "catch_at_age"), rows, settings.ties.catch_sd)
        else:
            self._by_age("index_sd", source, rows, ranges_of(settings.ties.index_sd, source, EVERY_AGE))
        if not is_catch and _chosen(settings.correlated_ages, source):
            year, part = np.nonzero(table[:, np.argsort(ages, kind="stable")] >= 0)
            ordered, later = table[:, np.argsort(ages, kind="stable")][year, part], np.diff(year) == 0
            gaps = np.maximum(np.diff(np.sort(ages)[part]), 1)
            self._chain("index_correlation", source, ordered[1:][later], ordered[:-1][later], gaps[later])
        members = table[table >= 0]
        if (
            _chosen(settings.sd_by_prediction, source)
            and len(columns) > 1
            and (self.variances.sd_at[members] >= 0).all()
        ):
            real = model.data.values[: model.data.real_years, columns]
            self.variances.usual[members] = np.log(real[real > 0]).mean()
            self.variances.growth_at[members] = self._parameter("sd_growth", source)

    def _fishing(self) -> None:
        """In the year of a break every age jumps on its own."""
        model, own = self.model, self.variances
        breaks = np.isin(model.data.years[1:-1], self.settings.f_breaks)
        steps = model.step_rows[~breaks]
        own.scale[model.step_rows[breaks]] = BREAK_SD
        self._by_age("f_sd", "", dict(zip(model.f_ages, steps.T, strict=True)), self.settings.ties.f_sd)
        if self.settings.f_steps == "ar1":
            self._chain("f_correlation", "", steps[:, 1:].ravel(), steps[:, :-1].ravel())
        elif self.settings.f_steps == "common":
            self._chain("f_correlation", "", steps.ravel(), model.common_rows[~breaks].repeat(steps.shape[1]), 0.5)


def _chosen(setting: bool | list[str], source: str) -> bool:
    return setting if isinstance(setting, bool) else source in setting
