"""Writes an assessment as Lowestoft files: the data by age as they were fitted, and the estimated numbers and F."""

import numpy as np

from tacflow.data.stock import StockData
from tacflow.models.at_age import AtAge
from tacflow.numerics.arrays import NAN, Floats, Ints

MISSING = -1
SSB_AGES = "-1 -1"  # marks an index of the spawning biomass, as in SAM


def lowestoft(title: str, data: StockData, model: str, estimates: AtAge | None) -> dict[str, str]:
    """The text of each file, by its name without `.dat`. The form has no place for an index of any other biomass."""
    assert data.biology
    title, ages, own, years = " ".join(title.split()), data.biology.ages, data.biology.schedules, data.years
    before = np.where(np.isnan(own.f_before_spawning), own.m_before_spawning, own.f_before_spawning)
    tables = {
        "cn": ("catch in numbers", 2, data.values[:-1, data.columns("catch_at_age")]),
        "cw": ("catch weights", 3, own.catch_weight[:-1]),
        "sw": ("stock weights", 4, own.stock_weight),
        "nm": ("natural mortality", 5, own.m),
        "mo": ("maturity", 6, own.maturity),
        "pf": ("share of F before spawning", 7, before),
        "pm": ("share of M before spawning", 8, own.m_before_spawning),
    }
    files = {name: _table(f"{title}: {what}", code, years, ages, x) for name, (what, code, x) in tables.items()}
    files["survey"], left_out = _surveys(title, data)
    head = f"{title}: index file" + f"; indices without ages are left out: {', '.join(left_out)}" * bool(left_out)
    files["index"] = "\n".join([head, "1", *(f"{name}.dat" for name in files), ""])
    nothing = np.full((1, ages.size), NAN)
    for name, what, key in (
        ("stock_numbers", "numbers on 1 January", "numbers"),
        ("fishing", "fishing mortality", "f"),
    ):
        known = np.isfinite(getattr(estimates, key)).any(axis=1) if estimates else np.zeros(0, bool)
        if estimates and known.any():
            head, values = f"{title}: {what}, estimated by {model}", getattr(estimates, key)[known]
            files[name] = _table(head, 0, estimates.years[known], ages, values)
        else:
            files[name] = _table(f"{title}: no admissible model has {what}", 0, years, ages, nothing)
    return files


def _table(head: str, code: int, years: Ints, ages: Ints, values: Floats) -> str:
    lines = [head, f"1 {code}", f"{years[0]} {years[len(values) - 1]}", f"{ages[0]} {ages[-1]}", "1"]
    return "\n".join([*lines, *map(_row, values), ""])


def _row(values: Floats) -> str:
    return " ".join(f"{value:.10g}" for value in np.where(np.isnan(values), MISSING, values))


def _surveys(title: str, data: StockData) -> tuple[str, list[str]]:
    columns: dict[str, list[int]] = {}
    for column in data.columns("index"):
        columns.setdefault(data.series[column].name, []).append(column)
    lines, left_out = [], []
    for name, own in columns.items():
        first, by_age = data.series[own[0]], {data.series[column].age: column for column in own}
        if (first.age is None and first.measure != "ssb") or not np.isfinite(data.values[:, own]).any():
            left_out.append(" ".join(name.split()))
            continue
        ages = [None] if first.age is None else list(range(first.age, (data.series[own[-1]].age or 0) + 1))
        values = np.column_stack([data.values[:, by_age[age]] if age in by_age else data.years * NAN for age in ages])
        rows = np.flatnonzero(np.isfinite(values).any(axis=1))
        timing = "0 1" if first.timing is None else f"{first.timing:.10g} {first.timing:.10g}"
        lines += [" ".join(name.split()), f"{data.years[rows[0]]} {data.years[rows[-1]]}", f"1 1 {timing}"]
        lines += [SSB_AGES if first.age is None else f"{ages[0]} {ages[-1]}"]
        lines += [f"1 {_row(row)}" for row in values[rows[0] : rows[-1] + 1]]
    return "\n".join([f"{title}: surveys", str(100 + len(columns) - len(left_out)), *lines, ""]), left_out
