"""A process that imports the libraries and loads the kernels once, and forks itself for each local job.

A job then starts in a twentieth of the time. It is used on Linux only, since forking is unsafe or absent elsewhere.
"""

import importlib
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from tacflow.pipeline.digests import PACKAGE
from tacflow.pipeline.launch import DOOR

ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMEXPR")}


@contextmanager
def kept_warm() -> Iterator[None]:
    """Its socket lies in a folder that only this user can enter. It ends when this process does."""
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as door:
        try:
            door.bind(f"{folder}/door")
        except OSError:  # the path is too long for a socket
            yield
            return
        door.listen(128)
        start = f"import sys; sys.path.append({str(PACKAGE.parent)!r}); from {__name__} import serve; serve()"
        command, env = [sys.executable, "-P", "-c", start, str(door.fileno())], os.environ | ONE_THREAD
        with subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[door.fileno()], env=env):
            os.environ[DOOR] = door.getsockname()
            door.close()
            yield


def serve() -> None:
    from tacflow.numerics.compiled import load_compiled
    from tacflow.pipeline.frame import script_main

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGCHLD, lambda *_: _reap())
    door = socket.socket(fileno=int(sys.argv[1]))
    while door in select.select([door, sys.stdin], [], [])[0]:
        with door.accept()[0] as link:
            message, streams, _, _ = socket.recv_fds(link, 65536, 2)
            arguments = list(map(os.fsdecode, message.split(b"\0")[:-2]))
            if message.endswith(b"\0\0"):
                with suppress(Exception):  # the job meets the same fault, and reports it
                    script_main(arguments[1])
                    _import_models()
                    load_compiled()
                if not os.fork():
                    door.close()
                    _be_job(link, arguments, streams)
            for stream in streams:
                os.close(stream)
    os._exit(0)


def _be_job(link: socket.socket, arguments: list[str], streams: list[int]) -> None:
    from tacflow.pipeline.frame import run_job

    def end_with_launcher() -> None:
        with suppress(OSError):
            link.recv(1)
        os._exit(1)

    code = 1
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for number, stream in enumerate(streams, 1):
            os.dup2(stream, number)
        link.send(b"\0")
        threading.Thread(target=end_with_launcher, daemon=True).start()
        code = run_job(arguments)
    except BaseException as error:
        sys.excepthook(type(error), error, error.__traceback__)
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            link.send(bytes([code]))
        os._exit(code)


def _import_models() -> None:
    """Once a script needs the registry."""
    if registry := sys.modules.get("tacflow.models.registry"):
        for module in registry.MODULES.values():
            importlib.import_module(module)


def _reap() -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
