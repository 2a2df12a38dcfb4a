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
            raise FitError("it did not converge")
    except (FitError, UnknownName) as error:
        return [Check("process_error", "", NAN, "skipped", f"A twin with process error could not be fitted: {error}.")]
    own = model.process_sd(fit)
    lacking = {kind: sd for kind, sd in twin.process_sd(twin_fit).items() if kind not in own and sd > NEGLIGIBLE[kind]}
    if not lacking:
        return [Check("process_error", "", NAN, "pass", "A twin finds no process error that this model lacks.")]
    theirs = replicate_arrays(twin, twin_fit, Stream((seed, "twin", model.name), range(REPLICATES)))
    low, high = ignoring_nan(np.nanquantile, replicates[ANSWER], [0.05, 0.95])
    cover = float(np.mean((theirs[ANSWER] >= low) & (theirs[ANSWER] <= high)))
    kinds = " and ".join(f"{sd:.2f} a year in {kind}" for kind, sd in lacking.items())
    ends = np.nanquantile(theirs[ANSWER], [0.05, 0.95])
    finding = (
        f"The data do not rule out process error, which this model lacks: a twin puts it at {kinds}. Allowing for it,"
        f" the 90% interval of the catch at F_MSY is {ends[0]:,.4g} to {ends[1]:,.4g}, not {low:,.4g} to"
        f" {high:,.4g}."
    )
    return [Check("process_error", ", ".join(lacking), cover, "fail" if cover < LEAST_COVER else "warn", finding)]
