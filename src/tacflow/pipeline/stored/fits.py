"""A candidate's fit as it is stored, and the model rebuilt from it."""

from dataclasses import dataclass, field

from tacflow.assess.fit_summary import FitSummary
from tacflow.assess.quantities import Estimate
from tacflow.config.models import AnyCandidate
from tacflow.data.stock import StockData
from tacflow.data.store import load
from tacflow.models.fit import Fit
from tacflow.models.protocol import Model
from tacflow.models.registry import build_model
from tacflow.pipeline.files import Files
from tacflow.words import Words


@dataclass(frozen=True)
class StoredFit:
    settings: AnyCandidate
    fit: Fit | None = None
    portrait: FitSummary | None = None  # its name is a key of stored fits
    failure: Words = ""
    estimates: list[Estimate] = field(default_factory=list)


def load_data(files: Files) -> StockData:
    return load(files.work("data"), StockData)


def load_fit(files: Files, name: str) -> StoredFit:
    return load(files.of_model(name, "fit"), StoredFit)


def load_fitted(files: Files, name: str, data: StockData | None = None) -> tuple[Model, Fit] | None:
    """None for a candidate that could not be fitted."""
    stored = load_fit(files, name)
    return (build_model(name, stored.settings, data or load_data(files)), stored.fit) if stored.fit else None
