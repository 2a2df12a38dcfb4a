"""The public files: copies those of finished jobs into the results, and moves aside those that are not current.

Nothing is overwritten or deleted. What tacflow made goes to `_superseded/`, and what it did not make to `edited/`.
"""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from tacflow.data.privacy import masked
from tacflow.data.store import write_bytes, write_text
from tacflow.errors import Faults, refuse
from tacflow.pipeline.digests import file_digest, read_json
from tacflow.pipeline.files import EARLIER_WORK, PUBLIC, STAGES, SUBJECT, SUPERSEDED
from tacflow.pipeline.job import checked_file
from tacflow.pipeline.plan import CODE, Plan, Task
from tacflow.pipeline.project import place_of
from tacflow.pipeline.steps import STEPS
from tacflow.version import __version__
from tacflow.words import later, say

NOT_MADE = later("{path} has not been made")


class Published:
    """The public files of one stock or fishery, set against a plan. `record/GROUP.json` says which job made them."""

    def __init__(self, plan: Plan, name: str, tell: Callable[[str], None] = print) -> None:
        self.plan, self.name, self.tell = plan, name, tell
        self.folder, self.tasks = plan.results / name, plan.groups(name)
        self.records = {path.stem: read_json(path) for path in self.folder.glob("record/*.json")}

    @cached_property
    def inputs(self) -> set[Path]:
        """Those of every subject of the plan."""
        return {Path(file.path).resolve() for one in self.plan.subjects.values() for file in one.inputs}

    def fault(self, group: str) -> str:
        """Why a group is not current, or nothing."""
        return next(filter(None, (self._fault(group, file) for file in PUBLIC[group])), "")

    def due(self, until: str = STAGES[-1]) -> list[Task]:
        """The jobs whose public files are not current."""
        return [task for group, task in self.plan.groups(self.name, until).items() if self.fault(group)]

    def stale(self, group: str) -> dict[Path, str]:
        """Those of its files that are there and not current, each with the reason. An input is left where it is."""
        there = [file for file in PUBLIC[group] if (self.folder / file).is_file()]
        faults = {self.folder / file: self._fault(group, file) for file in there}
        return {path: why for path, why in faults.items() if why and path.resolve() not in self.inputs}

    def publish(self, group: str) -> None:
        """Raises `InputError` for any file that cannot be replaced, after the others are done."""
        if not (task := self.tasks.get(group)):
            raise refuse(self.folder, None, self._fault(group, ""), say("See what `tacflow check` says"))
        self.set_aside([group], new_generation(self.plan.results))
        digests, faults = read_json(task.record), Faults()
        outputs = {f"{self.name}/{file}": digests.get(file) for file in PUBLIC[group]}
        self._write(f"{group}.json", {"key": task.key, "identity": task.made_from(), "outputs": outputs})
        self._describe()
        for file in PUBLIC[group]:
            path = self.folder / file
            if not path.exists():
                write_bytes(path, checked_file(task.record, file).read_bytes())
            elif file_digest(path) != digests.get(file):
                problem = say("it is out of date, but another program has it open, or it is an input")
                faults.add(path, None, problem, say("Close it or move it, and run again"))
        faults.raise_if_any()

    def tidy(self, generation: Path) -> None:
        """Leaves only what is current. The caller holds the lock."""
        self.set_aside(list(PUBLIC), generation)
        earlier = [self.folder / "record" / f"{name}.json" for name in self.records if name not in PUBLIC]
        if self._has_earlier_layout():
            earlier += [path for path in self.folder.glob("work/*") if path.name not in STEPS]
        for path in earlier:
            is_kept = path.name == SUBJECT and self.name in (*self.plan.subjects, *self.plan.refused)
            if not is_kept and not any(file.is_relative_to(path) for file in self.inputs):
                _move(path, generation / path.relative_to(self.plan.results))
        if self.tasks:
            self._describe()

    def set_aside(self, groups: list[str], generation: Path) -> None:
        """A file that cannot be moved stays, and stops only its own publishing."""
        made = {value for record in self.records.values() for value in dict(record.get("outputs", {})).values()}
        made |= {value for task in self.tasks.values() for value in read_json(task.record).values()}
        is_of_first_release = not self.records and self._has_earlier_layout()
        aside, reasons = generation / self.name, []
        for path, why in (item for group in groups for item in self.stale(group).items()):
            if is_of_first_release or file_digest(path) in made:
                if _move(path, aside / path.relative_to(self.folder)):
                    reasons.append(why)
            elif _move(path, kept := _unused(self.folder / "edited" / path.name)):
                self.tell(
                    say("{file} has changes of your own, so it is kept as {kept}", file=str(path), kept=str(kept))
                )
        if reasons:
            text = "\n".join([say("These results are not current:"), *dict.fromkeys(reasons), ""])
            write_text(aside / "WHY_SUPERSEDED.txt", text)
            if (described := self.folder / "record" / SUBJECT).is_file():
                write_bytes(aside / "record" / SUBJECT, described.read_bytes())

    def _has_earlier_layout(self) -> bool:
        return any((self.folder / name).exists() for name in EARLIER_WORK)

    def _fault(self, group: str, file: str) -> str:
        record, path = self.records.get(group, {}), f"{self.name}/{file}"
        if group not in self.tasks:
            return say(self.plan.without.get(self.name) or later("{path} is no longer made"), path=path)
        if "key" not in record:
            is_there = (self.folder / file).exists()
            return say("{path} has no record from this release", path=path) if is_there else say(NOT_MADE, path=path)
        if record["key"] != self.tasks[group].key:
            return _changed(record["identity"], self.tasks[group].made_from())
        if not (self.folder / file).exists():
            return say("{path} is missing", path=path)
        if file_digest(self.folder / file) != record["outputs"].get(path):
            return say("{path} was changed after it was made", path=path)
        return ""

    def _describe(self) -> None:
        """The settings and inputs under which the results hold, for `tacflow verify`."""
        subject = self.plan.subjects[self.name]
        content = {
            "format_version": 1,
            "tacflow": __version__,
            "name": self.name,
            "place": place_of(subject.folder, self.plan.results),
            "settings": masked(subject.portable),
            "inputs": {one.label: one.digest for one in subject.inputs},
        }
        self._write(SUBJECT, content)

    def _write(self, name: str, content: dict) -> None:
        if read_json(path := self.folder / "record" / name) != content:
            write_text(path, json.dumps(content, indent=1, ensure_ascii=False) + "\n")


