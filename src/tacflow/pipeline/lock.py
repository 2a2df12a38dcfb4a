"""One run at a time may write to a folder of results."""

import errno
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from tacflow.data.store import write_text
from tacflow.errors import refuse
from tacflow.pipeline.files import CURRENT_RUN, LOCK
from tacflow.words import say

NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL)


def take_over(results: Path, run: str) -> BaseFileLock:
    """The lock ends with its process, so a killed run can simply be started again. That run's jobs then write nothing.

    Where the file system has no locks, a file that names the process stands in.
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
        write_text(results / CURRENT_RUN, run)
    except Timeout:
        cure = say("Wait for it, or choose another folder")
        if isinstance(lock, SoftFileLock):
            cure = say(
                "Wait for it. This file system has no locks, so if no run is going, delete {file}", file=lock.lock_file
            )
        raise refuse(results, None, say("another run is writing here"), cure) from None
    except OSError as error:
        problem = say("results cannot be written here ({why})", why=error.strerror)
        raise refuse(results, None, problem, say("Choose another folder with --out")) from None
    return lock
