"""Checks each result that a job reads, and holds back what it writes until all is known to be in order."""

from pathlib import Path

from tacflow.data.store import Keeper
from tacflow.errors import refuse
from tacflow.pipeline.digests import Seen, Watch, file_digest
from tacflow.pipeline.records import Audit, Record
from tacflow.pipeline.snapshot import Snapshot, Task
from tacflow.words import say


class JobKeeper(Keeper):
    """Paths are from the results folder, in which the job works."""

    def __init__(self, snapshot: Snapshot, task: Task) -> None:
        self.snapshot, self.task, self.audit = snapshot, task, Audit(snapshot)
        self.watches = [Watch(snapshot.watched(task))]
        self.inputs: dict[str, str] = {}
        self.drafts: dict[Path, Path] = {}

    def reading(self, path: Path) -> None:
        if (name := path.as_posix()) in self.inputs:
            return
        seen, kept = Seen.of(path), self.audit.holder(name)
        if not kept or kept.record.outputs[name] != seen.digest:
            problem = say("it is not the result that this run needs ({why})", why=self.audit.fault(name))
            raise refuse(path.absolute(), None, problem, say("Run again, and it is made anew"))
        self.watches.append(Watch({name: seen}))
        self.inputs[name] = seen.digest

    def written(self, draft: Path, path: Path) -> None:
        self.drafts[path] = draft

    def check(self) -> None:
        for watch in self.watches:
            watch.check()

    def publish(self) -> None:
        """The record goes first, so that a job killed in between leaves files that are known to be missing."""
        if identity := self.snapshot.identity(self.task):
            outputs = {path.as_posix(): file_digest(draft) for path, draft in self.drafts.items()}
            record = Record(self.task, identity, dict(sorted(self.inputs.items())), outputs)
            record.path.parent.mkdir(parents=True, exist_ok=True)
            draft = record.path.with_name(f".{record.path.name}.part")
            draft.write_bytes(record.text().encode())
            draft.replace(record.path)
        for path, draft in self.drafts.items():
            draft.replace(path)

    def discard(self) -> None:
        for draft in self.drafts.values():
            draft.unlink(missing_ok=True)
