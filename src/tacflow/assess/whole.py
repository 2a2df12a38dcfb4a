"""All of an assessment in one process, step by step as the workflow's jobs do it. For tests and studies."""

from collections.abc import Mapping
from dataclasses import dataclass

from tacflow.assess.assessed import Assessed
from tacflow.assess.bootstrap import all_replicates
from tacflow.assess.diagnosis import Diagnosis, diagnose
from tacflow.assess.selection import FEWEST_REPLICATES, Selection, select
from tacflow.config.models import Candidate
from tacflow.config.stock import StockSettings
from tacflow.data.stock import StockData
from tacflow.errors import FitError
from tacflow.models.registry import build_model


@dataclass(frozen=True)
class Assessment:
    data: StockData
    assessed: dict[str, Assessed]  # the candidates that have enough replicates
    diagnoses: list[Diagnosis]
    selection: Selection


def assess(data: StockData, candidates: Mapping[str, Candidate], settings: StockSettings) -> Assessment:
    """Error surfaces, which are only drawn, are left out."""
    assessed = {}
    diagnoses = []
    for name, candidate in sorted(candidates.items()):
        try:
            model = build_model(name, candidate, data)
            fit = model.fit()
        except FitError as error:
            diagnoses.append(Diagnosis.of_failure(name, error.reason))
            continue
        arrays = all_replicates(model, fit, settings.bootstrap, settings.seed)
        diagnoses.append(
            diagnose(
                model, fit, arrays, settings.diagnostics, settings.seed, lead=settings.advice.lead, with_surface=False
            )
        )
        if arrays["usable"].sum() >= FEWEST_REPLICATES:
            assessed[name] = Assessed.of(model, fit, arrays)
    selection = select(diagnoses, settings.selection, ensemble=settings.advice.ensemble)
    return Assessment(data, assessed, diagnoses, selection)
