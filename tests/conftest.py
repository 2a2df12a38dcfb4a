import os
from pathlib import Path

import pytest

SHARED = Path(os.environ.get("TACFLOW_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def shared():
    """The public data and reference results, which are not part of the project."""
    if not SHARED.is_dir():
        pytest.skip(f"the reference data are not at {SHARED}; set TACFLOW_REFERENCE_DATA")
    return SHARED
