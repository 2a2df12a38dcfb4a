"""Array types that can be stored as JSON, where a missing value is `null`, and small helpers for them."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class _AsJson:
    """Tells pydantic how an array or a float goes to JSON and back."""

    dtype: type
    scalar: bool = False

    def __get_pydantic_core_schema__(self, _source: Any, _handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_plain_validator_function(
            self._read, serialization=core_schema.plain_serializer_function_ser_schema(self._write)
        )

    def _read(self, value: Any) -> Any:
        array: NDArray[Any] = np.array(value, dtype=self.dtype)
        return array.item() if self.scalar else array

    def _write(self, value: Any) -> Any:
        array: NDArray[Any] = np.asarray(value, dtype=self.dtype)
        return np.where(np.isfinite(array), array.astype(object), np.array(None)).tolist()


Floats = Annotated[NDArray[Any], _AsJson(float)]
Ints = Annotated[NDArray[np.int64], _AsJson(int)]
Flags = Annotated[NDArray[Any], _AsJson(bool)]
Real = Annotated[float, _AsJson(float, scalar=True)]

NAN = math.nan


def spread(value: ArrayLike, *shape: int) -> Floats:
    """A new contiguous float array of `shape`, filled by broadcasting `value`."""
    out = np.empty(shape)
    out[...] = value
    return out


def aligned(count: int, size: int) -> Floats:
    """Zeros that begin on a line of the processor's cache, which holds eight of them."""
    memory = np.zeros(count * size + 8)
    skipped = -memory.ctypes.data // memory.itemsize % 8
    return memory[skipped : skipped + count * size].reshape(count, size)


def taken(theta: Floats, at: Ints | int) -> Floats:
    """Each replicate's values at these positions, and 0 at −1."""
    return np.where(np.asarray(at) >= 0, theta.take(at, axis=1), 0.0)


def log_or_nan(values: ArrayLike) -> Floats:
    """The natural log, with NaN where a value is not positive."""
    array = np.asarray(values, dtype=float)
    return np.log(np.where(array > 0, array, NAN))


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: float = NAN) -> Floats:
    """top / bottom, and `otherwise` where bottom is zero."""
    top, bottom = np.broadcast_arrays(np.asarray(top, dtype=float), np.asarray(bottom, dtype=float))
    return np.divide(top, bottom, out=np.full(top.shape, otherwise), where=bottom != 0)


def ignoring_nan(statistic: Any, values: ArrayLike, *args: Any, **kwargs: Any) -> Any:
    """Call one of NumPy's `nan...` statistics; a slice with no values gives NaN without a warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return statistic(values, *args, **kwargs)


def lag_one_correlation(values: Floats) -> Floats:
    """Autocorrelation of neighbours along the last axis, about the mean; 0 for a constant series."""
    centred = values - values.mean(axis=-1, keepdims=True)
    return ratio((centred[..., 1:] * centred[..., :-1]).sum(axis=-1), (centred**2).sum(axis=-1), 0.0)


def by_blocks(function: Callable[..., Floats], *arrays: Floats, size: int = 100) -> Floats:
    """`function` of a few rows of the arrays at a time, so that its temporary arrays stay small."""
    starts = range(0, max(len(arrays[0]), 1), size)
    return np.concatenate([function(*(one[low : low + size] for one in arrays)) for low in starts])
