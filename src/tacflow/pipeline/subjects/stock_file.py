"""A stock file, with its candidates settled and its paths made absolute."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import get_args

from tacflow.config.load import SettingsFile, suggestion
from tacflow.config.reporting import Chapter
from tacflow.config.stock import StockSettings
from tacflow.data.observed import Reading
from tacflow.data.read_stock import read_yearly_tables
from tacflow.data.user_code import read_code
from tacflow.errors import Fault, Faults, InputError
from tacflow.pipeline.files import name_of
from tacflow.prepare.candidates import default_candidates, supported_classes
from tacflow.prepare.series import settings_of, with_age
from tacflow.words import say

HIGHEST_RATE = 10.0


@dataclass(frozen=True)
class StockFile:
    source: SettingsFile
    settings: StockSettings

    @property
    def name(self) -> str:
        return name_of(self.source.path)

    @property
    def folder(self) -> Path:
        return self.source.path.parent

    @classmethod
    def of(cls, source: SettingsFile) -> "StockFile":
        settings, folder = source.validated(StockSettings), source.path.parent
        if settings.last_year and settings.last_year.update:
            from tacflow.pipeline.stored.last_year import as_update, read_adopted  # it brings in all of the models

            settings = as_update(settings, read_adopted(folder / settings.last_year.results), source.path)
        models, unread = settings.models, Faults()
        if not models:
            # Faults in the tables are reported with all the others, when the data are read.
            reading = Reading(folder, settings.years)
            indices = read_yearly_tables(reading, settings.data, unread)[2] if settings.data.indices else []
            own = [(one.series, settings_of(one.series, settings.indices, reading)) for one in indices]
            used = [with_age(series, index) for series, index in own if index.use is not False]
            models = default_candidates(supported_classes(settings, used))
        named = {name: "base" for name in [settings.selection.base] if name} | dict.fromkeys(
            settings.selection.given_weights, "weights"
        )
        faults = [
            source.fault(("selection", key), say("there is no candidate `{name}`", name=name), suggestion(name, models))
            for name, key in named.items()
            if name not in models and not unread.found
        ]
        faults += [
            source.fault(("mse", "scenarios", name), say("`{name}` is also a candidate", name=name), say("Rename it"))
            for name in settings.mse.scenarios
            if name in models
        ]
        faults += [
            source.fault(
                ("rules", name, "files"), say("there is no such file"), say("Correct the path to {file}", file=file)
            )
            for name, rule in settings.rules.items()
            for file in rule.files
            if not (folder / file).is_file()
        ]
        if faults := faults + _impossible_rates(source, settings):
            raise InputError(*faults)
        rules = {
            name: rule.but(function=str(folder.resolve() / rule.function)) if rule.function else rule
            for name, rule in settings.rules.items()
        }
        changes = {
            "models": {name: models[name].with_user_code(partial(read_code, folder)) for name in sorted(models)},
            "rules": rules,
            "title": settings.title or name_of(source.path),
        }
        beside = {part: f"{source.path.stem}.{part}.txt" for part in get_args(Chapter)}
        texts = {part: name for part, name in beside.items() if (folder / name).is_file()} | settings.report.texts
        return cls(source, settings.model_copy(update=changes | {"report": settings.report.but(texts=texts)}))


def _impossible_rates(source: SettingsFile, settings: StockSettings) -> list[Fault]:
    """An F or an M that can only be a catch or a percentage."""
    points = settings.reference_points
    rates: dict[tuple[str, ...], object] = {
        ("advice", "interim_f"): settings.advice.interim_f,
        ("reference_points", "f_msy"): points.f_msy,
        ("reference_points", "f_lim"): points.f_lim,
        ("reference_points", "f_target"): points.f_target,
    }
    rates |= {("rules", name, "f0"): rule.f0 for name, rule in settings.rules.items()} | {
        ("biology", "m"): settings.biology.m
    }
    return [
        source.fault(
            place,
            say("`{key}` is {rate:g}, which is impossible", key=".".join(place), rate=rate),
            say("Give a rate per year, such as 0.3"),
        )
        for place, rate in rates.items()
        if isinstance(rate, float) and rate > HIGHEST_RATE
    ]
