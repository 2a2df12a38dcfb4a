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
    if (r_hat := model.chain_agreement(stream)) is None:
        return []
    if r_hat <= thresholds.MOST_R_HAT:
        return [Check("chains", "", r_hat, "pass", finding("chains_agree", r_hat=r_hat))]
    return [Check("chains", "", r_hat, "fail", finding("chains_disagree", r_hat=r_hat))]


def bound_checks(model: Model, fit: Fit) -> list[Check]:
    checks = []
    for parameter, value, *sides in zip(
        model.parameters, model.parameters.values(fit.theta), *model.parameters.on_bounds(fit.theta), strict=True
    ):
        # An s.d. on its floor, or a correlation at either end, only says that there is no such error.
        if any(sides) and not (parameter.variance and (sides[0] or parameter.share) and not any(parameter.own_bounds)):
            side, own = ("lower", parameter.own_bounds[0]) if sides[0] else ("upper", parameter.own_bounds[1])
            values = {"parameter": parameter.label, "side": side, "bound": value}
            if own:
                text = finding("on_own_bound", **values)
            elif parameter.minor:
                text = finding("on_minor_bound", **values)
            else:
                text = finding("on_bound", **values)
            verdict: Verdict = "warn" if parameter.minor and not own else "fail"
            checks.append(Check("bounds", parameter.label, value, verdict, text, verdict == "fail" and not own))
    return checks or [Check("bounds", "", NAN, "pass", finding("off_bounds"))]


def plausibility_check(model: Model, fit: Fit) -> Check:
    if reasons := model.impossibilities(fit.theta):
        return Check("plausibility", "", 0.0, "fail", finding("not_credible", reasons=joined(reasons, "; ")), True)
    return Check("plausibility", "", 1.0, "pass", finding("credible"))


def uncertainty_check(model: Model, biomass: Floats) -> Check:
    """`biomass` is the last of each usable replicate."""
    sd = float(ignoring_nan(np.nanstd, log_or_nan(biomass)))
    main = [model.parameters.position[name] for name in (model.scale_parameter, model.rate_parameter) if name]
    if sd < 1e-6 or (len(main) == 2 and not model.parameters.free[main].any()):
        text = finding("size_without_error")
        return Check("uncertainty", "", sd, "fail", text)
    return Check("uncertainty", "", sd, "pass", finding("size_has_error"))


def recent_data_checks(model: Model) -> list[Check]:
    """Once its indices have stopped, a model only projects, and neither peels nor a hindcast can show its faults."""
    data = model.data
    columns = [column for column in model.rows.columns if not data.series[column].kind.startswith("catch")]
    if not columns:
        return []
    last = int(data.years[(model.rows.row_of[:, columns] >= 0).any(axis=1)][-1])
    if (age := data.last_year - last) <= thresholds.OLDEST_INDEX:
        return [Check("recent_data", "", max(age, 0), "pass", finding("indices_current", year=last))]
    text = finding("indices_stopped", year=last, n=age)
    return [Check("recent_data", "", age, "fail", text)]


def refit_check(usable: Flags) -> Check:
    share, counts = float(usable.mean()), {"usable": usable.sum(), "count": usable.size}
    if usable.all():
        return Check("refits", "", share, "pass", finding("all_refits", **counts))
    verdict: Verdict = "pass" if share >= 0.98 else "warn" if share >= thresholds.LEAST_REFITS else "fail"
    return Check("refits", "", share, verdict, finding("some_refits", **counts), verdict == "fail")
