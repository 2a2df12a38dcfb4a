"""How far a run has come. The head process says what it plans, and each job says when it is done."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tacflow.data.store import write_text
from tacflow.pipeline.files import STAGES
from tacflow.pipeline.snapshot import Task
from tacflow.pipeline.steps import STEPS
from tacflow.words import term

PLANNED, DONE = "planned.json", "done"
LEAST_SHARE = 0.1  # of the work that must be done before the time left is guessed


def stage_name(stage: str) -> str:
    return term(f"stage_{stage}")


def announce(run: Path, jobs: Sequence[tuple[str, str]]) -> None:
    """Each job is its subject's name and its rule."""
    write_text(run / PLANNED, json.dumps(jobs))


def report_done(run: Path, task: Task, seconds: float) -> None:
    """A file for each job, since appending is not safe on a cluster's file system."""
    (run / DONE).mkdir(exist_ok=True)
    draft = run / DONE / f".{task.name}.{task.key}"
    draft.write_text(json.dumps([task.name, task.rule, seconds]), encoding="utf-8")
    draft.replace(run / DONE / f"{task.name}.{task.key}.json")


@dataclass(frozen=True)
class Reached:
    stage: str | None  # the first that is not finished
    share: float  # of the work, as `Step.work` weighs it


class Progress:
    def __init__(self, run: Path) -> None:
        self.run = run
        self.planned: Counter[tuple[str, str]] = Counter()
        self.done: dict[Path, tuple[str, str, float]] = {}

    def look(self) -> dict[str, Reached]:
        """By subject. It is empty until jobs have been planned."""
        if not self.planned and (self.run / PLANNED).exists():
            self.planned.update((name, rule) for name, rule in json.loads((self.run / PLANNED).read_bytes()))
        for path in set((self.run / DONE).glob("[!.]*.json")) - self.done.keys():
            self.done[path] = tuple(json.loads(path.read_bytes()))
        left, found = self._left(), {}
        for subject in dict.fromkeys(name for name, _ in self.planned):
            stages = [STEPS[rule].stage for name, rule in left if name == subject]
            share = 1 - _work(left, subject) / _work(self.planned, subject)
            found[subject] = Reached(min(stages, key=STAGES.index, default=None), share)
        return found

    def seconds_left(self, elapsed: float) -> float | None:
        share = 1 - _work(self._left()) / (_work(self.planned) or 1.0)
        return elapsed * (1 / share - 1) if self.planned and share >= LEAST_SHARE else None

    def _left(self) -> Counter[tuple[str, str]]:
        return self.planned - Counter((name, rule) for name, rule, _ in self.done.values())


def _work(jobs: Counter[tuple[str, str]], subject: str | None = None) -> float:
    return sum(count * STEPS[rule].work for (name, rule), count in jobs.items() if subject in (None, name))
