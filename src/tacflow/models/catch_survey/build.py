"""Chooses the class of a catch-survey candidate."""

from tacflow.config.models import CatchSurvey
from tacflow.data.stock import StockData
from tacflow.models.catch_survey.three_group import ThreeGroup, surveyed_stages
from tacflow.models.catch_survey.two_stage import TwoStage
from tacflow.models.protocol import Model


def build(name: str, settings: CatchSurvey, data: StockData) -> Model:
    form = settings.form or ("two_stage" if 0 < surveyed_stages(data) < 3 else "three_group")
    return (TwoStage if form == "two_stage" else ThreeGroup)(name, settings, data)
