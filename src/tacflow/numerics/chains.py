"""Draws from a density that is known but for a constant, by a population of Metropolis chains.

Chains move by differences between other members of the population (ter Braak's differential evolution), which follows a
curved ridge without tuning. They work in coordinates in which the normal approximation is round. Each of those moves
its own parameter and all later ones, so the parameters that are furthest from normal should come first.
"""

from collections.abc import Callable

import numpy as np

from tacflow.numerics.arrays import Floats
from tacflow.numerics.streams import Stream

CHAINS = 200
FEWEST_SWEEPS, SWEEPS_PER_DIMENSION, KEPT_SWEEPS = 120, 8, 10
OWN_MOVES = 12
LEADING = 4  # these coordinates get half of the moves


class Chains:
    """`cost` gives −2 ln(density) for a batch of points, and infinity where the density is nil."""

    def __init__(
        self, cost: Callable[[Floats], Floats], mode: Floats, covariance: Floats, key: tuple[int | str, ...]
    ) -> None:
        self.cost, self.mode, self.root = cost, mode, np.linalg.cholesky(covariance)
        self.pool = self._population(Stream(key, range(CHAINS)))

    def medians(self) -> Floats:
        return np.asarray(np.median(self._unrounded(self.pool), axis=0))

    def drawn(self, stream: Stream) -> Floats:
        """One point for each replicate: a member of the pool, moved on by a short chain of its own."""
        points = self.pool[(stream.named("member").uniform() * len(self.pool)).astype(int)]
        costs, draws = self._cost(points), stream.named("moves").uniform(OWN_MOVES, self.mode.size + 5)
        for move in range(OWN_MOVES):
            self._move(points, costs, self.pool, draws[:, move])
        return self._unrounded(points)

    def _population(self, stream: Stream) -> Floats:
        """Each half of the chains moves by the other's differences. The first half of the run is not kept."""
        size, half = self.mode.size, CHAINS // 2
        points, sweeps = stream.named("starts").normal(size), FEWEST_SWEEPS + SWEEPS_PER_DIMENSION * size
        costs, highest = self._cost(points), self._cost(np.zeros((1, size))) + 3 * size + 10
        for _ in range(30):  # a start far out in the tail would take many sweeps to come back
            if (far := ~(costs < highest)).any():
                points[far] /= 2
                costs[far] = self._cost(points[far])
        draws, kept = stream.named("moves").uniform(sweeps, size + 5), []
        for sweep in range(sweeps):
            for own, others in ((slice(half), slice(half, None)), (slice(half, None), slice(half))):
                self._move(points[own], costs[own], points[others], draws[own, sweep])
            kept.append(points.copy())
        return np.vstack([kept[at] for at in np.linspace(sweeps // 2, sweeps - 1, KEPT_SWEEPS).astype(int)])

    def _move(self, points: Floats, costs: Floats, others: Floats, draws: Floats) -> None:
        """One Metropolis step in place: of the leading coordinates, of about three at random, or of all."""
        (first, second, length, kind, luck), picks = draws[:, :5, None].transpose(1, 0, 2), draws[:, 5:]
        leading = (np.arange(picks.shape[1]) < LEADING) & (picks < 0.75)
        moved = np.where(kind < 0.5, leading, (kind > 0.75) | (picks < 3 / picks.shape[1]))
        ends = (others[(end[:, 0] * len(others)).astype(int)] for end in (first, second))
        scale = 2.5 / np.sqrt(np.maximum(moved.sum(axis=1, keepdims=True), 1)) * 6.0**-length
        proposed = points + moved * scale * np.subtract(*ends)
        new = self._cost(proposed)
        taken = new < costs - 2 * np.log1p(-luck[:, 0])
        points[taken], costs[taken] = proposed[taken], new[taken]

    def _unrounded(self, points: Floats) -> Floats:
        return self.mode + np.einsum("ij,rj->ri", self.root, points)

    def _cost(self, points: Floats) -> Floats:
        return self.cost(self._unrounded(points))
