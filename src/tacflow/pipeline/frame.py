"""The frame of every job: it runs a script on the run's snapshot, and publishes all of its results or none."""

import functools
import gc
import os
import re
import runpy
import sys
import time
import traceback
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from tacflow.data.store import KEEPER
from tacflow.errors import InputError
from tacflow.pipeline.digests import SCRIPTS
from tacflow.pipeline.job import Job
from tacflow.pipeline.keeper import JobKeeper
from tacflow.pipeline.progress import report_done
from tacflow.pipeline.snapshot import Snapshot, Task
from tacflow.words import say, speaking
from tacflow.words.console import tolerate_any_text

FAULTS = "faults"
_FOLDERS = re.compile(r"""(?<![\w.])(?:[A-Za-z]:)?[\\/]+(?:[^\\/\n"]+[\\/]+)+""")


@functools.cache
def script_main(rule: str) -> Callable[[Job], None]:
    main: Callable[[Job], None] = runpy.run_path(str(SCRIPTS / f"{rule}.py"))["main"]
    return main


def run_job(arguments: Sequence[str]) -> int:
    """The arguments are the run's folder, the rule, the log, the cores, and the wildcards as `key=value`."""
    run, rule, log = Path(arguments[0]), arguments[1], Path(arguments[2]).absolute()
    wildcards = dict(pair.split("=", 1) for pair in arguments[4:])
    task = Task(rule, wildcards.pop("stock", "") or wildcards.pop("fishery", ""), wildcards)
    snapshot, started, keeper = Snapshot.load(run), time.monotonic(), None
    # A job of a superseded run reports success, or a cluster's job step would delete the new run's files as its own.
    if not snapshot or not snapshot.is_current(run):
        return 0
    tolerate_any_text()
    log.write_bytes(b"")

    def tell(text: str) -> None:
        _log(log, text)
        print(f"{task.label}: {text}", file=sys.stderr, flush=True)

    try:
        if task.name:
            os.chdir(snapshot.results)
        KEEPER.set(keeper := JobKeeper(snapshot, task))
        main = script_main(rule)
        gc.freeze()  # what has been imported need not be searched for garbage
        gc.set_threshold(50_000)
        try:
            main(replace(_job(snapshot, task, tell), threads=int(arguments[3])))
        finally:
            keeper.check()
        if snapshot.is_current(run):
            keeper.publish()
            tell(f"done in {time.monotonic() - started:.1f} s{_peak_memory()}")
            report_done(run, task, time.monotonic() - started)
    except Exception as error:
        with speaking(snapshot.language):
            return _failed(error, task, run, log) if snapshot.is_current(run) else 0
    finally:
        if keeper:
            keeper.discard()
    return 0


def _job(snapshot: Snapshot, task: Task, tell: Callable[[str], None]) -> Job:
    if not (subject := snapshot.subjects.get(task.name)):
        return Job("", task.wildcards, {}, Path(), {}, "", tell)
    inputs = {one.label: (Path(one.path), one.digest) for one in subject.inputs_of(task.rule)}
    settings, code = subject.told(task.rule, task.wildcards), snapshot.code_of(task)
    return Job(task.name, task.wildcards, settings, Path(subject.file), inputs, code.digest if code else "", tell)


def _failed(error: Exception, task: Task, run: Path, log: Path) -> int:
    """The log may be sent on, so it gets no folder of this machine, and no quotation from the data."""
    is_input = isinstance(error, InputError)
    text = str(error) if is_input else "".join(traceback.format_exception(error))
    _log(log, "The input was refused; the run's last lines say why." if is_input else _FOLDERS.sub("…/", text))
    (run / FAULTS).mkdir(exist_ok=True)
    own = (
        text
        if is_input
        else say(
            "{job} failed with {kind}: {error}. See {log}",
            job=task.label,
            kind=type(error).__name__,
            error=str(error),
            log=str(log),
        )
    )
    (run / FAULTS / f"{task.name}.{task.key}.{'input' if is_input else 'failure'}").write_text(own, encoding="utf-8")
    print(text, file=sys.stderr, flush=True)
    return 2 if is_input else 1


def _peak_memory() -> str:
    if sys.platform != "linux":
        return ""
    import resource

    return f", with {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"


def _log(log: Path, text: str) -> None:
    with log.open("a", encoding="utf-8", errors="replace") as file:
        print(text, file=file)
