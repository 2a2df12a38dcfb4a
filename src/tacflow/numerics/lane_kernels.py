"""Eight numbers that the processor works on at once, for kernels.

Numba vectorizes only long loops, and those of a narrow band are short. LLVM splits these operations to suit any
processor. Block k of an array is its elements 8k … 8k + 7 in memory. Nothing here checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

WIDTH = 8
Lanes = Any  # in annotations
intrinsic: Callable[..., Callable[..., Any]] = extending.intrinsic  # callers do not pass the first argument

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_NUMBERS = ir.Constant(ir.VectorType(ir.IntType(64), WIDTH), list(range(WIDTH)))
_SHORT_NUMBERS = ir.VectorType(ir.IntType(32), WIDTH)
_ZEROS = ir.Constant(_VECTOR, None)
_MANTISSA_BITS, _BIAS = 52, 1023


class _LanesType(types.Type):
    pass


_LANES = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _typed(result: Any, kinds: tuple[Any, ...], emit: Callable[..., Any]) -> tuple[Any, Callable[..., Any]]:
    """A signature and its code. `emit` takes the builder and the arguments, an array as the address of its data."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        plain = (
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(kinds, values, strict=True)
        )
        found = emit(builder, *plain)
        return context.get_dummy_value() if result is types.none else found

    return result(*kinds), generate


def _block(builder: Any, data: Any, block: Any) -> Any:
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [block], inbounds=True)


def _repeated(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    one = builder.insert_element(ir.Constant(ir.VectorType(value.type, WIDTH), None), value, cgutils.int32_t(0))
    return builder.shuffle_vector(one, one, ir.Constant(ir.VectorType(cgutils.int32_t, WIDTH), None))


def _masked(builder: Any, comparison: str, lane: Any, values: Any) -> Any:
    chosen = builder.icmp_signed(comparison, _NUMBERS, _repeated(builder, lane))
    return builder.select(chosen, _repeated(builder, values), _ZEROS)


@intrinsic
def load(_: Any, array: Any, block: Any) -> Any:
    return _typed(_LANES, (array, types.int64), lambda b, data, k: b.load(_block(b, data, k), align=8))


@intrinsic
def load_from(_: Any, array: Any, position: Any) -> Any:
    """The eight elements from this one on."""

    def emit(builder: Any, data: Any, k: Any) -> Any:
        return builder.load(builder.bitcast(builder.gep(data, [k]), _VECTOR.as_pointer()), align=8)

    return _typed(_LANES, (array, types.int64), emit)


@intrinsic
def store(_: Any, array: Any, block: Any, lanes: Any) -> Any:
    return _typed(types.none, (array, types.int64, _LANES), lambda b, data, k, x: b.store(x, _block(b, data, k), 8))


@intrinsic
def item(_: Any, array: Any, position: Any) -> Any:
    """One element, without the test for a negative index."""
    return _typed(array.dtype, (array, types.int64), lambda b, data, k: b.load(b.gep(data, [k], inbounds=True)))


@intrinsic
def lane_of(_: Any, lanes: Any, lane: Any) -> Any:
    return _typed(types.float64, (_LANES, types.int64), lambda b, x, k: b.extract_element(x, k))


@intrinsic
def only(_: Any, lane: Any, value: Any) -> Any:
    """`value` in one lane, and 0 in the others."""
    return _typed(_LANES, (types.int64, types.float64), lambda b, k, x: _masked(b, "==", k, x))


@intrinsic
def after(_: Any, lane: Any, lanes: Any) -> Any:
    """With 0 in this lane and those before it."""
    return _typed(_LANES, (types.int64, _LANES), lambda b, k, x: _masked(b, ">", k, x))


@intrinsic
def zeros(_: Any) -> Any:
    return _typed(_LANES, (), lambda _: _ZEROS)


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    def emit(builder: Any, x: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), _VECTOR])
        add = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fadd.v{WIDTH}f64")
        return builder.call(add, [ir.DoubleType()(-0.0), x], fastmath=("reassoc",))

    return _typed(types.float64, (_LANES,), emit)


@intrinsic
def repeated(_: Any, value: Any) -> Any:
    return _typed(_LANES, (types.float64,), _repeated)


@intrinsic
def where_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane; each argument may also be one number. A comparison with NaN is false."""

    def emit(builder: Any, *values: Any) -> Any:
        x, y, first, second = (_repeated(builder, value) for value in values)
        return builder.select(builder.fcmp_ordered("<", x, y), first, second)

    return _typed(_LANES, (left, right, then, otherwise), emit)


@intrinsic
def any_of(_: Any, lanes: Any) -> Any:
    """Whether any lane is not zero."""

    def emit(builder: Any, x: Any) -> Any:
        flags = builder.bitcast(builder.fcmp_unordered("!=", x, _ZEROS), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", flags, flags.type(0))

    return _typed(types.boolean, (_LANES,), emit)


@intrinsic
def exponent_of(_: Any, lanes: Any) -> Any:
    """The floor of log₂, for positive numbers."""

    def emit(builder: Any, x: Any) -> Any:
        biased = builder.lshr(builder.bitcast(x, _NUMBERS.type), _whole(_MANTISSA_BITS))
        return builder.sitofp(builder.trunc(builder.sub(biased, _whole(_BIAS)), _SHORT_NUMBERS), _VECTOR)

    return _typed(_LANES, (_LANES,), emit)


@intrinsic
def two_to_the(_: Any, lanes: Any) -> Any:
    """For whole numbers within ±1022. Adding 2⁵² puts such a number in the lowest bits."""

    def emit(builder: Any, x: Any) -> Any:
        shifted = builder.fadd(x, ir.Constant(_VECTOR, [2.0**_MANTISSA_BITS + _BIAS] * WIDTH), flags=("contract",))
        return builder.bitcast(builder.shl(builder.bitcast(shifted, _NUMBERS.type), _whole(_MANTISSA_BITS)), _VECTOR)

    return _typed(_LANES, (_LANES,), emit)


def _whole(number: int) -> Any:
    return ir.Constant(_NUMBERS.type, [number] * WIDTH)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    """Lanes with lanes, or with one number."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        return _typed(
            _LANES, (left, right), lambda b, x, y: getattr(b, instruction)(x, _repeated(b, y), flags=("contract",))
        )

    @overload(operation, jit_options={"forceinline": True})
    def choose(left: Any, right: Any) -> Any:
        def call(left: Any, right: Any) -> Any:
            return apply(left, right)

        return call if left == _LANES and right in (_LANES, types.float64) else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
