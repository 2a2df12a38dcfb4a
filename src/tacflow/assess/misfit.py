"""Checks that a fit accounts for the catch, and that the data can see the stock that it reports."""

import numpy as np

from tacflow.assess.checks import Check
from tacflow.config import thresholds
from tacflow.data.stock import Series, StockData
from tacflow.models.fit import Fit
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Floats, ignoring_nan, log_or_nan
from tacflow.words import finding

# From these a check warns.
NOTED_MISFIT = 2.0
NOTED_UNSEEN = 0.15


def misfit_checks(model: Model, fit: Fit, estimates: dict[str, Floats]) -> list[Check]:
    """`estimates` holds the fit's quantities. Most checks are only for a model that fits the catch by age or size."""
    checks = _fixed_catchabilities(model, fit)
    if "fitted_catch" in estimates:
        checks += [_by_class(model, fit), _total(model, estimates["fitted_catch"][0, :-1]), _unseen(model, fit)]
    return checks


def _fixed_catchabilities(model: Model, fit: Fit) -> list[Check]:
    """A fit can defeat a fixed q by giving its index a large s.d. The value is the mean of observed over fitted."""
    rows = model.rows
    checks = []
    for position in np.unique(model.q_at[model.q_at >= 0]).tolist():
        if model.parameters.free[position]:
            continue
        columns = np.array(rows.columns)[model.q_at == position]
        row_of = rows.row_of[:, columns]
        fitted = rows.on_data_scale(fit.fitted)[row_of[row_of >= 0]]
        observed = model.data.values[:, columns][row_of >= 0]
        times = float(np.exp(np.nanmean(log_or_nan(observed) - log_or_nan(fitted))))
        label = model.parameters.all[position].label
        if max(times, 1 / times) > thresholds.MISFIT:
            checks.append(Check("fixed_q", label, times, "fail", finding("q_ignored", parameter=label, times=times)))
        else:
            checks.append(Check("fixed_q", label, times, "pass", finding("q_followed", parameter=label, times=times)))
    return checks


def _by_class(model: Model, fit: Fit) -> Check:
    """The age or size whose catch is missed most on average, among those that matter to the catch."""
    data = model.data
    rows = model.rows
    columns = [column for column in rows.columns if data.series[column].kind.startswith("catch_")]
    row_of = rows.row_of[:, columns]
    fitted = rows.on_data_scale(fit.fitted)[row_of]
    catches = np.where(row_of >= 0, [fitted, data.values[:, columns]], NAN)  # (fitted or observed, year, class)
    weights = np.nansum(catches, axis=1) * [_weight(data, data.series[column]) for column in columns]
    matters = (weights >= thresholds.MATERIAL_CLASS * weights.sum(axis=1, keepdims=True)).any(axis=0)
    log_ratios = log_or_nan(catches[0]) - log_or_nan(catches[1])
    misses = np.where(matters, np.nan_to_num(ignoring_nan(np.nanmean, log_ratios, axis=0)), 0.0)
    worst = int(np.abs(misses).argmax())
    part = data.series[columns[worst]].part
    factor = float(np.exp(misses[worst]))
    fold = max(factor, 1 / factor)
    if fold < NOTED_MISFIT:
        return Check("catch_by_class", "", factor, "pass", finding("classes_fitted"))
    if factor > 1:
        text = finding("class_catch_too_high", part=part, times=fold)
    else:
        text = finding("class_catch_too_low", part=part, times=fold)
    excludes = fold >= thresholds.CLASS_MISFIT
    return Check("catch_by_class", part, factor, "fail" if excludes else "warn", text, excludes)


def _weight(data: StockData, series: Series) -> float:
    """Of one animal in the catch."""
    if data.biology and series.age is not None:
        return float(data.biology.schedules.catch_weight[:, series.age - data.biology.ages[0]].mean())
    assert data.group_weights is not None and series.stage
    return float(data.group_weights[series.stage - 1])


def _total(model: Model, fitted: Floats) -> Check:
    """The year with the widest miss. One long ago counts only if the catch was more than trifling."""
    catch = model.data.catch
    is_material = np.fmax(fitted, catch) > thresholds.TRIFLING_CATCH * np.nanmean(catch)
    is_recent = np.arange(catch.size) >= catch.size - 3
    misses = np.where(is_material | is_recent, np.nan_to_num(log_or_nan(fitted) - log_or_nan(catch)), 0.0)
    worst = int(np.abs(misses).argmax())
    year = model.data.first_year + worst
    factor = float(np.exp(misses[worst]))
    wide = np.abs(misses) > np.log(thresholds.MISFIT)
    if not wide.any():
        return Check("total_catch", str(year), factor, "pass", finding("total_catch_fitted", year=year, times=factor))
    text = finding(
        "total_catch_missed", year=year, times=factor, margin=thresholds.MISFIT, missed=wide.sum(), count=misses.size
    )
    return Check("total_catch", str(year), factor, "fail", text)


def _unseen(model: Model, fit: Fit) -> Check:
    share = model.unseen_share(fit.theta)
    text = finding("unseen_biomass", share=share)
    if share > thresholds.MOST_UNSEEN:
        return Check("unseen_biomass", "", share, "fail", text, excludes=True)
    return Check("unseen_biomass", "", share, "warn" if share > NOTED_UNSEEN else "pass", text)
