"""A TAC from the index alone."""

import numpy as np

from tacflow.config.management import AdviceSettings, RuleSettings
from tacflow.data.indices import StockIndex, stock_index
from tacflow.data.stock import StockData
from tacflow.manage import rules, starting

OLDEST_INDEX = 3  # years between its last value and the last catch


def current_index(data: StockData, advice: AdviceSettings) -> StockIndex | None:
    """The index for model-free rules, if it has three values, is not out of date, and did not end on a zero."""
    index = stock_index(data, advice.index)
    if index is None or index.values[np.isfinite(index.values)][-1] == 0:
        return None
    years = data.years[index.values > 0]
    return index if years.size >= rules.RATIO_YEARS and years[-1] >= data.last_year - OLDEST_INDEX else None


def model_free_tac(data: StockData, advice: AdviceSettings, rule: RuleSettings) -> tuple[float, str] | None:
    """The TAC and how it comes about; None without a current index, or without a catch to scale."""
    index = current_index(data, advice)
    if index is None or not (
        starting.known_catches(data).size
        or ((advice.recent_tacs or advice.interim_tac is not None) and advice.start_from.endswith("tac"))
    ):
        return None
    values, start = index.values[None], starting.last_tac(data, advice, model_free=True)
    if rule.type == "index_ratio":
        factor, why = rules.index_ratio(values)[0], f"the last value of {index.name} over the mean of its last three"
    else:
        factor = rules.index_slope(values, rule.falling)[0]
        why = f"from the recent slope of ln {index.name}, {rules.log_slope(values)[0]:.4f} a year"
    if rule.max_change:
        factor = np.clip(factor, 1 - rule.max_change, 1 + rule.max_change)
    return float(start * factor), f"{start:.6g} × {factor:.4f}, {why}"
