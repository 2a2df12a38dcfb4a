"""A stock file, with its candidates settled and its paths made absolute."""

from dataclasses import dataclass
from pathlib import Path

from tacflow.config.load import SettingsFile, suggestion
from tacflow.config.stock import StockSettings
from tacflow.data.observed import Reading
from tacflow.data.read_series import read_indices
from tacflow.errors import Faults, InputError
from tacflow.prepare.candidates import default_candidates, supported_classes


@dataclass(frozen=True)
class StockFile:
    source: SettingsFile
    settings: StockSettings

    @property
    def name(self) -> str:
        return self.source.path.stem

    @property
    def folder(self) -> Path:
        return self.source.path.parent

    @classmethod
    def of(cls, source: SettingsFile) -> "StockFile":
        settings, folder = source.validated(StockSettings), source.path.parent
        models, unread = settings.models, Faults()
        if not models:
            indices = []
            with unread.collecting():  # faults in the table are reported with all the others, when the data are read
                indices = read_indices(Reading(folder), settings.data.indices) if settings.data.indices else []
            models = default_candidates(supported_classes(settings, [one.series for one in indices]))
        named = {name: "base" for name in [settings.selection.base] if name} | dict.fromkeys(
            settings.selection.weights, "weights"
        )
        faults = [
            source.fault(("selection", key), f"there is no candidate `{name}`", suggestion(name, models))
            for name, key in named.items()
            if name not in models and not unread.found
        ]
        faults += [
            source.fault(("mse", "scenarios", name), f"`{name}` is also a candidate", "Rename it")
            for name in settings.mse.scenarios
            if name in models
        ]
        if faults:
            raise InputError(*faults)
        rules = {
            name: rule.but(function=str(folder.resolve() / rule.function)) if rule.function else rule
            for name, rule in settings.rules.items()
        }
        changes = {"models": dict(sorted(models.items())), "rules": rules, "title": settings.title or source.path.stem}
        return cls(source, settings.model_copy(update=changes))
