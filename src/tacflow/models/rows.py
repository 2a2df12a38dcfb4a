"""The terms of an objective: one row for each residual, in groups that share a standard deviation."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tacflow.config.load import suggestion
from tacflow.config.models import Candidate
from tacflow.data.stock import StockData
from tacflow.models.parameters import UnknownName
from tacflow.numerics.arrays import Flags, Floats, Ints, log_or_nan
from tacflow.words import say

Role = Literal["observation", "process", "penalty"]


@dataclass(frozen=True)
class Group:
    source: str  # an index's name, `catch_at_age`, `recruitment` …
    part: str
    role: Role
    column: int  # of the stock's data; −1 for a process or a penalty
    pool: str  # groups of one pool have one estimated s.d.
    start: float  # its s.d. before any is estimated
    least: float = 0.0  # a floor that the data or the model sets
    known: bool = False  # `start` is the s.d.
    scale: float = 1.0  # its s.d. over its pool's
    slack: float = 1.0  # the objective takes its s.d. to be this many times the estimate

    @property
    def label(self) -> str:
        return f"{self.source}, {self.part}" if self.part else self.source


class Rows:
    """Built up by a model: first `observe`, then `add`, then `close`."""

    def __init__(self, data: StockData, settings: Candidate) -> None:
        self.data = data
        self.settings = settings
        self.groups: list[Group] = []
        self.row_of = np.full(data.values.shape, -1)  # the row of each (year, series), or −1
        self.year: Ints = np.empty(0, np.int64)  # counted from the first; that of a process may be before it
        self.group: Ints = np.empty(0, np.int64)
        self.precision: Floats = np.empty(0)  # relative, within the group
        self.unit: Floats = np.empty(0)  # 0 for a row fitted on logs

    def __len__(self) -> int:
        return self.year.size

    def usable(self, column: int) -> Flags:
        """The years in which a series can be fitted. A zero has no log."""
        values = self.data.values[:, column]
        return values >= 0 if self.settings.objective == "squares" and (values > 0).any() else values > 0

    def observe(self, column: int, years: Flags | None = None, sd: float | None = None) -> None:
        """Add a series, in its usable years among `years`. `sd` is its s.d. where that is not to be estimated."""
        series = self.data.series[column]
        when = np.flatnonzero(self.usable(column) & (True if years is None else years))
        if not when.size:
            return
        values = self.data.values[when, column]
        unit = float(values.mean()) if self.settings.objective == "squares" else 0.0
        cv = self.data.cv[when, column]
        sds = np.zeros(when.size)
        if self.settings.cv != "ignore" and not np.isnan(cv).all():
            cv = np.nan_to_num(cv, nan=np.nanmedian(cv))
            sds = cv * np.maximum(values / unit, 0.05) if unit else np.sqrt(np.log1p(cv**2))
        typical = float(np.median(sds)) if sds.any() else 0.0
        if typical > 0:
            known = self.settings.cv == "absolute"
            group = self._group(series.name, series.part, "observation", column, series.label, typical, typical, known)
        else:
            group = self._group(series.name, series.part, "observation", column, series.label, sd or 0.3, 0.0, bool(sd))
        self.row_of[when, column] = self._append(group, when, (typical / sds) ** 2 if typical > 0 else 1.0, unit)

    def add(
        self,
        source: str,
        years: Ints,
        sd: float,
        *,
        part: str = "",
        least: float = 0.0,
        role: Role = "process",
        known: bool = False,
        slack: float = 1.0,
    ) -> Ints:
        """Add rows whose target is zero, and return their numbers. A penalty's s.d. is never estimated."""
        if not years.size:
            return years
        group = self._group(
            source, part, role, -1, source, sd * slack, sd if known else least, known or role == "penalty"
        )
        return self._append(replace(group, slack=1.0 if group.pool == "all" else slack), years, 1.0, 0.0)

    def add_shortfall(self) -> Ints:
        """Add the penalty on catch that the stock could not give. Returns its row in the last year, and −1 before."""
        row = self.add("catch not taken", np.zeros(1, np.int64), 0.01, role="penalty")
        return np.append(np.full(self.data.catch.size, -1), row)

    def close(self) -> None:
        """Check that the user's weights and s.d.s name real sources."""
        sources = {
            "observation",
            "recruitment",
            "catch",
            *(g.source for g in self.groups),
            *(s.name for s in self.data.series),
        }
        for section in ("weights", "sd"):
            for key in getattr(self.settings, section):
                if key not in sources:
                    problem = say("the objective has no source `{key}`", key=key)
                    raise UnknownName((section, key), problem, suggestion(key, sources))

    @property
    def columns(self) -> list[int]:
        """The series that are fitted."""
        return [group.column for group in self.groups if group.column >= 0]

    def with_role(self, *roles: Role) -> Flags:
        return np.array([group.role in roles for group in self.groups], dtype=bool)[self.group]

    def targets(self, values: Floats) -> Floats:
        """From data (replicates, years, series) to (replicates, rows); NaN where a value cannot be fitted."""
        column = np.array([group.column for group in self.groups], dtype=np.int64)[self.group]
        observed = values[:, np.maximum(self.year, 0), column]
        scaled = np.where(self.unit > 0, observed / np.where(self.unit > 0, self.unit, 1.0), log_or_nan(observed))
        return np.where(column >= 0, scaled, 0.0)

    def on_data_scale(self, fitted: Floats) -> Floats:
        return np.where(self.unit > 0, fitted * self.unit, np.exp(fitted))

    def _group(
        self, source: str, part: str, role: Role, column: int, pool: str, sd: float, least: float, known: bool
    ) -> Group:
        fallback = "observation" if role == "observation" else source
        if role != "penalty" and (given := self.settings.sd.get(source, self.settings.sd.get(fallback))):
            return Group(source, part, role, column, pool, given, given, True)
        if not (known and role != "observation") and (self.settings.weights or self.settings.one_median):
            weight = self.settings.weights.get(source, self.settings.weights.get(fallback, 1.0))
            scale = max(weight, 1e-12) ** -0.5
            return Group(source, part, role, column, "all", 0.3 * scale, scale=scale)
        return Group(source, part, role, column, pool, sd, least, known)

    def _append(self, group: Group, years: Ints, precision: Floats | float, unit: float) -> Ints:
        numbers = len(self) + np.arange(years.size)
        self.year = np.concatenate([self.year, years])
        self.group = np.concatenate([self.group, np.full(years.size, len(self.groups))])
        self.precision = np.concatenate([self.precision, np.full(years.size, precision)])
        self.unit = np.concatenate([self.unit, np.full(years.size, unit)])
        self.groups.append(group)
        return numbers
