"""The model classes by their `type`. Each is imported only when it is used."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tacflow.config.models import Candidate
    from tacflow.data.stock import StockData
    from tacflow.models.protocol import Model

MODULES = {
    "production": "tacflow.models.production.build",
    "cohort": "tacflow.models.structured.cohort",
    "state_space": "tacflow.models.structured.state_space",
    "catch_survey": "tacflow.models.structured.catch_survey",
    "external": "tacflow.models.structured.external",
}


def build_model(name: str, settings: "Candidate", data: "StockData") -> "Model":
    """Each module in `MODULES` has a `build(name, settings, data)`."""
    model: Model = importlib.import_module(MODULES[settings.type]).build(name, settings, data)
    return model
