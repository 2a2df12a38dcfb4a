"""Compiles kernels with Numba, and keeps its disk cache honest.

Numba's cache does not notice an edit to a function called from another file, and its index is not safe when different
processors share it. So each package's `*kernels.py` files are cached together in a folder named after their content
and the processor. Kernels may call each other within a package, never across packages. The folder is the user's, so a
read-only install works.

A kernel's signature comes from its annotations, which makes one compiled version serve every call.
"""

import functools
import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, ParamSpec, TypeVar, cast

import numba
import numpy as np
import platformdirs
from llvmlite import binding
from numpy.typing import NDArray

F1 = Annotated[NDArray[np.float64], numba.float64[::1]]
F2 = Annotated[NDArray[np.float64], numba.float64[:, ::1]]
F3 = Annotated[NDArray[np.float64], numba.float64[:, :, ::1]]
I1 = Annotated[NDArray[np.int64], numba.int64[::1]]
I2 = Annotated[NDArray[np.int64], numba.int64[:, ::1]]
U1 = Annotated[NDArray[np.uint32], numba.uint32[::1]]
U2 = Annotated[NDArray[np.uint32], numba.uint32[:, ::1]]
U3 = Annotated[NDArray[np.uint32], numba.uint32[:, :, ::1]]
MOST_TABLES = 8
Tables = Annotated[tuple[NDArray[np.float64], ...], numba.types.UniTuple(numba.float64[::1], MOST_TABLES)]

_SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean}
# Reordering sums lets loops vectorize. The flags that assume away NaN and infinity stay off.
# A loop whose sum rounds must store nothing. Otherwise it is vectorized only where its arrays happen to lie far enough
# apart, and the order of the sum differs from run to run.
OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz", "arcp"}, "no_cfunc_wrapper": True}
_njit: Any = numba.njit
_config: Any = numba.config

P = ParamSpec("P")
T = TypeVar("T")


def kernel(function: Callable[P, T]) -> Callable[P, T]:
    """Compile a function that Python calls. Its arrays must be contiguous, writable and of the annotated type."""
    package = Path(inspect.getfile(function)).parent

    @functools.cache
    def compiled() -> Any:
        signature = signature_of(function)
        usual, _config.CACHE_DIR = _config.CACHE_DIR, _cache_folder(package)
        try:
            try:
                return _njit(signature, cache=True, **OPTIONS)(function)
            except Exception:  # a damaged cache fails in many ways; a fault in the kernel fails again below
                for path in Path(_config.CACHE_DIR or package).glob(f"*/*.{function.__name__}-*.nb[ic]"):
                    path.unlink(missing_ok=True)
                return _njit(signature, cache=True, **OPTIONS)(function)
        finally:
            _config.CACHE_DIR = usual

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        return compiled()(*args)

    return cast(Callable[P, T], call)


def leaf(function: Callable[P, T]) -> Callable[P, T]:
    """Compile a helper that only kernels call. It may not allocate, so that it need not count references.

    One that takes arrays is inlined, since passing an array costs more than a short loop over it.
    """
    inline = any(hint not in _SCALARS for hint in _hints(function))
    return cast(Callable[P, T], _njit(_nrt=False, no_cpython_wrapper=True, forceinline=inline, **OPTIONS)(function))


def signature_of(function: Callable[..., Any]) -> tuple[Any, ...]:
    return tuple(_SCALARS.get(hint) or hint.__metadata__[0] for hint in _hints(function))


def _hints(function: Callable[..., Any]) -> list[Any]:
    return [parameter.annotation for parameter in inspect.signature(function).parameters.values()]


@functools.cache
def _cache_folder(package: Path) -> str:
    digest = hashlib.sha256(f"{numba.__version__} {binding.get_host_cpu_name()}".encode())
    digest.update(binding.get_host_cpu_features().flatten().encode())
    for source in [Path(__file__), *sorted(package.glob("*kernels.py"))]:
        digest.update(source.read_bytes())
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("tacflow")) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return ""  # Numba then tries the folder beside the source.
    return str(folder)
