"""One index of the whole stock, for the rules and reference points that need no model."""

from dataclasses import dataclass

import numpy as np

from tacflow.config.thresholds import OLDEST_INDEX
from tacflow.data.stock import StockData
from tacflow.numerics.arrays import Floats, log_or_nan

OVERLAP = 2  # years that two indices must share to be put on one scale


@dataclass(frozen=True)
class StockIndex:
    name: str
    values: Floats  # by year, ending with that after the last catch; NaN where missing


def stock_index(data: StockData, name: str | None = None) -> StockIndex | None:
    """The named index, or the longest of those that reach furthest, in the stock's years."""
    found = _ranked(data, name and [name])
    return StockIndex(found[0].name, found[0].values[-data.years.size :]) if found else None


def combined_index(data: StockData, names: list[str] | None = None) -> StockIndex | None:
    """The year effects of the indices that overlap the best one, on its scale, from the first year of any survey.

    An index of one age is used only if it is named, or there is no other.
    """
    found = _ranked(data, names)
    if not found:
        return None
    used, left = found[:1], [one for one in found[1:] if names or not _is_of_one_age(data, one.name)]
    while joined := [one for one in left if any(((one.values > 0) & (u.values > 0)).sum() >= OVERLAP for u in used)]:
        used, left = used + joined, [one for one in left if all(one is not other for other in joined)]
    if len(used) == 1:
        return used[0]
    logs = log_or_nan([one.values for one in used])
    index, year = np.nonzero(np.isfinite(logs))
    terms = np.column_stack([np.eye(logs.shape[1])[year], np.eye(len(used))[index, 1:]])
    effects = np.linalg.lstsq(terms, logs[index, year])[0][: logs.shape[1]]
    values = np.where(np.isfinite(logs).any(axis=0), np.exp(effects), 0 * used[0].values)
    return StockIndex(" + ".join(one.name for one in used), values)


def is_guide(data: StockData, name: str) -> bool:
    """Whether this is a current index of more than one age, which could guide an assessment alone."""
    columns = [column for column in data.columns("index") if data.series[column].name == name]
    years = data.years[(data.values[:, columns] > 0).any(axis=1)]
    return bool(years.size >= 3 and years[-1] >= data.last_year - OLDEST_INDEX and not _is_of_one_age(data, name))


def _ranked(data: StockData, names: list[str] | str | None) -> list[StockIndex]:
    """Best first. A survey by age is summed by weight."""
    columns: dict[str, list[int]] = {}
    for column in data.columns("index"):
        columns.setdefault(data.series[column].name, []).append(column)
    found = [StockIndex(key, _total(data, own)) for key, own in sorted(columns.items()) if not names or key in names]

    def rank(index: StockIndex) -> tuple[bool, int, bool, int]:
        years = np.flatnonzero(index.values > 0)
        usable = years.size >= 3 and not _is_of_one_age(data, index.name)
        return usable, min(years[-1], index.values.size - 2), len(columns[index.name]) == 1, years.size

    return sorted((index for index in found if (index.values > 0).any()), key=rank, reverse=True)


def _is_of_one_age(data: StockData, name: str) -> bool:
    parts = [series for series in data.series if series.kind == "index" and series.name == name]
    return len(parts) == 1 and not parts[0].is_total_index


def _total(data: StockData, columns: list[int]) -> Floats:
    earlier = np.empty((0, len(data.series))) if data.earlier is None else data.earlier
    values, ages = np.vstack([earlier, data.values])[:, columns], [data.series[column].age for column in columns]
    if data.biology and None not in ages:
        weights = data.biology.schedules.stock_weight[:, np.searchsorted(data.biology.ages, np.array(ages))]
        values = values * np.pad(weights, ((len(earlier), 0), (0, 0)), mode="edge")
    usual = np.isfinite(values).sum(axis=0) >= np.isfinite(values).any(axis=1).sum() / 2
    return values[:, usual].sum(axis=1)
