"""A mixed-fishery file."""

from dataclasses import dataclass
from pathlib import Path

from tacflow.config.fishery import FisherySettings
from tacflow.config.inputs import TableFile
from tacflow.config.load import SettingsFile
from tacflow.pipeline.files import name_of


@dataclass(frozen=True)
class FisheryFile:
    source: SettingsFile
    settings: FisherySettings

    @classmethod
    def of(cls, source: SettingsFile) -> "FisheryFile":
        settings = source.validated(FisherySettings)
        return cls(source, settings.model_copy(update={"title": settings.title or name_of(source.path)}))

    @property
    def folder(self) -> Path:
        return self.source.path.parent

    @property
    def name(self) -> str:
        return name_of(self.source.path)

    @property
    def tables(self) -> list[TableFile]:
        return [source for _, source in self.settings.mixed if isinstance(source, TableFile)]

    @property
    def stock_files(self) -> dict[str, Path]:
        """By the stock's name in the fishery."""
        return {name: self.folder / file for name, file in self.settings.mixed.assessed.items()}

    @property
    def stock_names(self) -> dict[str, str]:
        """The names of their results."""
        return {name: name_of(path) for name, path in self.stock_files.items()}
