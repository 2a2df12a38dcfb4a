"""Rebuilds a finished assessment's settings file and inputs from its record."""

import json
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from tacflow.data.privacy import MASKED, masked
from tacflow.errors import refuse
from tacflow.pipeline.digests import file_digest, read_json
from tacflow.pipeline.files import SUBJECT, name_of
from tacflow.pipeline.subjects.freeze import frozen
from tacflow.pipeline.subjects.loading import load_subjects
from tacflow.words import say


class Replay:
    """The inputs are known by their digests. They are looked for where `live`, today's settings file, names them, and
    then in `places` and beside that file."""

    def __init__(self, stored: Path, scratch: Path, places: Sequence[Path], live: Path | None) -> None:
        self.stored, self.scratch = stored, scratch
        self.live = frozen(load_subjects([live]).without_refused()) if live else {}
        self.known = [Path(one.path) for subject in self.live.values() for one in subject.inputs]
        self.places = [*places, *([live.parent] if live else [])]
        self.version, self.is_outdated = "", False
        self.file = self._rebuild(stored.name)

    def _rebuild(self, name: str) -> Path:
        folder = self.stored.with_name(name)
        if not (record := read_json(folder / "record" / SUBJECT)):
            raise refuse(folder, None, say("there is no record of a run here"), say("Run the assessment first"))
        if live := self.live.get(name):
            now = json.loads(json.dumps([masked(live.portable), {one.label: one.digest for one in live.inputs}]))
            self.is_outdated |= now != [record["settings"], record["inputs"]]
        settings, self.version = self._unmasked(name, record["settings"]), record["tacflow"]
        if not (folder / ("tables/scenario_effort.csv" if "mixed" in settings else "advice.json")).is_file():
            raise refuse(folder, None, say("the assessment is not finished"), say("Run it as far as the advice"))
        # Deep enough for every path that starts by going up.
        depth = max((Path(label).parts.count("..") for label in record["inputs"]), default=0)
        home = self.scratch.joinpath(name, *["in"] * depth)
        home.mkdir(parents=True, exist_ok=True)
        for label, digest in record["inputs"].items():
            if not (target := (home / label).resolve()).is_relative_to(self.scratch.resolve()):
                raise refuse(
                    folder / "record" / SUBJECT,
                    None,
                    say("{label} is no label of an input", label=label),
                    say("Run the assessment first"),
                )
            (home / label).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(self._found(folder, label, digest), target)
        assessed = settings.get("mixed", {}).get("assessed", {})
        assessed |= {key: str(self._rebuild(name_of(Path(path)))) for key, path in assessed.items()}
        (file := home / f"{name}.yaml").write_text(yaml.safe_dump(settings, sort_keys=False), encoding="utf-8")
        return file

    def _unmasked(self, name: str, settings: dict[str, Any]) -> dict[str, Any]:
        """A record holds no names of vessels, so any that the settings use come from today's file."""
        named = [key for key, source in settings.get("data", {}).items() if MASKED in json.dumps(source)]
        if not named:
            return settings
        own = self.live[name].portable if name in self.live else None
        if not own or any(masked(own)["data"][key] != settings["data"][key] for key in named):
            problem = say("its settings name vessels or the like, which a record leaves out")
            cure = say("Give `verify` the stock file, with `{key}` as it was", key=named[0])
            raise refuse(self.stored, None, problem, cure)
        return settings | {"data": settings["data"] | {key: own["data"][key] for key in named}}

    def _found(self, folder: Path, label: str, digest: str) -> Path:
        for path in self._candidates(Path(label).name):
            if file_digest(path) == digest:
                return path
        problem = say("it was made from {label}, and no file with that name and content was found", label=label)
        raise refuse(folder, None, problem, say("Name the folder that has the file as it was, with --data"))

    def _candidates(self, name: str) -> Iterator[Path]:
        yield from self.known
        for place in self.places:
            yield from (path for path in place.rglob("*") if path.name == name)
