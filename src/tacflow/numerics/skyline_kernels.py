"""Cholesky's method for a symmetric matrix whose lower triangle is held as a skyline, eight rows at a time.

Panel p is the rows 8p … 8p + 7, and its column j is block offset[p] + j of the array. A tile is a panel's columns
8q … 8q + 7. Left of column first[p] the panel is zero, and Cholesky fills in nothing there, so a banded problem with a
few dense last rows stays cheap. A factor has zeros on its diagonal, whose inverses are the first numbers of its array.
Vectors are padded to whole blocks.
"""

import math

import numpy as np

from tacflow.numerics.compiled import F1, I1, U1, leaf
from tacflow.numerics.lane_kernels import WIDTH, Lanes, after, item, lane_of, load, only, store, total, zeros

Tile = tuple[Lanes, ...]
Index = int | np.int64


@leaf
def position(offset: I1, row: Index, column: Index) -> int:
    return WIDTH * (item(offset, row >> 3) + column) + (row & 7)


@leaf
def restart(normal: F1, first: I1, offset: I1, diagonal: F1) -> None:
    """Make the matrix diagonal. `first` must be true of it, and grows again as rows are added."""
    for p in range(first.size):
        for j in range(first[p], WIDTH * (p + 1)):
            store(normal, offset[p] + j, zeros())
        first[p] = WIDTH * p
    for j in range(diagonal.size):
        store(normal, offset[j >> 3] + j, only(j & 7, diagonal[j]))


@leaf
def add_outer(
    normal: F1, first: I1, offset: I1, weight: float, column: U1, slope: F1, begin: Index, end: Index
) -> None:
    """Add the weighted outer product of the sparse row from `begin` to `end`."""
    stop = begin
    while stop < end:
        p, part = item(column, stop) >> 3, zeros()
        while stop < end and item(column, stop) >> 3 == p:
            part = part + only(item(column, stop) & 7, item(slope, stop))
            stop += 1
        first[np.uint64(p)], own, part = min(item(first, p), item(column, begin)), item(offset, p), part * weight
        for e in range(begin, stop):
            block = own + item(column, e)
            store(normal, block, load(normal, block) + part * item(slope, e))


@leaf
def _tile(array: F1, at: int) -> Tile:
    return (
        load(array, at), load(array, at + 1), load(array, at + 2), load(array, at + 3),
        load(array, at + 4), load(array, at + 5), load(array, at + 6), load(array, at + 7),
    )  # fmt: skip


@leaf
def _less_outer(tile: Tile, lanes: Lanes, array: F1, at: int, stride: int) -> Tile:
    """Column c of the tile, less the lanes times element at + c·stride. Written out, the columns stay in registers."""
    return (
        tile[0] - lanes * item(array, at),
        tile[1] - lanes * item(array, at + stride),
        tile[2] - lanes * item(array, at + 2 * stride),
        tile[3] - lanes * item(array, at + 3 * stride),
        tile[4] - lanes * item(array, at + 4 * stride),
        tile[5] - lanes * item(array, at + 5 * stride),
        tile[6] - lanes * item(array, at + 6 * stride),
        tile[7] - lanes * item(array, at + 7 * stride),
    )


@leaf
def factorize(normal: F1, first: I1, offset: I1, damping: float, free: F1, factor: F1) -> bool:
    """Of the damped matrix. `free` is 1, or 0 for a parameter that gets a zero row and column."""
    for p in range(first.size):
        own, kept = offset[p], load(free, p)
        for q in range(first[p] >> 3, p + 1):
            other, left = offset[q], WIDTH * q
            tile = _tile(normal, own + left)
            for k in range(max(first[p], first[q]), left):
                tile = _less_outer(tile, load(factor, own + k), factor, WIDTH * (other + k), 1)
            if q < p:
                for c in range(WIDTH):
                    lanes = tile[c] * (kept * item(factor, left + c))
                    tile = _less_outer(tile, lanes, factor, WIDTH * (other + left + c), 1)
                    store(factor, own + left + c, lanes)
                continue
            for c in range(WIDTH):
                j, inverse = left + c, 0.0
                if item(free, j):
                    pivot = lane_of(tile[c], c) + damping * (item(normal, WIDTH * (own + j) + c) + 1e-3)
                    if not pivot > 0.0:
                        return False
                    inverse = math.sqrt(pivot) * (1.0 / pivot)
                factor[np.uint64(j)], lanes = inverse, after(c, tile[c] * kept) * inverse
                store(factor, own + j, lanes)
                tile = _less_outer(tile, lanes, factor, WIDTH * (own + j), 1)
    return True


@leaf
def back_substitute(factor: F1, first: I1, offset: I1, vector: F1) -> None:
    """Replace the vector by L⁻ᵀ times it."""
    for p in range(first.size - 1, -1, -1):
        own, left, found = offset[p], WIDTH * p, zeros()
        for c in range(WIDTH - 1, -1, -1):
            value = item(vector, left + c)
            for k in range(WIDTH - 1, c, -1):
                value -= item(factor, WIDTH * (own + left + c) + k) * lane_of(found, k)
            found = found + only(c, value * item(factor, left + c))
        store(vector, p, found)
        for k in range(first[p], left):
            vector[np.uint64(k)] -= total(load(factor, own + k) * found)


@leaf
def substitute(factor: F1, first: I1, offset: I1, given: F1, found: F1) -> None:
    """Solve L·Lᵀ·found = given."""
    for p in range(first.size):
        own, left, rest = offset[p], WIDTH * p, load(given, p)
        for k in range(first[p], left):
            rest = rest - load(factor, own + k) * item(found, k)
        for c in range(WIDTH):
            value = found[np.uint64(left + c)] = lane_of(rest, c) * item(factor, left + c)
            rest = rest - load(factor, own + left + c) * value
    back_substitute(factor, first, offset, found)


@leaf
def invert(factor: F1, first: I1, offset: I1, below: I1, inverse: F1, mirror: F1) -> None:
    """The inverse inside the skyline, by Takahashi's recursion on tiles, from the last column to the first.

    `mirror` is room for each tile's transpose, and `below` for the panels that reach a column.
    """
    count = 0
    for q in range(first.size - 1, -1, -1):
        left, diagonal, reaching = WIDTH * q, offset[q] + WIDTH * q, 0
        for p in below[:count]:
            if first[p] < left + WIDTH:
                below[reaching], reaching = p, reaching + 1
        below[reaching], count = q, reaching + 1
        for p in below[:count]:
            at = offset[p] + left
            for c in range(WIDTH):  # L⁻ᵀ on the diagonal, and zero below it
                lanes = only(c, 1.0) if p == q else zeros()
                for k in range(c if p == q else 0):
                    lanes = lanes - load(inverse, at + k) * item(factor, WIDTH * (diagonal + k) + c)
                store(inverse, at + c, lanes * item(factor, left + c))
            tile = _tile(inverse, at)
            for r in below[:reaching]:
                for k in range(WIDTH):
                    lanes = (
                        load(inverse, offset[p] + WIDTH * r + k) if r <= p else load(mirror, offset[r] + WIDTH * p + k)
                    )
                    tile = _less_outer(tile, lanes, factor, WIDTH * (offset[r] + left) + k, WIDTH)
            for c in range(WIDTH - 1, -1, -1):
                lanes = tile[c] * item(factor, left + c)
                tile = _less_outer(tile, lanes, factor, WIDTH * diagonal + c, WIDTH)
                store(inverse, at + c, lanes)
                for k in range(WIDTH):
                    mirror[np.uint64(WIDTH * (at + k) + c)] = lane_of(lanes, k)
