"""Finds the workflow's own files, and the settings files of a project."""

import os
import platform
import re
import secrets
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from tacflow.config.base import Settings, setting
from tacflow.config.load import SettingsFile
from tacflow.errors import refuse
from tacflow.pipeline.digests import digest
from tacflow.pipeline.files import PRIVATE
from tacflow.version import __version__
from tacflow.words import ENGLISH, languages, say

PACKAGE = Path(__file__).parents[1]
# A wheel carries the workflow inside the package; a checkout has it at its root.
HOME = PACKAGE / "project" if (PACKAGE / "project").is_dir() else PACKAGE.parents[1]
SNAKEFILE, SCRIPTS = HOME / "Snakefile", HOME / "scripts"  # projects' own Snakefiles import the first
TEMPLATE = HOME / "workflow" / "template"
ENVIRONMENT = (HOME / "envs" / "tacflow.yaml").as_posix()
CONFIG = Path("config", "config.yaml")
LIBRARIES = ("numpy", "scipy", "numba", "statsmodels")
WILDCARD = re.compile(r"[{}<]")  # no rule can name a path with one of these


class ProjectSettings(Settings):
    """`config/config.yaml`. Paths are relative to the project's folder."""

    stocks: str = setting("config/stocks", "The folder of stock files.")
    fisheries: str = setting("config/fisheries", "The folder of mixed-fishery files.")
    results: str = setting("results", "The folder of results.")
    files: list[str] = setting(list, "Run only these settings files.")


def settings_files(folders: Iterable[Path]) -> list[Path]:
    found = (path for folder in folders for path in sorted(folder.glob("[!.]*")))
    return [path for path in found if path.suffix.lower() in (".yaml", ".yml")]


def place_of(folder: Path, results: Path) -> str:
    """Tells folders of settings files apart without naming them. It stays the same when a project is moved."""
    try:
        place = Path(os.path.relpath(folder.resolve(), results))
    except ValueError:  # on another drive
        place = folder.resolve()
    return digest(place.as_posix())


def new_run_folder(directory: Path) -> Path:
    """`directory` is Snakemake's working directory."""
    return (directory / PRIVATE / "runs" / secrets.token_hex(8)).absolute()


def software() -> dict[str, str]:
    """The versions that a dossier records."""
    from importlib import metadata

    libraries = {name: metadata.version(name) for name in ("snakemake", *LIBRARIES, "matplotlib")}
    return {"tacflow": __version__, "Python": platform.python_version(), **libraries}


@dataclass(frozen=True)
class Project:
    files: list[Path]
    named: Path  # the folder of results, as it was given
    folders: list[Path] = field(default_factory=list)  # where its settings files are kept
    is_whole: bool = False  # or else only some files were named
    is_as_configured: bool = False  # neither files nor results were named

    @cached_property
    def results(self) -> Path:
        return self.named.resolve()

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
        return cls(files, Path(settings.results), folders, not settings.files, not given)
