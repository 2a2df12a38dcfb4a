"""Checks that a fit accounts for the catch, and that the data can see the stock that it reports."""

import numpy as np

from tacflow.assess.checks import Check, Verdict
from tacflow.config import thresholds
from tacflow.data.stock import Series, StockData
from tacflow.models.fit import Fit
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Floats, ignoring_nan, log_or_nan
from tacflow.words import finding

NOTED_MISFIT, NOTED_UNSEEN = 2.0, 0.15  # from these a check warns


def misfit_checks(model: Model, fit: Fit, found: dict[str, Floats]) -> list[Check]:
    """`found` holds the quantities at the estimate. Most are only for a model that fits the catch by age or size."""
    checks = _fixed_catchabilities(model, fit)
    if "fitted_catch" in found:
        checks += [_by_class(model, fit), _total(model, found["fitted_catch"][0, :-1]), _unseen(model, fit)]
    return checks


def _fixed_catchabilities(model: Model, fit: Fit) -> list[Check]:
    """A fit can defeat a fixed q by giving its index a large s.d. The value is the mean of observed over fitted."""
    rows, checks = model.rows, []
    for at in np.unique(model.q_at[model.q_at >= 0]).tolist():
        if model.parameters.free[at]:
            continue
        columns = np.array(rows.columns)[model.q_at == at]
        row_of, fitted = rows.row_of[:, columns], rows.on_data_scale(fit.fitted)
        observed = model.data.values[:, columns][row_of >= 0]
        times = float(np.exp(np.nanmean(log_or_nan(observed) - log_or_nan(fitted[row_of[row_of >= 0]]))))
        label = model.parameters.all[at].label
        if max(times, 1 / times) > thresholds.MISFIT:
            checks.append(Check("fixed_q", label, times, "fail", finding("q_ignored", parameter=label, times=times)))
        else:
            checks.append(Check("fixed_q", label, times, "pass", finding("q_followed", parameter=label, times=times)))
    return checks


def _by_class(model: Model, fit: Fit) -> Check:
    """The age or size whose catch is missed most on average, among those that matter to the catch."""
    data, rows = model.data, model.rows
    columns = [column for column in rows.columns if data.series[column].kind.startswith("catch_")]
    row_of, fitted = rows.row_of[:, columns], rows.on_data_scale(fit.fitted)
    both = np.where(row_of >= 0, [fitted[row_of], data.values[:, columns]], NAN)
    weights = np.nansum(both, axis=1) * [_weight(data, data.series[column]) for column in columns]
    matters = (weights >= thresholds.MATERIAL_CLASS * weights.sum(axis=1, keepdims=True)).any(axis=0)
    misses = np.nan_to_num(ignoring_nan(np.nanmean, log_or_nan(both[0]) - log_or_nan(both[1]), axis=0)) * matters
    worst = int(np.abs(misses).argmax())
    part, factor = data.series[columns[worst]].part, float(np.exp(misses[worst]))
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
    counts = (np.fmax(fitted, catch) > thresholds.TRIFLING_CATCH * np.nanmean(catch)) | (
        np.arange(catch.size) >= catch.size - 3
    )
    logs = np.nan_to_num(log_or_nan(fitted) - log_or_nan(catch)) * counts
    worst, wide = int(np.abs(logs).argmax()), np.abs(logs) > np.log(thresholds.MISFIT)
    year, factor = model.data.first_year + worst, float(np.exp(logs[worst]))
    text = finding("total_catch_fitted", year=year, times=factor)
    if wide.any():
        text = finding(
            "total_catch_missed", year=year, times=factor, margin=thresholds.MISFIT, missed=wide.sum(), count=logs.size
        )
    return Check("total_catch", str(year), factor, "fail" if wide.any() else "pass", text)


def _unseen(model: Model, fit: Fit) -> Check:
    share = model.unseen_share(fit.theta)
    verdict: Verdict = "fail" if share > thresholds.MOST_UNSEEN else "warn" if share > NOTED_UNSEEN else "pass"
    text = finding("unseen_biomass", share=share)
    return Check("unseen_biomass", "", share, verdict, text, verdict == "fail")
