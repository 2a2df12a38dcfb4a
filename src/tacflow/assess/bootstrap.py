"""A fit's replicates, with every quantity that follows from each."""

import numpy as np

from tacflow.assess.quantities import needs_proxy, quantities
from tacflow.data.store import Arrays
from tacflow.models.fit import Fit
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN
from tacflow.numerics.streams import Stream

BLOCK = 1000  # replicates at a time, which bounds memory


def replicate_arrays(model: Model, fit: Fit, stream: Stream, method: str = "residuals") -> Arrays:
    """The replicates' `theta`, whether each is `usable`, and their quantities.

    Every replicate that converged is usable. One that leaves the stock no sustainable yield is news, not a failure.
    """
    theta, usable = model.replicates(fit, stream, parametric=method == "parametric")
    found = quantities(model, np.where(usable[:, None], theta, fit.theta), proxy=needs_proxy(model, fit.theta))
    for values in found.values():
        values[~usable] = NAN
    return {"replicate": np.array(stream.replicates), "theta": theta, "usable": usable, **found}
