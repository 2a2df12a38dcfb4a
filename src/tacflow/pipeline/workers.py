"""Processes that take a run's local jobs one after another, so that each loads the libraries and kernels only once."""

import gc
import json
import os
import queue
import secrets
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing import AuthenticationError
from multiprocessing.connection import Listener, wait
from pathlib import Path
from typing import IO, Any

import psutil

from tacflow.pipeline import launch
from tacflow.pipeline.project import PACKAGE
from tacflow.pipeline.runner import FAILED, job_label, report, run_job
from tacflow.words import say

ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMEXPR")}


@contextmanager
def workers(run: Path, output: IO[bytes] | None) -> Iterator[None]:
    """A worker is started whenever none is idle. Only who can read the key in the run's folder can reach them."""
    pool, key = _Pool(run, output), secrets.token_hex(16)
    run.mkdir(0o700, parents=True, exist_ok=True)
    with suppress(OSError):  # as where the temporary folder's path is too long for a socket
        listener = Listener(backlog=128, authkey=key.encode())
        (run / launch.ADDRESS).touch(0o600)
        (run / launch.ADDRESS).write_text(json.dumps([listener.address, key]), encoding="utf-8")
        threading.Thread(target=pool.listen, args=[listener], daemon=True).start()
    try:
        yield
    finally:
        (run / launch.ADDRESS).unlink(missing_ok=True)
        pool.close()


class _Pool:
    def __init__(self, run: Path, output: IO[bytes] | None) -> None:
        self.run, self.output, self.is_closed = run, output, False
        self.started: list[subprocess.Popen[bytes]] = []
        self.idle: list[subprocess.Popen[bytes]] = []

    def listen(self, listener: Listener) -> None:
        while not self.is_closed:
            with suppress(OSError, EOFError, AuthenticationError):
                threading.Thread(target=self._take, args=[listener.accept()], daemon=True).start()

    def close(self) -> None:
        self.is_closed = True
        for worker in self.started:
            _end(worker)

    def _take(self, launcher: Any) -> None:
        """A cluster's job is refused, even on this node. A worker is ended if its job's launcher ends first."""
        with launcher, suppress(OSError, EOFError, psutil.Error):
            pid, arguments = json.loads(launcher.recv_bytes())
            if self.is_closed or psutil.Process() not in psutil.Process(pid).parents():
                return
            launcher.send_bytes(b"taken")
            worker, finished = self._worker(), threading.Event()
            assert worker.stdin
            assert worker.stdout
            threading.Thread(target=_end_with, args=[launcher, worker, finished], daemon=True).start()
            worker.stdin.write(json.dumps(arguments).encode() + b"\n")
            code = worker.stdout.readline()
            was_stopped = finished.is_set() or self.is_closed
            finished.set()
            if code and not was_stopped:
                self.idle.append(worker)
            elif not was_stopped:
                report(self.run, FAILED, _death(job_label(Path(arguments[-1])), worker.wait()))
            launcher.send_bytes(code or b"1")

    def _worker(self) -> subprocess.Popen[bytes]:
        with suppress(IndexError):
            while (worker := self.idle.pop()).poll() is not None:
                pass
            return worker
        command = [sys.executable, "-P", launch.__file__, launch.SERVE, str(self.run)]
        env = os.environ | ONE_THREAD | {launch.RUN: str(self.run)}
        worker = subprocess.Popen(
            command, 0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self.output, env=env
        )
        self.started.append(worker)
        return worker


def serve(run: Path) -> int:
    """A worker: it reads jobs and writes their exit codes, a line each, and ends at once when the run does."""
    codes, jobs = os.fdopen(os.dup(1), "wb", 0), queue.SimpleQueue[bytes]()
    lines = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # on Windows, a library cannot be loaded while this is being read
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def read() -> None:
        for line in lines:
            jobs.put(line)
        os._exit(0)

    threading.Thread(target=read, daemon=True).start()
    while True:
        arguments = json.loads(jobs.get())
        with _forgetting_users_modules():
            code = run_job(run, arguments)
        sys.stdout.flush()
        codes.write(b"%d\n" % code)
        gc.collect()


@contextmanager
def _forgetting_users_modules() -> Iterator[None]:
    """Another stock's rule may import a different file of the same name."""
    paths, known = list(sys.path), set(sys.modules)
    yield
    added = [Path(path).absolute() for path in sys.path if path not in paths]
    sys.path[:] = paths
    for name in set(sys.modules) - known:
        file = Path(getattr(sys.modules[name], "__file__", None) or sys.prefix)
        if any(map(file.is_relative_to, added)) and not any(map(file.is_relative_to, (PACKAGE, Path(sys.prefix)))):
            del sys.modules[name]


def _end_with(launcher: Any, worker: subprocess.Popen[bytes], finished: threading.Event) -> None:
    with suppress(OSError, ValueError):
        while not finished.is_set() and not wait([launcher], 0.5):
            pass
    if not finished.is_set():
        finished.set()
        _end(worker)


def _end(worker: subprocess.Popen[bytes]) -> None:
    assert worker.stdin
    worker.stdin.close()
    worker.kill()
    worker.wait()


def _death(job: str, code: int) -> str:
    if code < 0:
        name = signal.Signals(-code).name
        return say("{job} was killed by {signal}, perhaps for lack of memory.", job=job, signal=name)
    return say("{job} ended abruptly, with the exit code {code}.", job=job, code=str(code))
