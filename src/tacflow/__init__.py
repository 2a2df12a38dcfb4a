"""tacflow: from a fish stock's raw data to a total allowable catch.

The names in `__all__` are the public Python API. Everything else in the package may change between releases.
"""

import importlib
from typing import TYPE_CHECKING, Any

from tacflow.version import __version__ as __version__

if TYPE_CHECKING:
    from tacflow.api import (
        Assessment,
        FitError,
        Fitted,
        InputError,
        Situation,
        Stock,
        bootstrap,
        evaluate_rules,
        fit,
        load_stock,
    )

__all__ = [
    "Assessment",
    "FitError",
    "Fitted",
    "InputError",
    "Situation",
    "Stock",
    "bootstrap",
    "evaluate_rules",
    "fit",
    "load_stock",
]


def __getattr__(name: str) -> Any:
    """The API is imported on first use, so that a workflow job pays only for what it needs."""
    if name in __all__:
        return getattr(importlib.import_module("tacflow.api"), name)
    raise AttributeError(f"module 'tacflow' has no attribute {name!r}")
