"""The variance parameters of the state-space model by age, and the rows to which each applies.

Their priors are weak. They keep a short series from driving an s.d. to zero, and give each one an error of its own.
"""

import numpy as np

from tacflow.models.inference.variances import Variances
from tacflow.models.parameters import Parameter
from tacflow.models.rows import Rows
from tacflow.models.state_space.layout import StateLayout
from tacflow.models.state_space.ties import EVERY_AGE, Ranges, ranges_of, shared_names
from tacflow.numerics.arrays import Ints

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


class Errors:
    """Adds the variance parameters to a layout, and notes in `variances` the rows of each."""

    def __init__(self, rows: Rows, layout: StateLayout) -> None:
        self.rows = rows
        self.layout = layout
        self.settings = layout.settings
        start = np.array([group.start for group in rows.groups])[rows.group]
        self.variances = Variances.independent(start / rows.precision**0.5)
        self.is_known = np.array([group.known for group in rows.groups])[rows.group]
        self.has_cv = np.array([group.least > 0 for group in rows.groups])[rows.group]

    def add_observations(self) -> None:
        observed = [group for group in self.rows.groups if group.role == "observation"]
        for source in dict.fromkeys(group.source for group in observed):
            self._add_source(source, [group.column for group in observed if group.source == source])

    def add_fishing(self, step_rows: Ints, common_rows: Ints | None) -> None:
        """In the year of a break every age jumps on its own."""
        is_break = np.isin(self.rows.data.years[1:-1], self.settings.f_breaks)
        steps = step_rows[~is_break]
        self.variances.scale[step_rows[is_break]] = BREAK_SD
        self._add_sd("f_sd", "", dict(zip(self.layout.f_ages, steps.T, strict=True)), self.settings.ties.f_sd)
        if self.settings.f_steps == "ar1":
            self._correlate("f_correlation", "", steps[:, 1:].ravel(), steps[:, :-1].ravel())
        elif common_rows is not None:
            self._correlate("f_correlation", "", steps.ravel(), common_rows[~is_break].repeat(steps.shape[1]), 0.5)

    def add_survival(self, rows: Ints) -> None:
        by_age = dict(zip(self.layout.ages[1:], rows.T, strict=True))
        self._add_sd("survival_sd", "", by_age, self.settings.ties.survival_sd)

    def add_recruitment(self, rows: Ints) -> None:
        self._add_sd("recruitment_sd", "", {0: rows}, None)
        if self.settings.recruitment != "random_walk":
            self._correlate("recruitment_correlation", "", rows[1:], rows[:-1])

    def _add_source(self, source: str, columns: list[int]) -> None:
        settings, data = self.settings, self.rows.data
        table = self.rows.row_of[:, columns]
        ages = np.array([data.series[column].age or 0 for column in columns])
        by_age = {age: table[(table >= 0) & (ages == age)] for age in ages.tolist()}
        if is_catch := data.series[columns[0]].kind.startswith("catch"):
            self._add_sd("catch_sd", "" if source == "catch_at_age" else source, by_age, settings.ties.catch_sd)
        else:
            self._add_sd("index_sd", source, by_age, ranges_of(settings.ties.index_sd, source, EVERY_AGE))
        if not is_catch and _chosen(settings.correlated_ages, source):
            youngest_first = table[:, np.argsort(ages, kind="stable")]
            year, part = np.nonzero(youngest_first >= 0)
            ordered = youngest_first[year, part]
            same_year = np.diff(year) == 0
            gaps = np.maximum(np.diff(np.sort(ages)[part]), 1)
            self._correlate(
                "index_correlation", source, ordered[1:][same_year], ordered[:-1][same_year], gaps[same_year]
            )
        members = table[table >= 0]
        is_estimated = (self.variances.sd_at[members] >= 0).all()
        if _chosen(settings.sd_by_prediction, source) and len(columns) > 1 and is_estimated:
            real = data.values[: data.real_years, columns]
            self.variances.usual[members] = np.log(real[real > 0]).mean()
            self.variances.growth_at[members] = self._add_parameter("sd_growth", source)

    def _add_sd(self, name: str, source: str, by_age: dict[int, Ints], ranges: Ranges | None) -> None:
        """One s.d. for each group of ages. Given CVs keep their proportions within it, and are its floor."""
        scale = self.variances.scale
        names = shared_names(by_age, EVERY_AGE if ranges is None else ranges)
        groups = dict.fromkeys(names.values())
        floor = (self.settings.sd_floor or 0.0) if name in ("catch_sd", "index_sd") else 0.0
        for group in groups:
            members = np.concatenate([rows for age, rows in by_age.items() if names[age] == group])
            if (members := members[~self.is_known[members]]).size:
                has_cv = self.has_cv[members]
                typical = float(np.median(scale[members[has_cv]])) if has_cv.any() else 0.0
                scale[members] = np.where(has_cv, scale[members] / (typical or 1.0), 1.0)
                subject = ", ".join(filter(None, (source, group if len(groups) > 1 else "")))
                self.variances.sd_at[members] = self._add_parameter(name, subject, max(typical, floor))

    def _correlate(self, name: str, subject: str, children: Ints, parents: Ints, distance: Ints | float = 1.0) -> None:
        if children.size:
            self.variances.parent[children] = parents
            self.variances.distance[children] = distance
            self.variances.correlation_at[children] = self._add_parameter(name, subject)

    def _add_parameter(self, name: str, subject: str, least: float = 0.0) -> int:
        is_share = not name.endswith("sd")
        ends = max(least, LEAST_SD), MOST_CORRELATION if is_share else max(MOST_SD, 2 * least)
        parameter = Parameter(name, *ends, subject, prior=PRIORS[name], minor=True, variance=True, share=is_share)
        return self.layout.add(parameter, max(PRIORS[name][0], least))


def _chosen(setting: bool | list[str], source: str) -> bool:
    return setting if isinstance(setting, bool) else source in setting
