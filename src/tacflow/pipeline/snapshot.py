"""The settings, data and code of a run as they were when it began. Jobs know nothing else, wherever they run."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path

from tacflow.pipeline.digests import Seen
from tacflow.pipeline.files import CURRENT_RUN
from tacflow.pipeline.steps import STEPS
from tacflow.pipeline.subjects.subject import Input, Subject
from tacflow.words import later

CODE = later("tacflow's code")
FILE = "snapshot.json"


@dataclass(frozen=True)
class Task:
    """One job. `wildcards` leave out the stock or fishery."""

    rule: str
    name: str
    wildcards: dict[str, str] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return ".".join([self.rule, *self.wildcards.values()])

    @property
    def label(self) -> str:
        parts = [f"{key} {int(value) + 1 if key == 'shard' else value}" for key, value in self.wildcards.items()]
        parts = [part for part in parts if not part.startswith("code ")]
        return ", ".join([": ".join(filter(None, (self.name, self.rule.replace("_", " ")))), *parts])


@dataclass(frozen=True)
class Code:
    digest: str
    files: list[str]


@dataclass(frozen=True)
class Snapshot:
    results: str
    names: list[str]  # those that are to be run; other subjects only have results in the same folder
    refused: list[str]  # those that were to be run
    subjects: dict[str, Subject]
    code: dict[str, Code]  # by rule, and for fits by the type of model
    sources: dict[str, Seen]
    language: str  # of the terminal
    without: dict[str, str] = field(default_factory=dict)  # names whose results cannot hold, and why

    def code_of(self, task: Task) -> Code | None:
        if task.rule != "fit_model":
            return self.code.get(task.rule)
        candidate = self.subjects[task.name].settings.get("models", {}).get(task.wildcards["model"])
        return candidate and self.code[candidate["type"]]

    def identity(self, task: Task) -> dict[str, str] | None:
        """All that the task's results depend on, but for earlier results. None where there is no such task now."""
        if task.name not in self.subjects or task.rule not in STEPS or not (code := self.code_of(task)):
            return None
        return self.subjects[task.name].identity(task.rule, task.wildcards) | {CODE: code.digest}

    def watched(self, task: Task) -> dict[str, Seen]:
        """The files of code and data that the task opens."""
        code, inputs = self.code_of(task), self.subjects[task.name].opened_by(task.rule) if task.name else []
        own = {path: self.sources[path] for path in (code.files if code else [])}
        return own | {one.path: Seen([], one.digest) for one in inputs}

    def is_current(self, run: Path) -> bool:
        """Whether no later run has taken over the results."""
        try:
            return Path(self.results, CURRENT_RUN).read_text(encoding="utf-8") == run.name
        except OSError:
            return False

    def save(self, run: Path) -> None:
        run.mkdir(parents=True, exist_ok=True)
        (run / FILE).write_text(json.dumps(asdict(self)), encoding="utf-8")

    @classmethod
    def load(cls, run: Path) -> "Snapshot | None":
        """From a run's own folder. None once that run has ended."""
        try:
            found = json.loads((run / FILE).read_bytes())
        except FileNotFoundError:
            return None
        return cls(
            found["results"],
            found["names"],
            found["refused"],
            {name: _subject(one) for name, one in found["subjects"].items()},
            {name: Code(**one) for name, one in found["code"].items()},
            {path: Seen(**one) for path, one in found["sources"].items()},
            found["language"],
            found["without"],
        )


def _subject(stored: Mapping) -> Subject:
    return Subject(**{**stored, "inputs": [Input(**one) for one in stored["inputs"]]})
