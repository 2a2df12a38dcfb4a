"""Random numbers keyed by purpose and replicate number, so that no result depends on how the work is sharded."""

import hashlib
import math
from dataclasses import dataclass

import numpy as np

from tacflow.numerics.arrays import Floats


@dataclass(frozen=True)
class Stream:
    """The random numbers of a run of replicates. Each replicate owns a fixed stretch of one long sequence."""

    key: tuple[int | str, ...]
    replicates: range

    def named(self, *names: int | str) -> "Stream":
        """An independent stream for the same replicates."""
        return Stream((*self.key, *names), self.replicates)

    def uniform(self, *shape: int) -> Floats:
        """Draws on [0, 1), of shape (replicates, *shape)."""
        seed = int.from_bytes(hashlib.sha256(repr(self.key).encode()).digest())
        bits = np.random.PCG64(seed).advance(self.replicates.start * math.prod(shape))
        return np.random.Generator(bits).random((len(self.replicates), *shape))

    def normal(self, *shape: int) -> Floats:
        """Standard normal draws by Box and Muller's transform, which uses a fixed number of uniform ones."""
        size = math.prod(shape)
        pairs = self.uniform(2, (size + 1) // 2)
        # The tangent of half the angle gives both its cosine and its sine, in a fraction of their time.
        radius, tangent = np.sqrt(-2 * np.log1p(-pairs[:, 0])), np.tan(np.pi * pairs[:, 1])
        scaled = 2 * radius / (1 + tangent**2)
        draws = np.concatenate([scaled - radius, scaled * tangent], axis=1)
        return draws[:, :size].reshape(len(self.replicates), *shape)


def autocorrelated(draws: Floats, rho: Floats | float) -> Floats:
    """A stationary AR(1) series of unit variance along axis 1."""
    series = draws.copy()
    for t in range(1, series.shape[1]):
        series[:, t] = rho * series[:, t - 1] + np.sqrt(1 - rho**2) * draws[:, t]
    return series


def shard_of(count: int, shard: int, shards: int) -> range:
    """The replicate numbers of one shard; it is empty where there are more shards than replicates."""
    return range(count * shard // shards, count * (shard + 1) // shards)


def blocks_of(replicates: range, size: int) -> list[range]:
    """Consecutive parts of `replicates`, none longer than `size`, which bound the memory of a large run."""
    return [replicates[low : low + size] for low in range(0, len(replicates), size)]


def space_filling(count: int, dimensions: int) -> Floats:
    """Evenly spread points in the unit cube: the additive recurrence on the generalized golden ratio."""
    golden = 2.0
    for _ in range(40):
        golden = (1 + golden) ** (1 / (dimensions + 1))
    return (0.5 + np.outer(np.arange(count), golden ** -np.arange(1.0, dimensions + 1))) % 1
