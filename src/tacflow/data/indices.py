"""One index of the whole stock, for the rules and reference points that need no model."""

from dataclasses import dataclass

import numpy as np

from tacflow.data.stock import StockData
from tacflow.numerics.arrays import Floats


@dataclass(frozen=True)
class StockIndex:
    name: str
    values: Floats  # for each of the stock's years; NaN where missing


def stock_index(data: StockData, name: str | None = None) -> StockIndex | None:
    """The named index, or the longest of those that reach furthest. A survey by age is summed by weight."""
    columns: dict[str, list[int]] = {}
    for column in data.columns("index"):
        columns.setdefault(data.series[column].name, []).append(column)
    found = [StockIndex(key, _total(data, own)) for key, own in sorted(columns.items()) if name in (None, key)]

    def rank(index: StockIndex) -> tuple[bool, int, bool, int]:
        years, parts = data.years[index.values > 0], [data.series[column] for column in columns[index.name]]
        recruits_only = len(parts) == 1 and not parts[0].is_total_index
        return years.size >= 3 and not recruits_only, min(years[-1], data.last_year), len(parts) == 1, years.size

    return max((index for index in found if (index.values > 0).any()), key=rank, default=None)


def _total(data: StockData, columns: list[int]) -> Floats:
    values = data.values[:, columns]
    ages = [data.series[column].age for column in columns]
    if data.biology and None not in ages:
        values = values * data.biology.schedules.stock_weight[:, np.searchsorted(data.biology.ages, np.array(ages))]
    usual = np.isfinite(values).sum(axis=0) >= np.isfinite(values).any(axis=1).sum() / 2
    return values[:, usual].sum(axis=1)
