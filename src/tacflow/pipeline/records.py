"""Each job leaves a record of what it was made from. A result is current only if its whole chain of records holds."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from tacflow.pipeline.digests import file_digest
from tacflow.pipeline.files import SUPERSEDED, Files
from tacflow.pipeline.snapshot import CODE, Snapshot, Task
from tacflow.words import Message, later, say

MOST_GENERATIONS = 20  # of superseded results, in which a record that holds again is looked for
MISSING, DAMAGED = later("{path} is missing"), later("{path} was changed after it was made")
NOT_MADE, NO_RECORD = later("{path} has not been made"), later("{path} has no record of what made it")
SET_ASIDE = later("{path} is set aside, and the next run restores it")


def is_of_kind(fault: str, kind: str) -> bool:
    return isinstance(fault, Message) and fault.code == kind


@dataclass(frozen=True)
class Record:
    """`inputs` and `outputs` are digests by path, from the results folder."""

    task: Task
    identity: dict[str, str]
    inputs: dict[str, str]
    outputs: dict[str, str]

    @property
    def path(self) -> Path:
        return Files(self.task.name).records / f"{self.task.key}.json"

    def text(self) -> str:
        return json.dumps(asdict(self), indent=1, ensure_ascii=False) + "\n"

    @classmethod
    def read(cls, path: Path) -> "Record | None":
        try:
            found = json.loads(path.read_bytes())
            return cls(Task(**found["task"]), *(dict(found[key]) for key in ("identity", "inputs", "outputs")))
        except (OSError, ValueError, KeyError, TypeError):
            return None


@dataclass(frozen=True)
class Kept:
    record: Record
    root: Path  # the results folder, or one of superseded results


class Audit:
    """Sets the records against a snapshot. With `superseded`, it also looks among results that were set aside."""

    def __init__(self, snapshot: Snapshot, *, superseded: bool = False) -> None:
        self.snapshot, self.results = snapshot, Path(snapshot.results)
        self.generations = sorted((self.results / SUPERSEDED).glob("*"), reverse=True) if superseded else []
        self._makers: dict[str, dict[str, list[Kept]]] = {}
        self._holders: dict[str, Kept | None] = {}
        self._faults: dict[str, str] = {}

    def makers(self, name: str) -> dict[str, list[Kept]]:
        """The records of each of a subject's files, the newest first."""
        if name not in self._makers:
            earlier = [root for root in self.generations if (root / name).is_dir()][:MOST_GENERATIONS]
            found = self._makers[name] = {}
            for root in (self.results, *earlier):
                for path in sorted(Files(name, root).records.glob("*.json")):
                    if (record := Record.read(path)) and record.task.name == name:
                        for output in record.outputs:
                            found.setdefault(output, []).append(Kept(record, root))
        return self._makers[name]

    def holder(self, path: str) -> Kept | None:
        """The newest record of this file that holds."""
        if path not in self._holders:
            self._holders[path] = None  # a damaged record could name its own output
            self._holders[path] = next((kept for kept in self._of(path) if not self.change(kept.record)), None)
        return self._holders[path]

    def holding(self, name: str) -> dict[str, Record]:
        """The files of a subject whose records hold."""
        return {path: kept.record for path in self.makers(name) if (kept := self.holder(path))}

    def change(self, record: Record) -> str:
        """What has changed since, for it or for anything that it was made from."""
        if record.task.name in self.snapshot.without:
            return say(self.snapshot.without[record.task.name])
        if (now := self.snapshot.identity(record.task)) is None:
            return say("{name} is no longer assessed", name=record.task.wildcards.get("model", record.task.name))
        if changed := [key for key in now | record.identity if now.get(key) != record.identity.get(key)]:
            names = [say(key) if key == CODE else key for key in changed[:3]] + ["…"] * (len(changed) > 3)
            return say("{names} changed", names=names)
        for path, digest in record.inputs.items():
            if not (kept := self.holder(path)):
                return self.fault(path)
            if kept.record.outputs[path] != digest:
                return say("{path} was made anew", path=path)
        return ""

    def fault(self, path: str) -> str:
        """Why this file is not current, or nothing."""
        if path not in self._faults:
            self._faults[path] = say(NO_RECORD, path=path)
            self._faults[path] = self._fault(path)
        return self._faults[path]

    def _fault(self, path: str) -> str:
        exists = (self.results / path).is_file()
        if not (kept := self.holder(path)):
            newest = self._of(path)[:1]
            return self.change(newest[0].record) if newest else say(NO_RECORD if exists else NOT_MADE, path=path)
        if kept.root != self.results:
            return say(SET_ASIDE, path=path)
        if not exists:
            return say(MISSING, path=path)
        return "" if file_digest(self.results / path) == kept.record.outputs[path] else say(DAMAGED, path=path)

    def _of(self, path: str) -> list[Kept]:
        return self.makers(path.partition("/")[0]).get(path, [])
