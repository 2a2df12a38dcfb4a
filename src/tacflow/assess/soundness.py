"""Checks that an estimate is one: it converged, is off its bounds, is biologically possible, and can be refitted."""

import numpy as np

from tacflow.assess.checks import Check, Verdict
from tacflow.data.indices import OLDEST_INDEX
from tacflow.models.fit import Fit
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Flags, Floats, ignoring_nan, log_or_nan
from tacflow.words import finding, joined

LEAST_REFITS = 0.9
FLATTENED = 0.2  # of the refits on one bound
LEAST_HARVEST = 0.001


def convergence_check(fit: Fit) -> Check:
    if fit.converged:
        return Check("convergence", "", 1.0, "pass", finding("converged"))
    return Check("convergence", "", 0.0, "fail", finding("not_converged"), excludes=True)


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


def plausibility_check(model: Model, fit: Fit, found: dict[str, Floats]) -> Check:
    """`found` holds the quantities at the estimate."""
    reasons = model.impossibilities(fit.theta)
    harvest = float(ignoring_nan(np.nanmax, found["harvest_rate"]))
    if harvest < LEAST_HARVEST:
        reasons.append(finding("harvest_too_light", share=LEAST_HARVEST))
    if reasons:
        text = finding("not_credible", reasons=joined(reasons, "; "))
        return Check("plausibility", "", harvest, "fail", text, True)
    return Check("plausibility", "", harvest, "pass", finding("credible"))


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
    if (age := data.last_year - last) <= OLDEST_INDEX:
        return [Check("recent_data", "", max(age, 0), "pass", finding("indices_current", year=last))]
    text = finding("indices_stopped", year=last, n=age)
    return [Check("recent_data", "", age, "fail", text)]


def refit_checks(model: Model, theta: Floats, usable: Flags) -> list[Check]:
    """`theta` holds usable replicates."""
    share = float(usable.mean())
    verdict: Verdict = "pass" if share >= 0.98 else "warn" if share >= LEAST_REFITS else "fail"
    counts = {"usable": usable.sum(), "count": usable.size}
    text = finding("all_refits", **counts)
    if not usable.all():
        text = finding("some_refits", **counts)
    checks = [Check("refits", "", share, verdict, text, verdict == "fail")]
    major = np.array([not parameter.minor or any(parameter.own_bounds) for parameter in model.parameters])
    if len(theta):
        on_bound = np.logical_or(*model.parameters.on_bounds(theta)).mean(axis=0) * major
        worst, label = float(on_bound.max()), model.parameters.all[int(on_bound.argmax())].label
        values = {"parameter": label, "share": worst}
        if worst > FLATTENED:
            text = finding("refits_flattened_on_bound", **values)
        elif worst:
            text = finding("refits_on_bound", **values)
        else:
            text = finding("refits_off_bounds")
        verdict = "fail" if worst > FLATTENED else "warn" if worst > 0.05 else "pass"
        checks.append(Check("refits_on_bound", label if worst else "", worst, verdict, text))
    return checks
