"""Brings doubts about the settings to the advice. The data stage is not told them, so they refit nothing."""

from dataclasses import replace

from tacflow.config.stock import Management
from tacflow.data.stock import StockData
from tacflow.manage.advice.results import Advice
from tacflow.prepare.plausibility import of_settings
from tacflow.words import finding


def with_doubts(advice: Advice, data: StockData, settings: Management, unit: str) -> Advice:
    notes = of_settings(data, settings, unit)
    is_serious = advice.status == "accepted" and any(note.kind == "serious" for note in notes)
    # The first warning of model-free advice says what it is.
    at = int(advice.status == "model_free")
    warnings = [
        *advice.warnings[:at],
        *(finding("settings_note", file=note.file, text=note.text) for note in notes),
        *advice.warnings[at:],
    ]
    return replace(advice, status="provisional" if is_serious else advice.status, warnings=warnings)
