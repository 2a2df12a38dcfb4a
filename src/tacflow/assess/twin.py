"""Whether a candidate lacks process error that the data show, found by fitting its twin that has it."""

from collections.abc import Mapping

import numpy as np

from tacflow.assess.bootstrap import replicate_arrays
from tacflow.assess.checks import Check
from tacflow.assess.quantities import ANSWER
from tacflow.errors import FitError
from tacflow.models.fit import Fit
from tacflow.models.parameters import UnknownName
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN, Floats, ignoring_nan
from tacflow.numerics.streams import Stream
from tacflow.words import finding

REPLICATES = 400
# The yearly s.d. up to which a kind of process error is too small to matter. For biomass it ends the lowest tenth
# of the default prior, so a twin comes below it only where the data rule more out.
NEGLIGIBLE = {"biomass": 0.033, "survival": 0.05, "selectivity": 0.05}
LEAST_COVER = 0.5


def twin_checks(model: Model, fit: Fit, replicates: Mapping[str, Floats], seed: int) -> list[Check]:
    """Its value is how often, by the twin, the candidate's 90% interval of the catch at F_MSY holds the truth."""
    try:
        if (twin := model.twin(fit)) is None:
            return []
        if not (twin_fit := twin.fit()).converged:
            raise FitError(finding("twin_not_converged"))
    except (FitError, UnknownName) as error:
        reason = error.reason if isinstance(error, FitError) else error.args[1]
        text = finding("twin_not_fitted", reason=reason)
        return [Check("process_error", "", NAN, "skipped", text)]
    own = model.process_sd(fit)
    lacking = {kind: sd for kind, sd in twin.process_sd(twin_fit).items() if kind not in own and sd > NEGLIGIBLE[kind]}
    if not lacking:
        return [Check("process_error", "", NAN, "pass", finding("twin_agrees"))]
    theirs = replicate_arrays(twin, twin_fit, Stream((seed, "twin", model.name), range(REPLICATES)))
    low, high = ignoring_nan(np.nanquantile, replicates[ANSWER], [0.05, 0.95])
    cover = float(np.mean((theirs[ANSWER] >= low) & (theirs[ANSWER] <= high)))
    kinds = [_process_error(kind, sd) for kind, sd in lacking.items()]
    ends = np.nanquantile(theirs[ANSWER], [0.05, 0.95])
    text = finding("lacks_process_error", kinds=kinds, twin_low=ends[0], twin_high=ends[1], low=low, high=high)
    return [Check("process_error", ", ".join(lacking), cover, "fail" if cover < LEAST_COVER else "warn", text)]


def _process_error(kind: str, sd: float) -> str:
    return {
        "biomass": finding("error_in_biomass", sd=sd),
        "survival": finding("error_in_survival", sd=sd),
        "selectivity": finding("error_in_selectivity", sd=sd),
    }[kind]
