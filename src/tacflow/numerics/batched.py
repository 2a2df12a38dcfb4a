"""Runs equations that are written for one replicate over a whole batch, without NumPy's temporary arrays."""

import functools
import inspect
import math
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from tacflow.numerics import tape_kernels
from tacflow.numerics.arrays import Floats
from tacflow.numerics.compiled import MOST_TABLES
from tacflow.numerics.program import Program
from tacflow.numerics.tape import Tape
from tacflow.numerics.tracing import Traced

MOST_KEPT = 64  # tapes of one function
_NO_TABLES = (np.empty(0),) * MOST_TABLES


def batched(**axes: int) -> Callable[[Callable[..., Any]], Callable[..., Floats]]:
    """Says how many axes each named argument has for one replicate. With one more, it leads with the replicate.

    Every other argument is a constant of the equations, which are traced anew for each value of it. The result leads
    with the replicate. Arrays in Fortran's order need no copy, and the result is one.
    Within traced equations, the function is called as it is.
    """

    def decorate(function: Callable[..., Any]) -> Callable[..., Floats]:
        ranks = [axes.get(name, -2) + 1 for name in inspect.signature(function).parameters]
        kept: dict[Hashable, _Formula] = {}

        @functools.wraps(function)
        def run(*values: Any) -> Any:
            tables, key, count = [], [], 0
            for value, rank in zip(values, ranks, strict=True):
                if type(value) is Traced:
                    return function(*values)
                if type(value) is np.ndarray and value.ndim == rank:
                    tables.append(value.T.ravel())
                    key.append((None, value.shape[1:]))
                    count = len(value)
                else:
                    key.append(_key(value))
            if not (formula := kept.get(tuple(key))):
                if len(kept) == MOST_KEPT:
                    del kept[next(iter(kept))]
                formula = kept[tuple(key)] = _Formula(function, values, ranks)
            return formula(tables, count)

        return run

    return decorate


class _Formula:
    def __init__(self, function: Callable[..., Any], values: tuple[Any, ...], ranks: list[int]) -> None:
        tape, arguments = Tape(), list(values)
        places: dict[int, tuple[int, int]] = {}  # the table and the row of each input
        leading = [k for k, rank in enumerate(ranks) if type(values[k]) is np.ndarray and values[k].ndim == rank]
        for table, k in enumerate(leading):
            shape = values[k].shape[1:]
            nodes = [tape.new() for _ in range(math.prod(shape))]
            arguments[k] = Traced(tape, Traced.shaped(tape, nodes, shape[::-1]).nodes.T)
            places |= {node: (table, row) for row, node in enumerate(nodes)}
        result = Traced.of(tape, function(*arguments))
        inputs = [node for node in tape.needed(result.flat) if node in places]
        program = Program(tape, inputs, [], [], result.flat)
        program.reuse_registers(result.flat)
        self.sizes = [math.prod(values[k].shape[1:]) for k in leading]
        self.shape = result.shape[::-1]
        self.program = program.lines, program.opening, program.registers(tape_kernels.BLOCKS)
        self.used = np.array([(program.register[node], *places[node]) for node in inputs], np.int64).reshape(-1, 3)
        self.outputs = program.register[list(result.nodes.T.flat)]

    def __call__(self, tables: list[Floats], count: int) -> Floats:
        for k, table in enumerate(tables):
            if table.size != count * self.sizes[k]:
                raise ValueError("the batches differ in their number of replicates")
            if table.dtype != float or not table.flags.writeable:
                tables[k] = table.astype(float)
        out = np.empty((self.outputs.size, count))
        tape_kernels.run_formula(*self.program, (*tables, *_NO_TABLES[len(tables) :]), self.used, self.outputs, out)
        return out.reshape(*self.shape, count).T


def _key(value: Any) -> Any:
    """Equal for constants of equal content."""
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    return _key_of_fields(value) if hasattr(value, "__dataclass_fields__") else value


@functools.lru_cache(MOST_KEPT)
def _key_of_fields(frozen: Hashable) -> Hashable:
    return tuple(map(_key, vars(frozen).values()))
