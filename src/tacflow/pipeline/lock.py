"""One run at a time may write to a folder of results."""

import errno
import json
import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from tacflow.data.store import write_text
from tacflow.errors import InputError, refuse
from tacflow.pipeline.digests import read_json
from tacflow.words import say

LOCK, HOLDER = Path(".tacflow", "lock"), Path(".tacflow", "run")
NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL)


@contextmanager
def locked(results: Path, run: str) -> Iterator[None]:
    """Unlike Snakemake's, this lock ends with its process, so a killed run can simply be started again.

    Where the file system has no locks, a marker file stands in.
    """
    lock: BaseFileLock = FileLock(results / LOCK, thread_local=False, fallback_to_soft=False)
    try:
        (results / LOCK).parent.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except (NotImplementedError, OSError) as error:
            if isinstance(error, OSError) and error.errno not in NO_LOCKS:  # `Timeout` is one of these
                raise
            lock = SoftFileLock((results / LOCK).with_suffix(".soft"), thread_local=False)
            lock.acquire(timeout=0.2)
        about = {"run": run, "process": os.getpid(), "host": socket.gethostname(), "since": time.strftime("%F %R")}
        write_text(results / HOLDER, json.dumps(about))
    except Timeout:
        raise _refusal(results, lock) from None
    except OSError as error:
        problem = say("results cannot be written here ({why})", why=error.strerror)
        raise refuse(results, None, problem, say("Choose another folder with --out")) from None
    try:
        yield
    finally:
        (results / HOLDER).unlink(missing_ok=True)
        lock.release()


def holder(results: Path) -> str | None:
    """The run that last took the lock, unless it has ended in order."""
    return read_json(results / HOLDER).get("run")


def _refusal(results: Path, lock: BaseFileLock) -> InputError:
    about = read_json(results / HOLDER)
    values = {key: str(about.get(key, "?")) for key in ("process", "host", "since")}
    problem = say("another run is writing here: process {process} on {host}, since {since}", **values)
    if isinstance(lock, SoftFileLock):
        cure = say(
            "Wait for it. This file system has no locks, so if no run is going, delete {file}", file=lock.lock_file
        )
    else:
        cure = say("Wait for it, or choose another folder")
    return refuse(results, None, problem, cure)
