"""A stock or a fishery as a run saw it when it began: plain values, which no later edit can reach."""

import copy
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tacflow.pipeline.digests import digest
from tacflow.pipeline.steps import STEPS


@dataclass(frozen=True)
class Input:
    key: str  # the setting that names it
    label: str  # its path from the settings file, or a stand-in that names no folder of this machine
    path: str
    digest: str


@dataclass(frozen=True)
class Subject:
    name: str
    file: str
    settings: dict[str, Any]  # with every default filled in
    portable: dict[str, Any]  # the same, with each path as its label
    inputs: list[Input]
    derived: dict[str, Any] = field(default_factory=dict)

    @property
    def is_fishery(self) -> bool:
        return bool(self.derived.get("is_fishery"))

    @property
    def folder(self) -> Path:
        return Path(self.file).parent

    def told(self, rule: str, wildcards: Mapping[str, str]) -> dict[str, Any]:
        """The part of the settings that a job may see. Only the readers of data need real paths."""
        opened = {one.key.partition(".")[0] for one in self.opened_by(rule)} & {"data", "mixed"}
        real = {key: self.settings[key] for key in opened}
        found: dict[str, Any] = {}
        for keys, value in self._used(self.portable | real, rule, wildcards):
            place = found
            for key in keys[:-1]:
                place = place.setdefault(key, {})
            place[keys[-1]] = copy.deepcopy(value)
        return found

    def identity(self, rule: str, wildcards: Mapping[str, str]) -> dict[str, str]:
        """A digest of each setting and each file that a job depends on, under the name that a user knows it by."""
        found = {f"`{'.'.join(keys)}`": digest(value) for keys, value in self._used(self.portable, rule, wildcards)}
        return found | {one.label: one.digest for one in self.inputs_of(rule)}

    def inputs_of(self, rule: str) -> list[Input]:
        return [one for one in self.inputs if one.key.startswith(STEPS[rule].uses)]

    def opened_by(self, rule: str) -> list[Input]:
        opens = STEPS[rule].opens
        return [one for one in self.inputs_of(rule) if opens is None or one.key.startswith(opens)]

    def _used(
        self, settings: dict[str, Any], rule: str, wildcards: Mapping[str, str]
    ) -> Iterator[tuple[list[str], Any]]:
        for used in STEPS[rule].uses:
            for keys in [used.split(".")] if used else [[key] for key in settings]:
                own, value = [key.format_map(wildcards) for key in keys], settings | self.derived
                for key in own:
                    value = value and value.get(key)  # type: ignore[assignment]
                if value is not None and value != {}:
                    yield own, value