def is_in_use(path: Path) -> bool:
    """Windows cannot move a file that Word or Excel has open. Moving it onto itself changes nothing."""
    try:
        path.replace(path)
    except OSError:
        return True
    return False


def new_generation(results: Path) -> Path:
    """A folder for superseded results. Their names sort by age, whatever the clock does."""
    numbers = [int(n) for path in (results / SUPERSEDED).glob("*") if (n := path.name.partition("_")[0]).isdigit()]
    return results / SUPERSEDED / f"{max(numbers, default=0) + 1:04}_{time.strftime('%Y-%m-%d_%H%M')}"


def _changed(then: dict[str, str], now: dict[str, str]) -> str:
    names = [name for name in now | then if now.get(name) != then.get(name) and name != CODE]
    shown = names[:3] or [say(CODE)]
    return say("{names} changed", names=[*shown, "…"] if len(names) > 3 else shown)


def _unused(path: Path) -> Path:
    stem, number = f"{path.stem}_{time.strftime('%Y-%m-%d')}", 1
    while path.with_stem(f"{stem}_{number}").exists():
        number += 1
    return path.with_stem(f"{stem}_{number}")


def _move(path: Path, target: Path) -> bool:
    with suppress(OSError):
        target.parent.mkdir(parents=True, exist_ok=True)
        path.replace(target)
    return not path.exists()
