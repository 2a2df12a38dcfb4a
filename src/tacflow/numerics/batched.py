"""Runs equations that are written for one replicate over a whole batch, without NumPy's temporary arrays."""

import functools
import inspect
import math
from collections.abc import Callable, Hashable
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from tacflow.numerics import tape_kernels
from tacflow.numerics.arrays import Floats
from tacflow.numerics.compiled import MOST_TABLES
from tacflow.numerics.tape import Tape
from tacflow.numerics.tracing import Traced

MOST_KEPT = 64  # tapes of one function
_NO_TABLE = np.empty((0, 0))


def batched(**axes: int) -> Callable[[Callable[..., Any]], Callable[..., Floats]]:
    """Says how many axes each named argument has for one replicate. With one more, it leads with the replicate.

    Every other argument is a constant of the equations, which are traced anew for each value of it. The result leads
    with the replicate. Within traced equations, the function is called as it is.
    """

    def decorate(function: Callable[..., Any]) -> Callable[..., Floats]:
        ranks = [axes.get(name, -2) + 1 for name in inspect.signature(function).parameters]
        kept: dict[Hashable, _Formula] = {}

        @functools.wraps(function)
        def run(*values: Any) -> Any:
            if any(type(value) is Traced for value in values):
                return function(*values)
            leads = [getattr(value, "ndim", 0) == rank for value, rank in zip(values, ranks, strict=True)]
            key = tuple(value.shape[1:] if lead else _key(value) for value, lead in zip(values, leads, strict=True))
            if key not in kept:
                if len(kept) == MOST_KEPT:
                    del kept[next(iter(kept))]
                kept[key] = _Formula(function, values, leads)
            return kept[key]([value for value, lead in zip(values, leads, strict=True) if lead])

        return run

    return decorate


class _Formula:
    def __init__(self, function: Callable[..., Any], values: tuple[Any, ...], leads: list[bool]) -> None:
        tape, arguments, inputs = Tape(), list(values), []
        for k in np.flatnonzero(leads):
            shape = values[k].shape[1:]
            arguments[k] = Traced.shaped(tape, [tape.new() for _ in range(math.prod(shape))], shape)
            inputs += arguments[k].flat
        result = Traced.of(tape, function(*arguments))
        program = tape.program(inputs, [], [], result.flat)
        self.shape = result.shape
        self.program = program.lines, program.opening, program.registers(), program.constants.size
        self.outputs = np.array([program.register[node] for node in result.flat], np.int64)

    def __call__(self, arrays: list[Floats]) -> Floats:
        count = len(arrays[0])
        tables = [_table(array, count) for array in arrays] + [_NO_TABLE] * (MOST_TABLES - len(arrays))
        out = np.empty((count, self.outputs.size))
        tape_kernels.run_formula(*self.program, tuple(tables), self.outputs, out)
        return out.reshape(count, *self.shape)


def _table(array: Floats, count: int) -> Floats:
    if len(array) != count:
        raise ValueError(f"a batch of {len(array)} replicates meets one of {count}")
    array = np.ascontiguousarray(array, float) if array.flags.writeable else np.array(array, float, order="C")
    return array.reshape(count, array.size // max(count, 1))


def _key(value: Any) -> Hashable:
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    return tuple(map(_key, vars(value).values())) if is_dataclass(value) else value
