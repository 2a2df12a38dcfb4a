"""Turns a settings file into a `Subject`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tacflow.config.scenarios import M_SCENARIOS, to_refit
from tacflow.data.read_stock import input_files
from tacflow.pipeline.digests import file_digest
from tacflow.pipeline.project import CONFIG
from tacflow.pipeline.steps import MANAGEMENT
from tacflow.pipeline.subjects.fishery_file import FisheryFile
from tacflow.pipeline.subjects.loading import Loaded
from tacflow.pipeline.subjects.stock_file import StockFile
from tacflow.pipeline.subjects.subject import Input, Subject


def frozen(loaded: Loaded) -> dict[str, Subject]:
    subjects = {name: of_stock(stock) for name, stock in loaded.stocks.items()}
    return subjects | {name: of_fishery(fishery, subjects) for name, fishery in loaded.fisheries.items()}


def of_stock(stock: StockFile) -> Subject:
    own, home = stock.settings, stock.folder.resolve()
    files = {f"data.{key}": paths for key, paths in input_files(own.data, home).items()}
    files["rules"] = [Path(rule.function.rpartition(":")[0]) for rule in own.rules.values() if rule.function]
    files["rules"] += [home / name for rule in own.rules.values() for name in rule.files]
    files["models"] = [home / file for one in own.models.values() for file in one.user_code]
    files["report.texts"] = [home / name for name in own.report.texts.values()]
    files["report.template"] = [home / name for name in [own.report.template] if name]
    if own.last_year:
        from tacflow.pipeline.stored.last_year import files_of  # it brings in all of the models

        files["last_year"] = files_of(home / own.last_year.results)
    has_m = any(one.HAS_CLASSES for one in own.models.values())
    refits = to_refit(own.mse, list(own.models))
    has_key = bool(own.data.lengths and own.data.lengths.key)
    scaled = own.units.animal_weight or (
        (own.data.catch_at_age or has_key) and not own.data.catch
    )  # or they are only labels
    derived = {
        "candidates": list(own.models),
        "states": {name: [one.states_per_age, one.HAS_CLASSES] for name, one in own.models.items()},
        "refits": [name for name in refits if has_m or name not in M_SCENARIOS.keys() - own.mse.scenarios],
        "age_counts": list(own.data.lengths.age_counts) if own.data.lengths else [],
        "bootstrap_shards": list(range(own.bootstrap.shards)),
        "mse_shards": list(range(own.mse.shards)),
        "is_stock": True,
        "is_tuned": not (own.last_year and own.last_year.update),
        "has_last_year": bool(own.last_year),
        "has_logbooks": bool(own.data.logbooks),
        "has_ages": bool(own.data.catch_at_age or own.data.lowestoft or has_key),
        "weight_units": own.units.model_dump(mode="json") if scaled else {},
    }
    return _subject(stock.name, home / stock.source.path.name, own.model_dump(mode="json"), files, derived)


def of_fishery(fishery: FisheryFile, stocks: Mapping[str, Subject]) -> Subject:
    home, linked = fishery.folder.resolve(), {}
    for name, stock in fishery.stock_names.items():
        linked[name] = [stock, {key: stocks[stock].portable[key] for key in MANAGEMENT}]
    files = {"mixed": [home / source.file for source in fishery.tables]}
    files["report.template"] = [home / name for name in [fishery.settings.report.template] if name]
    settings = fishery.settings.model_dump(mode="json")
    return _subject(
        fishery.name, home / fishery.source.path.name, settings, files, {"is_fishery": True, "linked": linked}
    )


def _tidy(path: Path) -> Path:
    return Path(os.path.normpath(path))


def _subject(
    name: str, file: Path, settings: dict[str, Any], files: dict[str, list[Path]], derived: dict[str, Any]
) -> Subject:
    project = next((folder for folder in file.parents if (folder / CONFIG).is_file()), file.parent)

    def is_at_home(path: Path) -> bool:
        """Whether the way from the settings file to it stays within the project."""
        return path.is_relative_to(file.parent) and _tidy(path).is_relative_to(project)

    abroad = list(dict.fromkeys(_tidy(path).parent for own in files.values() for path in own if not is_at_home(path)))

    def label(path: Path) -> str:
        if is_at_home(path):
            return path.relative_to(file.parent).as_posix()
        path = _tidy(path)
        number, folder = next(((n, f) for n, f in enumerate(abroad, 1) if path.is_relative_to(f)), (0, path.parent))
        return Path(f"elsewhere_{number}", path.relative_to(folder)).as_posix()

    def portable(value: Any) -> Any:
        if isinstance(value, dict):
            return {
                key: one if key in ("code", "parameters", "filters", "missing", "not_missing") else portable(one)
                for key, one in value.items()
            }
        if isinstance(value, list):
            return list(map(portable, value))
        path = Path(value) if isinstance(value, str) else Path()
        is_path = (path.is_absolute() and len(path.parts) > 2) or path.parts[:1] == ("..",)
        return label(file.parent / path) if is_path else value

    inputs = [Input(key, label(path), str(path), file_digest(path)) for key, own in files.items() for path in own]
    with_paths = {
        key: portable(settings[key])
        for key in ("data", "models", "rules", "mixed", "report", "last_year")
        if key in settings
    }
    return Subject(name, str(file), settings, settings | with_paths, inputs, derived)
