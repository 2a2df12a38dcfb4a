"""Draws from a density that is known but for a constant, by many Metropolis chains that are run until they agree.

The chains run in rounds of growing length. Each round takes the density's shape from the draws of the one before, as
a change of coordinates that makes it nearly round. A ridge may curve along the first two parameters.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logit, ndtri

from tacflow.numerics.arrays import Floats
from tacflow.numerics.streams import Stream

CHAINS, KEPT = 100, 20  # draws of each chain are kept from a round
ROUNDS = (20, 40, 80, 160, 320, 640, 1280, 2560)  # the sweeps of each
OWN_MOVES = 12
LEADING = 4  # these coordinates get half of the moves
PROPOSAL_SCALE = 0.65  # of a logistic distribution, which is then a little wider than the standard normal


def r_hat(draws: Floats) -> float:
    """The largest of Gelman and Rubin's ratios, from draws by (step, chain, parameter).

    Chains are split in two, and draws are replaced by the normal scores of their ranks (Vehtari and others 2021).
    """
    flat = draws.reshape(-1, draws.shape[2])
    scores = ndtri((flat.argsort(axis=0, kind="stable").argsort(axis=0) + 0.5) / len(flat)).reshape(draws.shape)
    halves = np.concatenate(np.split(scores, 2), axis=1)
    within, between = halves.var(axis=0, ddof=1).mean(axis=0), halves.mean(axis=0).var(axis=0, ddof=1)
    return float(np.sqrt(1 - 1 / len(halves) + between / within).max())


@dataclass(frozen=True)
class Shape:
    """A point is centre + root·z + curve·(the squares and the product of z's first two coordinates).

    The curve leaves those two alone, so the Jacobian is constant.
    """

    centre: Floats
    root: Floats
    curve: Floats  # (parameters, terms)

    @classmethod
    def of(cls, points: Floats) -> "Shape":
        first = points[:, :2] - points[:, :2].mean(axis=0)
        round_first = np.linalg.solve(_root(first), first.T).T
        terms = _squares(round_first)
        design = np.column_stack([terms, round_first, np.ones(len(points))])
        curve = np.linalg.lstsq(design, points)[0][: terms.shape[1]].T
        curve[:2] = 0.0
        straight = points - terms @ curve.T
        return cls(straight.mean(axis=0), _root(straight), curve)

    def points(self, z: Floats) -> Floats:
        return self.centre + np.einsum("ij,rj->ri", self.root, z) + np.einsum("ij,rj->ri", self.curve, _squares(z))

    def rounded(self, points: Floats) -> Floats:
        first = np.linalg.solve(self.root, (points - self.centre).T).T
        return np.linalg.solve(self.root, (points - self.centre - _squares(first) @ self.curve.T).T).T


class Chains:
    """`cost` gives −2 ln(density) for a batch of points, and infinity where the density is nil.

    `r_hat` is that of the last round, whose draws are the `pool`. It exceeds `most_r_hat` if they never agreed.
    """

    def __init__(
        self,
        cost: Callable[[Floats], Floats],
        mode: Floats,
        covariance: Floats,
        key: tuple[int | str, ...],
        most_r_hat: float,
    ) -> None:
        self.cost, stream = cost, Stream(key, range(CHAINS))
        self.shape = Shape(mode, np.linalg.cholesky(covariance), 0 * _squares(np.ones((mode.size, mode.size))))
        points = self._starts(stream.named("starts"))
        for sweeps in ROUNDS:
            z, costs, kept = self.shape.rounded(points), cost(points), []
            for part in range(KEPT):
                self._move(z, costs, stream.named("moves", sweeps, part), sweeps // KEPT)
                kept.append(self.shape.points(z))
            points, self.pool, self.r_hat = kept[-1], np.vstack(kept), r_hat(np.array(kept))
            self.shape = Shape.of(self.pool)
            if self.r_hat <= most_r_hat:
                break
        self._round_pool = self.shape.rounded(self.pool)

    def medians(self) -> Floats:
        return np.asarray(np.median(self.pool, axis=0))

    def drawn(self, stream: Stream) -> Floats:
        """One point for each replicate: a member of the pool, moved on by a short chain of its own."""
        z = self._round_pool[(stream.named("member").uniform() * len(self.pool)).astype(int)]
        self._move(z, self.cost(self.shape.points(z)), stream.named("moves"), OWN_MOVES)
        return self.shape.points(z)

    def _starts(self, stream: Stream) -> Floats:
        """From the normal approximation. One far out in the tail would be long in coming back, so it is drawn in."""
        z = stream.normal(self.shape.centre.size)
        highest = self.cost(self.shape.centre[None]) + 3 * z.shape[1] + 10
        for _ in range(30):
            if not (far := ~(self.cost(self.shape.points(z)) < highest)).any():
                break
            z[far] /= 2
        return self.shape.points(z)

    def _move(self, z: Floats, costs: Floats, stream: Stream, count: int) -> None:
        """Metropolis steps, in place. Each picks a few coordinates, and either draws them anew or nudges them."""
        size = z.shape[1]
        kind, length, acceptance = stream.named("kinds").uniform(3, count, 1).transpose(1, 2, 0, 3)
        picks, uniform = stream.named("values").uniform(2, count, size).transpose(1, 2, 0, 3)
        is_leading = np.arange(size) < LEADING
        moved = np.where(kind < 0.5, is_leading & (picks < 0.5), picks < np.where(is_leading, 0.1, min(0.7, 6 / size)))
        drawn, is_nudge = PROPOSAL_SCALE * logit(uniform), length < 0.4
        for k in range(count):
            proposed = np.where(moved[k], np.where(is_nudge[k], z + 2 * length[k] * drawn[k], drawn[k]), z)
            new = self.cost(self.shape.points(proposed))
            hastings = np.where(is_nudge[k, :, 0], 0.0, _proposal_cost(z) - _proposal_cost(proposed))
            taken = new + hastings < costs - 2 * np.log1p(-acceptance[k, :, 0])
            z[taken], costs[taken] = proposed[taken], new[taken]


def _proposal_cost(z: Floats) -> Floats:
    """−2 ln(density) of the logistic distribution, but for a constant."""
    away = np.abs(z) / PROPOSAL_SCALE
    return 2 * (away + 2 * np.log1p(np.exp(-away))).sum(axis=1)


def _squares(z: Floats) -> Floats:
    return z[:, [0, 0, 1]] * z[:, [0, 1, 1]] if z.shape[1] > 1 else z**2


def _root(points: Floats) -> Floats:
    covariance = np.atleast_2d(np.cov(points.T, bias=True))
    return np.linalg.cholesky(covariance + 1e-12 * np.eye(len(covariance)))
