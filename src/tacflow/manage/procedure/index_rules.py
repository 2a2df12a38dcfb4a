"""Rules that need no model. They follow an index, by (future, year) with NaN where it is missing."""

from dataclasses import dataclass

import numpy as np

from tacflow.config.management import RuleSettings
from tacflow.config.thresholds import COLLAPSED_INDEX, LOW_INDEX, OLDEST_INDEX
from tacflow.data.indices import StockIndex, combined_index
from tacflow.data.stock import StockData
from tacflow.numerics.arrays import NAN, Floats, Real
from tacflow.words import finding

SLOPE_YEARS = 5
RATIO_YEARS = 3
ICES_YEARS = 5
TRIGGER = 1.4  # times the lowest index
ICES_CAP = (0.7, 1.2)
SLOW_GROWTH = 0.2


@dataclass(frozen=True)
class Fixed:
    """What a rule takes from the real data at its first use, and keeps."""

    height: Real  # the mean of the three highest index values
    trigger: Real
    length_ratio: Real = NAN  # f: the catch's last mean length over that at F = M
    harvest: Real = NAN  # the mean catch per index of the years with f > 1
    line: tuple[Real, Real] | None = None  # the slope and intercept of the index on the catch, where it is predicted
    first_step: Real = 1.0  # from the last catch to the TAC of the year between, where that is not given

    @classmethod
    def of(cls, data: StockData, index: StockIndex, rule: RuleSettings) -> "Fixed":
        known = np.sort(index.values[index.values > 0])
        height = float(known[-3:].mean())
        trigger = TRIGGER * float(known[0])
        ratios = length_ratios(data, rule)
        if not np.isfinite(ratios[-OLDEST_INDEX - 1 :]).any():
            return cls(height, trigger)
        recent = index.values[-ratios.size - 1 : -1]
        lightly_fished = (ratios > 1) & (recent > 0) & (data.catch > 0)
        harvest = float(np.mean(data.catch[lightly_fished] / recent[lightly_fished])) if lightly_fished.any() else NAN
        return cls(height, trigger, float(ratios[np.isfinite(ratios)][-1]), harvest)

    def lacks(self, kind: str, index: Floats) -> str:
        """Why a rule cannot be used on these data; empty if it can."""
        if kind in ("rb", "rfb") and (index > 0).sum() < ICES_YEARS:
            return finding("rule_needs_values", count=ICES_YEARS)
        if kind in ("rfb", "chr") and np.isnan(self.length_ratio):
            return finding("rule_needs_lengths")
        if kind == "chr" and np.isnan(self.harvest):
            return finding("rule_needs_light_years")
        return ""


def current_index(data: StockData, names: str | list[str] | None) -> StockIndex | None:
    """The index for model-free rules, if it has three values, is not out of date, and did not end on a zero."""
    index = combined_index(data, [names] if isinstance(names, str) else names)
    if index is None or index.values[np.isfinite(index.values)][-1] == 0:
        return None
    ages = np.arange(index.values.size)[::-1][index.values > 0] - 1  # in years before the last catch
    return index if ages.size >= RATIO_YEARS and ages[-1] <= OLDEST_INDEX else None


def length_ratios(data: StockData, rule: RuleSettings) -> Floats:
    """f by catch year: the mean length above Lc, over 0.75·Lc + 0.25·L∞."""
    if not (rule.lc and rule.l_inf):
        return data.catch * NAN
    means = (data.mean_lengths(rule.lc) if data.lengths else {}) | rule.mean_lengths
    mean_length = np.array([means.get(year, NAN) for year in data.years[:-1].tolist()])
    return mean_length / (0.75 * rule.lc + 0.25 * rule.l_inf)


def last_values(index: Floats, count: int) -> Floats:
    return index[:, np.isfinite(index).all(axis=0)][:, -count:]


def index_ratio(index: Floats) -> Floats:
    """The last value over the mean of the last three."""
    recent = last_values(index, RATIO_YEARS)
    return recent[:, -1] / recent.mean(axis=1)


def log_slope(index: Floats) -> Floats:
    """The slope of ln index over its last five years, or over its last three values if those years hold fewer."""
    years = np.flatnonzero((index > 0).all(axis=0))
    recent_count = (years > years[-1] - SLOPE_YEARS).sum()
    years = years[-max(recent_count, RATIO_YEARS) :]
    centred = years - years.mean()
    return (np.log(index[:, years]) * centred).sum(axis=1) / (centred @ centred)


def index_slope(index: Floats, falling: float = 2.0) -> Floats:
    """1 + λβ, where β is the slope of ln index, and λ is 1 when the index rises and `falling` otherwise."""
    slope = log_slope(index)
    return np.maximum(1 + np.where(slope > 0, 1.0, falling) * slope, 0.0)


def line_on_catch(data: StockData, index: StockIndex) -> tuple[float, float] | None:
    """The regression of the index on the catch over the last five years. None if the year between has a value."""
    values = index.values[-SLOPE_YEARS - 1 : -1]
    catch = data.catch[-SLOPE_YEARS:]
    if np.isfinite(index.values[-1]) or values.size != catch.size:
        return None
    known = (values > 0) & np.isfinite(catch)
    if known.sum() < RATIO_YEARS or not known[-1] or not np.ptp(catch[known]):
        return None
    slope, intercept = np.polyfit(catch[known], values[known], 1)
    return float(slope), float(intercept)


def with_prediction(index: Floats, line: tuple[float, float], tac: Floats) -> Floats:
    """The index up to its last value, and then what the line predicts from the TAC."""
    last_year = np.flatnonzero(np.isfinite(index).all(axis=0))[-1]
    known = index[:, : last_year + 1]
    predicted = np.maximum(np.polyval(line, tac), 1e-3 * known[:, -1])
    return np.column_stack([known, predicted])


def safeguarded(factor: Floats, level: Floats) -> Floats:
    """No rise where the index's `level`, against its highest, is low; a cut in proportion where it has collapsed."""
    allowed = np.where(level < LOW_INDEX, np.minimum(factor, 1.0), factor)
    return allowed * np.minimum(level / COLLAPSED_INDEX, 1.0)


def ices_advice(rule: RuleSettings, fixed: Fixed, index: Floats, length_ratio: Floats, last: Floats) -> Floats:
    """rb: A·r·b·m. rfb: A·r·f·b·m. chr: I·H·b·m.

    A is the last advice, I the last index, r the mean of the last two values over that of the three before, f the
    length ratio, H the target catch per index, b = min(I / I_trigger, 1), and m the precautionary multiplier. The
    change is held to +20% and −30% unless the index is below its trigger.
    """
    recent = last_values(index, ICES_YEARS)
    b = np.minimum(recent[:, -1] / fixed.trigger, 1.0)
    if rule.type == "chr":
        advice = recent[:, -1] * fixed.harvest * b * 0.5
    else:
        rfb_multiplier = 0.95 if (rule.k or 0.0) < SLOW_GROWTH else 0.9
        caution = 0.5 if rule.type == "rb" else length_ratio * rfb_multiplier
        advice = last * recent[:, -2:].mean(axis=1) / recent[:, :-2].mean(axis=1) * b * caution
    return np.where(b < 1, advice, np.clip(advice, ICES_CAP[0] * last, ICES_CAP[1] * last))
