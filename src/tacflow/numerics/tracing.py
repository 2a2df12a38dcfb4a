"""Arrays that record on a tape what plain NumPy equations do with them."""

import functools
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from tacflow.numerics.tape import ZERO, Tape
from tacflow.numerics.tape_kernels import BEGIN, COPY, HOLD, REPEAT
from tacflow.words import say

Array = Any  # a traced array, wherever the equations' annotations say `Floats`


class Traced(NDArrayOperatorsMixin):
    """An array of a tape's nodes. It has arithmetic, comparisons, indexing, sums, and the functions listed below."""

    def __init__(self, tape: Tape, nodes: Any) -> None:
        self.tape = tape
        self.nodes = np.asarray(nodes, dtype=object)

    @classmethod
    def of(cls, tape: Tape, value: Any) -> "Traced":
        """From a traced array, from numbers, or from a list of either."""
        if isinstance(value, Traced):
            if value.tape is not tape:
                raise TypeError(say("an equation uses a value from another call; keep none on `self`"))
            return value
        if isinstance(value, list | tuple):
            return cls(tape, [cls.of(tape, part).nodes.tolist() for part in value])
        return cls(tape, _each(Tape.constant, 1)(tape, np.asarray(value, dtype=float)))

    @classmethod
    def shaped(cls, tape: Tape, nodes: list[int], shape: tuple[int, ...]) -> "Traced":
        return cls(tape, np.array(nodes, dtype=object).reshape(shape))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.nodes.shape

    @property
    def ndim(self) -> int:
        return self.nodes.ndim

    @property
    def flat(self) -> list[int]:
        return self.nodes.ravel().tolist()

    def __len__(self) -> int:
        return len(self.nodes)

    def __iter__(self) -> Iterator["Traced"]:
        return (Traced(self.tape, part) for part in self.nodes)

    def __getitem__(self, where: Any) -> "Traced":
        return Traced(self.tape, self.nodes[where])

    def __bool__(self) -> NoReturn:
        raise TypeError(say("an equation cannot branch on a value; use np.where, np.minimum or np.maximum"))

    def __float__(self) -> NoReturn:
        raise TypeError(say("an equation's values are not plain numbers; use NumPy's functions, and np.stack"))

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        self.__float__()

    def sum(self, axis: int | None = None) -> "Traced":
        nodes = self.nodes.ravel() if axis is None else self.nodes
        return Traced(self.tape, np.frompyfunc(self.tape.add, 2, 1).reduce(nodes, axis or 0, initial=ZERO))

    def max(self) -> Array:
        values: Array = Traced(self.tape, self.flat)
        return functools.reduce(np.maximum, values)

    def __array_ufunc__(self, function: np.ufunc, method: str, *values: Any, **options: Any) -> Any:
        if method != "__call__" or set(options) - {"out"}:  # `x += y` gives `out`, and makes a new array
            return NotImplemented
        return self.__array_function__(function, (), values, {})

    def __array_function__(self, function: Any, _: Any, values: Any, options: Any) -> Any:
        tape = self.tape
        if function in _OPERATIONS:
            operands = [Traced.of(tape, value).nodes for value in values]
            return Traced(tape, _each(_OPERATIONS[function], len(operands))(tape, *operands))
        if function in (np.concatenate, np.stack):
            return Traced(tape, function([Traced.of(tape, part).nodes for part in values[0]], *values[1:], **options))
        if function in _FORMULAS:
            return _FORMULAS[function](*values, **options)
        raise TypeError(say("an equation cannot use np.{name}", name=function.__name__))


def slope(function: Callable[[Array], Array], at: Array) -> tuple[Array, Array]:
    """Within traced equations: a function of one number, and its derivative."""
    tape, variable = at.tape, at.tape.new(COPY, at.nodes.item())
    value = Traced.of(tape, function(Traced(tape, variable)))
    slopes = [found.get(variable, ZERO) for found in tape.slopes(value.flat, [variable])]
    return value, Traced.shaped(tape, slopes, value.shape)


