"""The efforts that bring F closest to all targets, within limits where there are any."""

from dataclasses import dataclass

import numpy as np

from tacflow.numerics.arrays import Flags, Floats, ratio

INERTIA = 1e-3  # the cost of doubling every fleet's effort, relative to that of missing a target by all of it
HALVINGS = 10  # of a margin that no effort can keep


@dataclass(frozen=True)
class Limits:
    """A region of F, in which `at_zero + slopes @ f` is positive. It is best to keep that at `margin` or more."""

    slopes: Floats  # (limits, stocks)
    at_zero: Floats
    margin: float

    def on_effort(self, q: Floats, fixed: Floats, free: Flags) -> "Limits":
        """The same region in the efforts of the free fleets. `q` is (fleets, stocks), for all of F."""
        slopes = self.slopes @ np.nan_to_num(q).T
        return Limits(slopes[:, free], self.at_zero + slopes @ fixed, self.margin)


def optimum(
    q: Floats, targets: Floats, weights: Floats, fixed: Floats, free: Flags, usual: Floats, limits: Limits | None
) -> tuple[Floats, bool]:
    """The free fleets' efforts, and whether the limits on those changed them. Limits that cannot be kept do not.

    Each miss is relative to its target, and a zero target's to the recent F. Where many efforts do as well, those
    nearest the recent ones win.
    """
    from scipy.optimize import nnls

    known, count = np.isfinite(targets) & np.isfinite(q).all(axis=0), int(free.sum())
    q, targets = q[:, known], targets[known]
    scale = ratio(np.sqrt(weights[known]), np.where(targets > 0, targets, usual @ q), 0.0)
    rows = np.vstack([(q[free] * usual[free, None] * scale).T, np.sqrt(INERTIA / count) * np.eye(count)])
    wanted = np.r_[(targets - fixed @ q) * scale, np.full(count, np.sqrt(INERTIA / count))]
    best = nnls(rows, wanted, maxiter=100 * count)[0] * usual[free]
    if limits:
        slopes = np.vstack([limits.slopes * usual[free], np.eye(count)])
        for margin in limits.margin / 2 ** np.arange(HALVINGS):
            if (limits.at_zero + limits.slopes @ best >= margin).all():
                break
            held = _least_squares_within(rows, wanted, slopes, np.r_[margin - limits.at_zero, np.zeros(count)])
            if held is not None:
                return np.where(held > 1e-9, held, 0.0) * usual[free], True
    return best, False


def _least_squares_within(rows: Floats, wanted: Floats, slopes: Floats, least: Floats) -> Floats | None:
    """The x that minimizes |rows·x − wanted| with slopes·x ≥ least, or None if no x meets that.

    With rows = QR and z = R·x − Qᵀ·wanted, it is the shortest z in a polyhedron, whose dual is a non-negative fit.
    """
    from scipy.optimize import nnls

    inverse, unlimited = np.linalg.inv(np.linalg.qr(rows, mode="r")), np.linalg.lstsq(rows, wanted)[0]
    dual = np.vstack([(slopes @ inverse).T, least - slopes @ unlimited])
    last = np.eye(len(dual))[-1]
    residual = dual @ nnls(dual, last, maxiter=100 * least.size)[0] - last
    x = unlimited - inverse @ ratio(residual[:-1], residual[-1])
    return x if (slopes @ x >= least - 1e-7).all() else None
