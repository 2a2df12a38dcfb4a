"""What a workflow script is given: its own part of the settings, its files, and a way to tell of its progress."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

from pydantic import BaseModel, TypeAdapter

from tacflow.errors import refuse
from tacflow.numerics.streams import blocks_of, shard_of
from tacflow.pipeline.digests import file_digest, read_json
from tacflow.pipeline.files import TABLES, Files
from tacflow.words import say

T = TypeVar("T")
S = TypeVar("S", bound=BaseModel)
PROGRESS_SECONDS = 15


def checked_file(record: Path, name: str) -> Path:
    """A file of the job with this record, if it is as that job left it."""
    if file_digest(path := record.parent / name) != read_json(record).get(name):
        raise refuse(path, None, say("it was changed after it was made"), say("Run again, and it is made anew"))
    return path


@dataclass(frozen=True)
class JobFiles(Files):
    """A name is that of an earlier job's file, or else of one that this job writes."""

    earlier: dict[str, Path]  # the record of the job that made each

    @classmethod
    def after(cls, records: list[Path], draft: Path) -> "JobFiles":
        return cls(draft, {name: record for record in records for name in read_json(record)})

    def path(self, name: str) -> Path:
        return checked_file(self.earlier[name], name) if name in self.earlier else self.folder / name

    def tables(self) -> dict[str, Path]:
        """Those of the earlier jobs."""
        return {name: self.table(name) for name in TABLES if f"tables/{name}.csv" in self.earlier}


@dataclass(frozen=True)
class Job:
    """`settings` and `inputs` hold only what `steps` lets this job depend on."""

    name: str  # of the stock or fishery
    wildcards: dict[str, str]
    settings: dict[str, Any]
    file: Path  # of the settings
    inputs: dict[str, tuple[Path, str]]  # the path and the digest of each, by its label
    files_of: dict[str, JobFiles]  # by the name of this subject, or of a stock that it draws on
    tell: Callable[[str], None]
    threads: int = 1

    @property
    def files(self) -> JobFiles:
        return self.files_of[self.name]

    @property
    def model(self) -> str:
        return self.wildcards["model"]

    @property
    def folder(self) -> Path:
        return self.file.parent

    @property
    def digests(self) -> dict[str, str]:
        return {label: digest for label, (_, digest) in self.inputs.items()}

    @property
    def language(self) -> str:
        name: str = self.settings["report"]["language"]
        return name

    def path(self, label: str) -> Path:
        """Of a file, or of a folder of files, that the settings name."""
        parts = PurePosixPath(label.replace("\\", "/")).parts
        for name, (path, _) in self.inputs.items():
            if (own := PurePosixPath(name).parts)[: len(parts)] == parts:
                return [path, *path.parents][len(own) - len(parts)]
        return self.folder / label

    def setting(self, key: str, kind: type[T]) -> T:
        """Keys within keys are joined by slashes."""
        value = self.settings
        for part in key.split("/"):
            value = value.get(part, {})
        return TypeAdapter(kind).validate_python(value)

    def section(self, kind: type[S]) -> S:
        """Those of the file's top keys that `kind` has."""
        return kind.model_validate({key: value for key, value in self.settings.items() if key in kind.model_fields})

    def share_of(self, count: int, shards: int) -> range:
        return shard_of(count, int(self.wildcards["shard"]), shards)

    def in_blocks(self, numbers: range, size: int) -> Iterator[range]:
        """The numbers in blocks, at least one, with word of how far a long job has come."""
        started = told = time.monotonic()
        for block in blocks_of(numbers, size) or [numbers]:
            yield block
            if time.monotonic() - told > PROGRESS_SECONDS and block.stop < numbers.stop:
                told, done = time.monotonic(), (block.stop - numbers.start) / len(numbers)
                self.tell(f"{done:.0%} done, about {(told - started) * (1 / done - 1):.0f} s to go")
