"""Whether a candidate lacks process error that the data show, found by fitting its twin that has it."""

from tacflow.assess.checks import Check
from tacflow.config import thresholds
from tacflow.errors import FitError
from tacflow.models.fit import Fit
from tacflow.models.parameters import UnknownName
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN
from tacflow.words import finding


def twin_checks(model: Model, fit: Fit) -> list[Check]:
    """Its value is the largest yearly s.d. of an error that the candidate lacks.

    It only warns: such a candidate ranks last, and where it is chosen all the same, its twin is an operating model.
    """
    try:
        twin = model.twin(fit)
        if twin is None:
            return []
        twin_fit = twin.fit()
        if not twin_fit.converged:
            raise FitError(finding("twin_not_converged"))
    except (FitError, UnknownName) as error:
        reason = error.reason if isinstance(error, FitError) else error.args[1]
        text = finding("twin_not_fitted", reason=reason)
        return [Check("process_error", "", NAN, "skipped", text)]
    modelled = model.process_sd(fit)
    lacking = {}
    for kind, sd in twin.process_sd(twin_fit).items():
        least_sd = thresholds.LEAST_BIOMASS_SD if kind == "biomass" else thresholds.LEAST_AGE_SD
        if kind not in modelled and sd > least_sd:
            lacking[kind] = sd
    if not lacking:
        return [Check("process_error", "", NAN, "pass", finding("twin_agrees"))]
    text = finding("lacks_process_error", kinds=[_process_error(kind, sd) for kind, sd in lacking.items()])
    return [Check("process_error", ", ".join(lacking), max(lacking.values()), "warn", text)]


def _process_error(kind: str, sd: float) -> str:
    return {
        "biomass": finding("error_in_biomass", sd=sd),
        "survival": finding("error_in_survival", sd=sd),
        "selectivity": finding("error_in_selectivity", sd=sd),
    }[kind]
