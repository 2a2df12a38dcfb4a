"""Weights that turn least squares into its trimmed or winsorized form, when applied again after each solve."""

import numpy as np

from tacflow.numerics.arrays import Floats, ratio


def tail_weights(residuals: Floats, share: float, *, trim: bool) -> Floats:
    """Weights for standardized residuals (replicates, rows), with `share` of them in each tail.

    Trimming gives the tails no weight. Winsorizing lets a residual in a tail pull only as hard as the last one inside.
    """
    tail = int(share * residuals.shape[1])
    if not tail:
        return np.ones_like(residuals)
    ordered = np.sort(residuals, axis=1)
    capped = np.clip(residuals, ordered[:, [tail]], ordered[:, [-tail - 1]])
    if trim:
        return (capped == residuals).astype(float)
    return np.clip(ratio(capped, residuals, 1.0), 0.0, 1.0)
