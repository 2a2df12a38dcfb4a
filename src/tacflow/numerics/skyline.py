"""Room for skyline matrices and their vectors, in the layout of `skyline_kernels`."""

from dataclasses import dataclass

import numpy as np

from tacflow.numerics.arrays import Floats, Ints, aligned
from tacflow.numerics.lane_kernels import WIDTH


@dataclass(frozen=True)
class Skyline:
    offset: Ints  # by panel
    room: int  # for one matrix

    @classmethod
    def of(cls, first: Ints) -> "Skyline":
        """Row i has no element left of column first[i]."""
        tops = np.arange(0, first.size, WIDTH)
        lefts = np.minimum.reduceat(first, tops) // WIDTH * WIDTH
        ends = tops.size + np.cumsum(tops + WIDTH - lefts)
        return cls(ends - tops - WIDTH, WIDTH * int(ends[-1]))

    def matrices(self, count: int) -> tuple[Floats, Ints]:
        """Of zeros, with the first column of each panel."""
        return aligned(count, self.room), np.tile(WIDTH * np.arange(self.offset.size), (count, 1))

    def vectors(self, count: int) -> Floats:
        """Of zeros."""
        return aligned(count, WIDTH * self.offset.size)

    def padded(self, vectors: Floats) -> Floats:
        out = self.vectors(len(vectors))
        out[:, : vectors.shape[1]] = vectors
        return out
