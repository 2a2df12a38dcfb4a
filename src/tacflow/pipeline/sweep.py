"""Moves results that no longer hold to `_superseded/`, and brings back those that hold again. It deletes none."""

import json
import time
from pathlib import Path

from tacflow.data.privacy import masked
from tacflow.data.store import write_text
from tacflow.errors import refuse
from tacflow.pipeline.digests import file_digest
from tacflow.pipeline.files import SUPERSEDED, Files
from tacflow.pipeline.records import Audit, Record
from tacflow.pipeline.snapshot import Snapshot
from tacflow.pipeline.subjects.subject import Subject
from tacflow.pipeline.survey import GONE, SUBJECT, place_of
from tacflow.version import __version__
from tacflow.words import say

WHY = "WHY_SUPERSEDED.txt"


def sweep(snapshot: Snapshot) -> None:
    """The caller holds the lock."""
    audit, results = Audit(snapshot, superseded=True), Path(snapshot.results)
    inputs = {Path(one.path).resolve() for subject in snapshot.subjects.values() for one in subject.inputs}
    aside, names = _new_generation(results), [*snapshot.subjects, *snapshot.without]
    # Every verdict is reached before anything moves, since a fishery's depends on its stocks' files.
    stale = {name: _stale(audit, name, inputs) for name in names}
    holders = {name: [audit.holder(path) for path in audit.makers(name)] for name in names}
    for name in names:
        files = Files(name, results)
        if reasons := [why for why in dict.fromkeys(stale[name].values()) if why]:
            write_text(aside / name / WHY, "\n".join([say("These results are not current:"), *reasons, ""]))
            if (files.records / SUBJECT).is_file():
                write_text(Files(name, aside).records / SUBJECT, (files.records / SUBJECT).read_text(encoding="utf-8"))
        for path in stale[name]:
            _move(path, results, aside)
        for kept in filter(None, holders[name]):
            if kept.root != results and (kept.root / kept.record.path).is_file():
                _restore(kept.record, kept.root, results)
        for draft in files.folder.glob("**/.*.part"):
            draft.unlink(missing_ok=True)
        if snapshot.without.get(name) == GONE:
            _clear_away(files, aside)
        elif name in snapshot.subjects:
            _describe(snapshot.subjects[name], files)


def _stale(audit: Audit, name: str, inputs: set[Path]) -> dict[Path, str]:
    """Files and records that do not hold, from the results folder, each with the reason."""
    files, found = Files(name, audit.results), {}
    for path in files.present():
        own = path.relative_to(audit.results)
        if path.resolve() not in inputs and (why := audit.fault(own.as_posix())):
            found[own] = why
    live = {
        kept.record.path for kept in filter(None, map(audit.holder, audit.makers(name))) if kept.root == files.results
    }
    records = (path.relative_to(audit.results) for path in files.records.glob("*.json") if path.name != SUBJECT)
    return found | {path: "" for path in records if path not in live}


def _restore(record: Record, root: Path, results: Path) -> None:
    for path, digest in record.outputs.items():
        if file_digest(root / path) == digest:
            _move(Path(path), root, results)
    _move(record.path, root, results)


def _move(path: Path, source: Path, target: Path) -> None:
    try:
        (target / path).parent.mkdir(parents=True, exist_ok=True)
        (source / path).replace(target / path)
    except FileNotFoundError:
        pass
    except OSError as error:
        problem = say("it is out of date, but cannot be moved aside ({why})", why=error.strerror)
        raise refuse(source / path, None, problem, say("Close the program that has it open, and run again")) from None


def _clear_away(files: Files, aside: Path) -> None:
    """What is left of a removed stock, unless the user has files of their own there."""
    for path in [files.records / SUBJECT, *files.folder.glob("logs/*.log")]:
        _move(path.relative_to(files.results), files.results, aside)
    for folder in sorted(files.folder.glob("**"), reverse=True):
        if folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()


def _describe(subject: Subject, files: Files) -> None:
    """The settings and inputs under which the results that are left hold, for `tacflow verify`."""
    content = {
        "format_version": 1,
        "tacflow": __version__,
        "name": subject.name,
        "place": place_of(subject.folder, files.results),
        "settings": masked(subject.portable),
        "inputs": {one.label: one.digest for one in subject.inputs},
    }
    write_if_new(files.records / SUBJECT, json.dumps(content, indent=1, ensure_ascii=False) + "\n")


def write_if_new(path: Path, text: str) -> None:
    if not path.is_file() or path.read_bytes() != text.encode():
        write_text(path, text)


def _new_generation(results: Path) -> Path:
    """Their names sort by age, whatever the clock does."""
    numbers = [int(n) for path in (results / SUPERSEDED).glob("*") if (n := path.name.partition("_")[0]).isdigit()]
    return results / SUPERSEDED / f"{max(numbers, default=0) + 1:04}_{time.strftime('%Y-%m-%d_%H%M')}"