def change_in(values: Array) -> Array:
    """Within traced equations: zeros that have the derivatives of these values."""
    held = [values.tape.new(HOLD, node) for node in values.flat]
    return values - Traced.shaped(values.tape, held, values.shape)


def root(function: Callable[[Array], Array], start: Array, most: Array, tolerance: float = 1e-6) -> Array:
    """Within traced equations: where a rising function of one number is zero, by Newton's method, within 0…`most`.

    It stops after a step of less than `tolerance` times the value, which leaves an error of about the square of that.
    """
    tape = start.tape
    unknown = Traced(tape, tape.new(BEGIN, start.nodes.item()))
    value = function(unknown)
    rate = tape.slopes(value.flat, unknown.flat)[0].get(unknown.nodes.item(), ZERO)
    if rate == ZERO:
        raise ArithmeticError("the function does not depend on its unknown")
    guess = np.maximum(unknown - value / Traced(tape, rate), 0.0)
    found = tape.new(
        REPEAT, np.where(guess < most, guess, most).flat[0], unknown.nodes.item(), tape.constant(tolerance)
    )
    tape.zero_at[found] = function(Traced(tape, found)).nodes.item()
    return np.where(Traced(tape, found) < most, Traced(tape, found), most)


@functools.cache
def _each(operation: Callable[..., int], operands: int) -> np.ufunc:
    return np.frompyfunc(operation, operands + 1, 1)


def _power(base: Array, exponent: Array) -> Array:
    """A whole constant power is a product, so that its base may be negative."""
    if not isinstance(exponent, Traced) and np.all(np.mod(exponent, 1) == 0):
        product = Traced.of(base.tape, np.ones(base.shape))
        for bit in range(int(np.max(np.abs(exponent))).bit_length()):
            product = product * np.where(np.abs(exponent) // 2**bit % 2, base, 1.0)
            base = base * base
        return np.where(np.less(exponent, 0), 1 / product, product)
    return np.exp(exponent * np.log(base))


def _product(left: Array, right: Array) -> Array:
    """Of vectors and matrices."""
    left, right = (x if isinstance(x, Traced) else np.asarray(x) for x in (left, right))
    return (left * right).sum(axis=-1) if right.ndim == 1 else (left[..., None] * right).sum(axis=-2)


_OPERATIONS: dict[Any, Callable[..., int]] = {
    np.add: Tape.add,
    np.subtract: Tape.subtract,
    np.multiply: Tape.multiply,
    np.divide: Tape.divide,
    np.exp: Tape.exp,
    np.expm1: Tape.expm1,
    np.log: Tape.log,
    np.less: Tape.less,
    np.where: Tape.where,
}
_FORMULAS: dict[Any, Callable[..., Array]] = {
    np.negative: lambda x: 0.0 - x,
    np.positive: lambda x: x,
    np.absolute: lambda x: np.maximum(x, -x),
    np.square: lambda x: x * x,
    np.sqrt: lambda x: _power(x, 0.5),
    np.power: _power,
    np.log1p: lambda x: np.log(1 + x) - ((1 + x) - 1 - x) / (1 + x),  # less what the sum's rounding added
    np.logaddexp: lambda x, y: np.maximum(x, y) + np.log(1 + np.exp(-np.abs(x - y))),
    np.greater: lambda x, y: np.less(y, x),
    np.greater_equal: lambda x, y: 1 - np.less(x, y),
    np.less_equal: lambda x, y: 1 - np.less(y, x),
    # NaN fails a comparison, so it passes on from the first of these that is traced.
    np.maximum: lambda x, y: np.where(np.less(x, y), y, x) if isinstance(x, Traced) else np.maximum(y, x),
    np.minimum: lambda x, y: np.where(np.less(y, x), y, x) if isinstance(x, Traced) else np.minimum(y, x),
    np.clip: lambda a, a_min=-np.inf, a_max=np.inf: np.minimum(np.maximum(a, a_min), a_max),
    np.sum: Traced.sum,
    np.mean: lambda x: x.sum() / len(x.flat),
    np.matmul: _product,
    np.dot: _product,
}
