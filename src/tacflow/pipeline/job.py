"""The frame of every workflow script: its instructions in, and one line of progress or a clear error out."""

import gc
import json
import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter

from tacflow.errors import InputError
from tacflow.numerics.streams import blocks_of, shard_of
from tacflow.pipeline.files import INPUT_ERRORS, Files

T = TypeVar("T")
PROGRESS_SECONDS = 15


@dataclass(frozen=True)
class Job:
    """`settings` holds only what this job may depend on, so that a change to anything else does not rerun it."""

    label: str
    name: str  # of the stock or fishery
    wildcards: dict[str, str]
    settings: dict[str, Any]
    code: str  # a digest of the code that it runs

    @property
    def files(self) -> Files:
        return Files(self.name)

    @property
    def model(self) -> str:
        return self.wildcards["model"]

    @property
    def folder(self) -> Path:
        """The folder of the settings file."""
        return Path(self.settings["folder"]).resolve()

    def setting(self, key: str, kind: type[T]) -> T:
        return TypeAdapter(kind).validate_python(self.settings[key])

    def tell(self, text: str) -> None:
        _tell(f"{self.label}: {text}")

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


def run(main: Callable[[Job], None]) -> None:
    job, started = Job(**json.loads(sys.argv[1])), time.monotonic()
    gc.freeze()  # what has been imported need not be searched for garbage
    try:
        main(job)
    except InputError as error:
        INPUT_ERRORS.mkdir(parents=True, exist_ok=True)
        (INPUT_ERRORS / f"{job.name}.{os.getpid()}").write_text(str(error), encoding="utf-8")
        _tell(str(error))
        sys.exit(2)
    except Exception:
        traceback.print_exc(file=sys.stdout)
        raise
    job.tell(f"done in {time.monotonic() - started:.1f} s")
    os._exit(0)  # every file is closed, and unloading Numba would add a fifth of a second to each job


def _tell(text: str) -> None:
    """To the job's log, and to whoever watches the run."""
    for stream in (sys.stdout, sys.stderr):
        print(text, file=stream, flush=True)
