"""Digests of settings and files, and a watch on files that must not change while a job reads them."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tacflow.errors import refuse
from tacflow.words import say


def digest(value: Any) -> str:
    """Of anything that JSON can hold. The order of a mapping counts, since it can be that of a table or a search."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:20]


def file_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "unreadable"  # the job that reads it will say why


def read_json(path: Path) -> dict[str, Any]:
    """A record, which is empty if it is missing or damaged."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


@contextmanager
def unchanged(digests: Mapping[str, str]) -> Iterator[None]:
    """Raises `InputError` unless the files have these digests, and nothing touches them until the block ends."""

    def refusal(path: str) -> Exception:
        return refuse(path, None, say("it was changed during the run, so nothing was made from it"), say("Run again"))

    stamps = {path: _stamp(Path(path)) for path in digests}
    for path, expected in digests.items():
        if file_digest(Path(path)) != expected:
            raise refusal(path)
    try:
        yield
    finally:
        for path, before in stamps.items():
            if _stamp(Path(path)) != before:
                raise refusal(path)


def _stamp(path: Path) -> tuple[int, ...]:
    """It changes with any edit, even one that is undone."""
    try:
        found = path.stat()
    except OSError:
        return ()
    return found.st_size, found.st_mtime_ns, found.st_ctime_ns, found.st_ino
