"""Writes a simulated example's tables."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tacflow.data.store import save_table


def write(path: Path, columns: Mapping[str, Any]) -> None:
    """Columns are broadcast against each other, and numbers keep five digits."""
    arrays = [array.ravel().tolist() for array in np.broadcast_arrays(*columns.values())]
    rows = (
        [f"{value:.5g}" if isinstance(value, float) and value >= 0 else value for value in row]
        for row in zip(*arrays, strict=True)
    )
    save_table(path, list(columns), rows)
