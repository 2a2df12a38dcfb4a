"""A mixed-fishery file, and what its jobs are told."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tacflow.config.fishery import FisherySettings
from tacflow.config.inputs import TableFile
from tacflow.config.load import SettingsFile
from tacflow.pipeline.digests import file_digest
from tacflow.pipeline.instructions import StockInstructions


@dataclass(frozen=True)
class FisheryFile:
    source: SettingsFile
    settings: FisherySettings

    @classmethod
    def of(cls, source: SettingsFile) -> "FisheryFile":
        settings = source.validated(FisherySettings)
        return cls(source, settings.model_copy(update={"title": settings.title or source.path.stem}))

    @property
    def folder(self) -> Path:
        return self.source.path.parent

    @property
    def input_files(self) -> list[Path]:
        return [self.folder / source.file for _, source in self.settings.mixed if isinstance(source, TableFile)]

    @property
    def stock_files(self) -> dict[str, Path]:
        """By the stock's name in the fishery."""
        return {name: self.folder / file for name, file in self.settings.mixed.assessed.items()}


class FisheryInstructions:
    """Each method is named after a rule."""

    def __init__(self, fishery: FisheryFile, stocks: Mapping[str, StockInstructions], results: Path) -> None:
        self.all = fishery.settings.model_dump(mode="json")
        self.folder = os.path.relpath(fishery.folder.resolve(), results)
        self.digests = {path.name: file_digest(path) for path in fishery.input_files}
        self.linked = {
            name: [path.stem, stocks[path.stem].give_advice()["management"]]
            for name, path in fishery.stock_files.items()
        }

    def analyse_fishery(self) -> dict[str, Any]:
        return {"mixed": self.all["mixed"], "folder": self.folder, "digests": self.digests, "linked": self.linked}

    def write_fishery_dossier(self) -> dict[str, Any]:
        return {"fishery": self.all, "digests": self.digests}
