"""Values that can be read but can hardly be right, within a series and between the data and the settings."""

from collections.abc import Iterator

import numpy as np

from tacflow.config import thresholds
from tacflow.config.stock import Management
from tacflow.data.observed import Reading, spans
from tacflow.data.stock import Note, Series, StockData, stock_file
from tacflow.errors import refuse
from tacflow.numerics.arrays import NAN, Floats, Ints, ignoring_nan, log_or_nan
from tacflow.prepare.cohort_analysis import sum_of_products
from tacflow.prepare.units import kilograms
from tacflow.words import finding, say

# The step from one value to the next that is doubted, and the step that makes the advice provisional.
STEPS = dict.fromkeys(("index", "effort"), (20, thresholds.INDEX_LEAP))
CATCH_STEPS = (40, thresholds.CATCH_LEAP)
FAR = 5  # a TAC from the catch, which is doubted
FEWEST_YEAR_CLASSES = 5


def of_series(data: StockData) -> Iterator[Note]:
    for kind, name in dict.fromkeys((series.kind, series.name) for series in data.series):
        columns = [column for column in data.columns(kind) if data.series[column].name == name]
        values, file, oldest = data.values[:, columns], data.origins[columns[0]].file, data.series[columns[-1]]
        yield from _steps(oldest, file, data.years[(values > 0).any(axis=1)], values[(values > 0).any(axis=1)])
        if len(columns) < 3:
            continue
        if kind == "index" and (whole := whole_of_shares(values)):
            text = finding("index_ages_are_shares", name=name, whole=whole)
            yield Note("serious", file, text)
        is_short = np.isnan(values[:, -1]) & (values[:, -2] > 0)
        if kind == "catch_at_age" and is_short.sum() > 2 and np.isfinite(values[:, -1]).any():
            age, years = data.series[columns[-2]].age, spans(data.years[is_short])
            text = finding("catch_ends_early", age=age, years=years)
            yield Note("warning", file, text)


def _steps(series: Series, file: str, years: Ints, values: Floats) -> Iterator[Note]:
    """A step is measured on all ages together, since one year class may well make one. So may a fishery's start."""
    if series.part and values.shape[1] < 3:
        return
    steps = np.nan_to_num(ignoring_nan(np.nanmedian, np.diff(log_or_nan(values), axis=0), axis=1))
    sizes = np.nansum(values, axis=1)
    steps *= np.maximum(sizes[1:], sizes[:-1]) > sizes.max(initial=0) / 30
    doubted, serious = np.log(STEPS.get(series.kind, CATCH_STEPS))
    usual = np.median(np.abs(steps)) if steps.size > 3 else 0
    for at in np.flatnonzero(np.abs(steps) > max(doubted, 4 * usual))[:3]:
        fold, before, after = _rounded(np.exp(abs(steps[at]))), years[at], years[at + 1]
        if steps[at] > 0:
            text = finding("series_leaps", series=series.name, fold=fold, before=before, after=after)
        else:
            text = finding("series_drops", series=series.name, fold=fold, before=before, after=after)
        yield Note("serious" if abs(steps[at]) > serious else "warning", file, text)


def _rounded(times: float) -> float:
    return float(f"{times:.2g}")


def whole_of_shares(values: Floats) -> int | None:
    """1, 100 or 1000, if nearly every year's values sum to it."""
    totals = np.nansum(values, axis=1)
    totals = totals[totals > 0]
    return next((n for n in (1, 100, 1000) if totals.size > 2 and np.isclose(totals, n, rtol=0.03).mean() > 0.9), None)


def as_numbers(numbers: Floats, weights: Floats, catch: Floats, file: str, reading: Reading) -> Floats:
    """The catch at age. Shares of it are raised to the total catch."""
    if not (whole := whole_of_shares(numbers)):
        return numbers
    if np.isnan(catch).all():
        problem = say("the ages sum to {whole} in every year, so they are shares and not numbers caught", whole=whole)
        raise refuse(
            file,
            None,
            problem,
            say("Give the numbers, or add the total catch as `catch: FILE` to raise the shares to it"),
        )
    reading.warn(file, finding("shares_raised", whole=whole))
    products = sum_of_products(numbers, weights)
    return numbers * (catch / np.where(products > 0, products, NAN))[:, None]


def check_recruitment_years(data: StockData) -> None:
    if period := data.recruitment_years:
        first_recruits = data.first_year + (int(data.biology.ages[0]) if data.biology else 0)
        if min(period[1], data.last_year) - max(period[0], first_recruits) + 1 < FEWEST_YEAR_CLASSES:
            raise refuse(
                stock_file(),
                None,
                say("`biology.recruitment_years` holds fewer than {count} year classes", count=FEWEST_YEAR_CLASSES),
                say("Choose years from {first} to {last}", first=first_recruits, last=data.last_year),
            )


def of_settings(data: StockData, settings: Management, unit: str) -> list[Note]:
    """Amounts that are far from the catch, which is the usual mark of another unit or a misread separator."""
    catches, notes = data.catch[data.catch > 0], []
    if not catches.size:
        return []
    advice, points = settings.advice, settings.reference_points
    amounts = [
        ("advice.interim_tac", advice.interim_tac),
        *(("advice.recent_tacs", tac) for tac in advice.recent_tacs[-3:]),
    ]
    amounts += [(f"rules.{name}.catch", rule.catch) for name, rule in settings.rules.items()]
    for key, amount in ((key, amount) for key, amount in amounts if amount):
        if (gap := max(catches[-3:].min() / amount, amount / catches[-3:].max())) > FAR:
            times = _rounded(max(catches[-1] / amount, amount / catches[-1]))
            if amount < catches[-1]:
                text = finding("amount_far_below_catch", key=key, amount=amount, times=times, catch=catches[-1])
            else:
                text = finding("amount_far_above_catch", key=key, amount=amount, times=times, catch=catches[-1])
            notes.append(Note("serious" if gap > thresholds.FAR_FROM_CATCH else "warning", stock_file(), text))
    low, high = thresholds.POINT_OVER_CATCH
    for key, point in (("b_lim", points.b_lim), ("b_target", points.b_target)):
        if isinstance(point, float) and not low < point / catches.mean() < high:
            text = finding("point_far_from_catch", key=key, point=point, mean=catches.mean())
            notes.append(Note("serious", stock_file(), text))
    origin, size = data.origins[0] if data.origins else None, kilograms(unit)
    if size and origin and kilograms(origin.unit) not in (None, size):
        text = finding("unit_differs_from_header", unit=unit, column=origin.header)
        notes.append(Note("serious", stock_file(), text))
    elif size and catches.max() * size > thresholds.LARGEST_CATCH * 1e9:
        text = finding("catch_too_large", most=catches.max(), unit=unit)
        notes.append(Note("serious", stock_file(), text))
    return notes
