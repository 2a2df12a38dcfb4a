"""Finds the workflow's own files, and the settings files of a project."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tacflow.config.base import Settings, setting
from tacflow.config.load import SettingsFile
from tacflow.errors import refuse
from tacflow.pipeline.digests import HOME
from tacflow.words import ENGLISH, languages, say

SNAKEFILE = HOME / "Snakefile"
CONFIG = Path("config", "config.yaml")


class ProjectSettings(Settings):
    """`config/config.yaml`. Paths are relative to the project's folder."""

    stocks: str = setting("config/stocks", "The folder of stock files.")
    fisheries: str = setting("config/fisheries", "The folder of mixed-fishery files.")
    results: str = setting("results", "The folder of results.")
    files: list[str] = setting(list, "Run only these settings files.")


def settings_files(folders: Iterable[Path]) -> list[Path]:
    found = (path for folder in folders for path in sorted(folder.glob("[!.]*")))
    return [path for path in found if path.suffix.lower() in (".yaml", ".yml")]


@dataclass(frozen=True)
class Project:
    files: list[Path]
    results: Path
    folders: list[Path] = field(default_factory=list)  # where its settings files are kept
    is_whole: bool = False  # or else only some files were named

    @property
    def language(self) -> str:
        """That of the terminal: the one that all its files ask for. They may be faulty, so they are only searched."""
        found = set()
        for path in self.files:
            with suppress(OSError):
                asked = re.search(
                    rb"""^[^#\n]*\blanguage["']? *: *["']?(\w+)""", path.read_bytes().replace(b"\0", b""), re.M
                )
                found.add(asked[1].decode() if asked else ENGLISH)
        return found.pop() if len(found) == 1 and found <= set(languages()) else ENGLISH

    @classmethod
    def here(cls, overrides: Mapping[str, Any], home: Path = Path()) -> "Project":
        """The project in `home`, with its results in the current folder.

        `overrides` is Snakemake's `config`, whose other keys are not ours.
        """
        given = {key: value for key, value in overrides.items() if key in ProjectSettings.model_fields and value}
        settings = ProjectSettings()
        if (home / CONFIG).is_file() and not {"files", "results"} <= set(given):
            settings = SettingsFile(home / CONFIG).validated(ProjectSettings)
        settings = settings.but(**given)
        folders = [home / settings.stocks, home / settings.fisheries]
        files = [home / file for file in settings.files] or settings_files(folders)
        for absent in (home / file for file in given.get("files", []) if not (home / file).exists()):
            SettingsFile(absent)  # refuses the mistyped name before any result is set aside on its account
        had_files = (home / CONFIG).is_file() and any(Path(settings.results).glob("*/record"))
        if not files and not had_files:
            raise refuse(
                folders[0].absolute(),
                None,
                say("there is no stock file here"),
                say("Name one, or start a project with `tacflow init DIR`"),
            )
        return cls(files, Path(settings.results).resolve(), folders, not settings.files)
