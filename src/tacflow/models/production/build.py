"""Chooses the class of a production candidate."""

from tacflow.config.models import Production
from tacflow.data.stock import StockData
from tacflow.models.production.babayan_kizner import BabayanKizner
from tacflow.models.production.model import ProductionModel
from tacflow.models.production.process import ProcessModel


def build(name: str, settings: Production, data: StockData) -> ProductionModel:
    if settings.dynamics == "babayan_kizner":
        return BabayanKizner(name, settings, data)
    return (ProcessModel if settings.process_error else ProductionModel)(name, settings, data)
