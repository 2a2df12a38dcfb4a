"""A fit's replicates, with every quantity that follows from each."""

import numpy as np

from tacflow.assess.quantities import needs_proxy, quantities
from tacflow.config.assessment import Bootstrap
from tacflow.data.arrays import Arrays, joined
from tacflow.models.fit import Fit
from tacflow.models.protocol import Model
from tacflow.numerics.arrays import NAN
from tacflow.numerics.streams import Stream, blocks_of

BLOCK = 1000  # replicates at a time, which bounds memory
KEPT_CELLS = 3_000_000


def most_kept(model: Model) -> int:
    """How many replicates the checks, the forecast and the closed loop hold at most. Intervals use them all."""
    data = model.data
    ages = data.biology.ages.size if data.biology else 1
    cells = len(model.parameters) + 3 * data.years.size * ages
    return int(np.clip(KEPT_CELLS // cells, 1000, 50_000))


def bootstrap_stream(model: Model, seed: int, numbers: range = range(0)) -> Stream:
    return Stream((seed, "bootstrap", model.name), numbers)


def all_replicates(model: Model, fit: Fit, settings: Bootstrap, seed: int) -> Arrays:
    """What the workflow's shards hold between them."""
    streams = (bootstrap_stream(model, seed, block) for block in blocks_of(range(settings.replicates), BLOCK))
    return joined([replicate_arrays(model, fit, stream, settings.method) for stream in streams])


def replicate_arrays(model: Model, fit: Fit, stream: Stream, method: str = "residuals") -> Arrays:
    """The replicates' `theta`, whether each is `usable`, and their quantities.

    Every replicate that converged is usable. One that leaves the stock no sustainable yield is news, not a failure.
    """
    theta, usable = model.replicates(fit, stream, parametric=method == "parametric")
    safe_theta = np.where(usable[:, None], theta, fit.theta)
    stock = model.operating(fit, safe_theta, stream)
    by_quantity = quantities(model, safe_theta, stock, proxy=needs_proxy(model, fit.theta))
    for values in by_quantity.values():
        values[~usable] = NAN
    return {"replicate": np.array(stream.replicates), "theta": theta, "usable": usable, **by_quantity}
