"""Chooses the class of a production candidate."""

from tacflow.config.models import Production
from tacflow.data.stock import StockData
from tacflow.models.fit import Fit
from tacflow.models.production.babayan_kizner import BabayanKizner
from tacflow.models.production.model import ProductionModel
from tacflow.models.production.process import ProcessModel


class ObservationErrorModel(ProductionModel):
    def twin(self, fit: Fit) -> ProcessModel:
        """An `initial_depletion` that was left out is estimated in the twin."""
        settings = self.settings.but(process_error=True, objective="log_squares", weights={})
        return ProcessModel(self.name, settings, self.data)


def build(name: str, settings: Production, data: StockData) -> ProductionModel:
    if settings.dynamics == "babayan_kizner":
        return BabayanKizner(name, settings, data)
    return (ProcessModel if settings.process_error else ObservationErrorModel)(name, settings, data)
