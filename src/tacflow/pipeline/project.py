"""Finds the workflow's own files, and the settings files of a project."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tacflow.config.base import Settings, setting
from tacflow.config.load import SettingsFile
from tacflow.errors import refuse
from tacflow.pipeline.digests import PACKAGE

# A wheel carries the workflow inside the package; a checkout has it at its root.
HOME = PACKAGE / "project" if (PACKAGE / "project").is_dir() else PACKAGE.parents[1]
SNAKEFILE = HOME / "Snakefile"
CONFIG = Path("config", "config.yaml")


class ProjectSettings(Settings):
    """`config/config.yaml`. Paths are relative to the project's folder."""

    stocks: str = setting("config/stocks", "The folder of stock files.")
    fisheries: str = setting("config/fisheries", "The folder of mixed-fishery files.")
    results: str = setting("results", "The folder of results.")
    files: list[str] = setting(list, "Run only these settings files.")


@dataclass(frozen=True)
class Project:
    files: list[Path]
    results: Path

    @classmethod
    def here(cls, overrides: Mapping[str, Any]) -> "Project":
        """The project in the current folder. `overrides` is Snakemake's `config`, whose other keys are not ours."""
        given = {key: value for key, value in overrides.items() if key in ProjectSettings.model_fields and value}
        settings = (
            SettingsFile(CONFIG).validated(ProjectSettings)
            if CONFIG.is_file() and not {"files", "results"} <= set(given)
            else ProjectSettings()
        )
        settings = settings.but(**given)
        folders = [Path(settings.stocks), Path(settings.fisheries)]
        found = [
            path
            for folder in folders
            for path in sorted(folder.glob("[!.]*"))
            if path.suffix.lower() in (".yaml", ".yml")
        ]
        files = [Path(file) for file in settings.files] or found
        if not files:
            raise refuse(
                Path(settings.stocks).absolute(),
                None,
                "there is no stock file here",
                "Name one, or start a project with `tacflow init DIR`",
            )
        return cls(files, Path(settings.results).resolve())
