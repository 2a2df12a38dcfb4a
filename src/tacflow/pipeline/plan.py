"""The plan of a run: its settings, data and code as they were when it began, and the jobs that follow from them."""

import itertools
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path

from tacflow.data.store import write_text
from tacflow.pipeline.digests import digest, file_digest, read_json
from tacflow.pipeline.files import RECORD, STAGES
from tacflow.pipeline.steps import STEPS
from tacflow.pipeline.subjects.subject import Input, Subject
from tacflow.words import later

CODE = later("tacflow's code")


@dataclass(frozen=True, eq=False)
class Task:
    """One job. It writes under its key, so a result that is out of date is one that is missing."""

    subject: Subject
    step: str
    wildcards: dict[str, str]
    identity: dict[str, str]  # a digest of each setting and file that it is shown, and of its code
    needs: list["Task"]
    results: Path

    @cached_property
    def key(self) -> str:
        return digest([self.step, self.wildcards, self.identity, [one.key for one in self.needs]])[:14]

    @cached_property
    def name(self) -> str:
        return ".".join([*self.wildcards.values(), self.key])

    @cached_property
    def record(self) -> Path:
        """It lists the files in its folder with their digests, and is written last."""
        return self.results.joinpath(self.subject.name, "work", self.step, self.name, RECORD)

    @property
    def label(self) -> str:
        parts = [f"{key} {int(value) + 1 if key == 'shard' else value}" for key, value in self.wildcards.items()]
        return ", ".join([f"{self.subject.name}: {self.step.replace('_', ' ')}", *parts])

    def is_damaged(self) -> bool:
        """Whether it was done, and its files are no longer as it left them."""
        files = read_json(self.record)
        is_whole = files and all(file_digest(self.record.parent / name) == files[name] for name in files)
        return self.record.exists() and not is_whole

    def made_from(self) -> dict[str, str]:
        """Its identity and those of all the jobs before it, in one."""
        tasks = with_needs([self])
        found = {name: value for task in tasks for name, value in task.identity.items()}
        return found | {CODE: digest(sorted({task.identity[CODE] for task in tasks}))}


def with_needs(tasks: Iterable[Task], *, unless_done: bool = False) -> list[Task]:
    found: dict[Task, None] = {}
    waiting = list(tasks)
    while waiting:
        if (task := waiting.pop()) not in found and not (unless_done and task.record.exists()):
            found[task] = None
            waiting += task.needs
    return list(found)


@dataclass
class Plan:
    results: Path
    names: list[str]  # those that are to be run; other subjects only have results in the same folder
    refused: list[str]  # those that were to be run
    subjects: dict[str, Subject]
    without: dict[str, str]  # names whose results cannot be current, and why
    code: dict[str, str]  # digests by step, and by type of model
    sources: dict[str, str]  # digests by path
    language: str  # of the terminal
    faults: str = ""  # what was refused, in that language
    _tasks: dict[str, list[Task]] = field(default_factory=dict, init=False, repr=False)

    def tasks(self, name: str) -> list[Task]:
        """Those of a stock or a fishery, each after all that it needs."""
        if name not in self._tasks:
            self._tasks[name] = self._tasks_of(self.subjects[name]) if name in self.subjects else []
        return self._tasks[name]

    def task(self, name: str, job: str) -> Task | None:
        return next((task for task in self.tasks(name) if task.name == job), None)

    def groups(self, name: str, until: str = STAGES[-1]) -> dict[str, Task]:
        """The groups of public files up to a stage, each with the job that makes it."""
        tasks = (task for task in self.tasks(name) if STAGES.index(STEPS[task.step].stage) <= STAGES.index(until))
        return {group: task for task in tasks if (group := STEPS[task.step].publishes)}

    def save(self, path: Path) -> None:
        plain = vars(self) | {"results": str(self.results), "subjects": list(map(asdict, self.subjects.values()))}
        del plain["_tasks"]
        write_text(path, json.dumps(plain))

    @classmethod
    def load(cls, path: Path) -> "Plan":
        plain = json.loads(path.read_bytes())
        subjects = [Subject(**one | {"inputs": [Input(**file) for file in one["inputs"]]}) for one in plain["subjects"]]
        return cls(**plain | {"results": Path(plain["results"]), "subjects": {one.name: one for one in subjects}})

    def _tasks_of(self, subject: Subject) -> list[Task]:
        linked = [task for stock, _ in subject.derived.get("linked", {}).values() for task in self.tasks(stock)]
        found: list[Task] = []
        for name, step in STEPS.items():
            if not subject.derived.get(step.only):
                continue
            earlier = [task for task in (*linked, *found) if task.step in step.needs]
            for values in itertools.product(*(subject.derived[key] for key in step.each.values())):
                wildcards = dict(zip(step.each, map(str, values), strict=True))
                model, code = wildcards.get("model"), [self.code[name]]
                if model:
                    code.append(self.code[subject.settings["models"][model]["type"]])
                needs = [task for task in earlier if not model or task.wildcards.get("model", model) == model]
                identity = subject.identity(name, wildcards) | {CODE: digest(code)}
                found.append(Task(subject, name, wildcards, identity, needs, self.results))
        return found
