"""What builds each `type` of model, from its name, settings and data. Each is imported only when it is used."""

import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tacflow.config.models import Candidate
    from tacflow.data.stock import StockData
    from tacflow.models.protocol import Model

BUILDERS = {
    "production": "production.build:build",
    "cohort": "synthesis.model:CohortModel",
    "state_space": "state_space.model:StateSpaceModel",
    "catch_survey": "catch_survey.build:build",
    "external": "external:ExternalModel",
    "custom": "custom.model:CustomModel",
}


def build_model(name: str, settings: "Candidate", data: "StockData") -> "Model":
    model: Model = pkgutil.resolve_name(f"tacflow.models.{BUILDERS[settings.type]}")(name, settings, data)
    return model
