"""Checks that an estimate is one: it converged, is off its bounds, is biologically possible, and can be refitted."""

import numpy as np

from tacflow.assess.checks import Check, Verdict
from tacflow.config import thresholds
from tacflow.models.fit import Fit
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Flags, Floats, ignoring_nan, log_or_nan
from tacflow.numerics.streams import Stream
from tacflow.words import finding, joined


def convergence_check(fit: Fit) -> Check:
    if fit.converged:
        return Check("convergence", "", 1.0, "pass", finding("converged"))
    return Check("convergence", "", 0.0, "fail", finding("not_converged"), excludes=True)


def chain_checks(model: Model, stream: Stream) -> list[Check]:
    """Of the Markov chains that gave this stream's replicates, in a model that has any."""
    r_hat = model.chain_agreement(stream)
    if r_hat is None:
        return []
    if r_hat <= thresholds.MOST_R_HAT:
        return [Check("chains", "", r_hat, "pass", finding("chains_agree", r_hat=r_hat))]
    return [Check("chains", "", r_hat, "fail", finding("chains_disagree", r_hat=r_hat))]


def bound_checks(model: Model, fit: Fit) -> list[Check]:
    checks = []
    for parameter, value, on_lower, on_upper in zip(
        model.parameters, model.parameters.values(fit.theta), *model.parameters.on_bounds(fit.theta), strict=True
    ):
        if not (on_lower or on_upper):
            continue
        # An s.d. on its floor, or a correlation at either end, only says that there is no such error.
        if parameter.variance and (on_lower or parameter.share) and not any(parameter.own_bounds):
            continue
        set_by_user = parameter.own_bounds[0 if on_lower else 1]
        values = {"parameter": parameter.label, "side": "lower" if on_lower else "upper", "bound": value}
        if set_by_user:
            checks.append(Check("bounds", parameter.label, value, "fail", finding("on_own_bound", **values)))
        elif parameter.minor:
            checks.append(Check("bounds", parameter.label, value, "warn", finding("on_minor_bound", **values)))
        else:
            checks.append(Check("bounds", parameter.label, value, "fail", finding("on_bound", **values), excludes=True))
    return checks or [Check("bounds", "", NAN, "pass", finding("off_bounds"))]


def plausibility_check(model: Model, fit: Fit) -> Check:
    if reasons := model.impossibilities(fit.theta):
        return Check("plausibility", "", 0.0, "fail", finding("not_credible", reasons=joined(reasons, "; ")), True)
    return Check("plausibility", "", 1.0, "pass", finding("credible"))


def uncertainty_check(model: Model, biomass: Floats) -> Check:
    """`biomass` is the last of each usable replicate."""
    sd = float(ignoring_nan(np.nanstd, log_or_nan(biomass)))
    main_positions = [model.parameters.position[name] for name in (model.scale_parameter, model.rate_parameter) if name]
    both_fixed = len(main_positions) == 2 and not model.parameters.free[main_positions].any()
    if sd < 1e-6 or both_fixed:
        text = finding("size_without_error")
        return Check("uncertainty", "", sd, "fail", text)
    return Check("uncertainty", "", sd, "pass", finding("size_has_error"))


def recent_data_checks(model: Model) -> list[Check]:
    """Once its indices have stopped, a model only projects, and neither peels nor a hindcast can show its faults."""
    data = model.data
    columns = [column for column in model.rows.columns if not data.series[column].kind.startswith("catch")]
    if not columns:
        return []
    has_index = (model.rows.row_of[:, columns] >= 0).any(axis=1)
    last_index_year = int(data.years[has_index][-1])
    gap = data.last_year - last_index_year
    if gap <= thresholds.OLDEST_INDEX:
        return [Check("recent_data", "", max(gap, 0), "pass", finding("indices_current", year=last_index_year))]
    text = finding("indices_stopped", year=last_index_year, n=gap)
    return [Check("recent_data", "", gap, "fail", text)]


def refit_check(usable: Flags) -> Check:
    share = float(usable.mean())
    counts = {"usable": usable.sum(), "count": usable.size}
    if usable.all():
        return Check("refits", "", share, "pass", finding("all_refits", **counts))
    verdict: Verdict = "fail"
    if share >= 0.98:
        verdict = "pass"
    elif share >= thresholds.LEAST_REFITS:
        verdict = "warn"
    return Check("refits", "", share, verdict, finding("some_refits", **counts), verdict == "fail")
