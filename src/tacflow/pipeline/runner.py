"""Runs one job: a step's script on the run's plan, or the publishing of a group of files."""

import functools
import gc
import json
import re
import runpy
import secrets
import shutil
import sys
import time
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path

from tacflow.data.store import write_text
from tacflow.errors import InputError, refuse
from tacflow.pipeline.digests import file_digest, unchanged
from tacflow.pipeline.job import Job, JobFiles
from tacflow.pipeline.launch import BEGUN, PLAN
from tacflow.pipeline.lock import holder
from tacflow.pipeline.plan import Plan, Task
from tacflow.pipeline.project import SCRIPTS, Project
from tacflow.pipeline.publish import Published
from tacflow.words import ENGLISH, say, speaking
from tacflow.words.console import tolerate_any_text

PUBLISH = "publish"
REFUSED, FAILED, NOTED = "refused", "failed", "noted"  # the kinds of report that a run prints at its end
_FOLDERS = re.compile(r"""(?<![\w.])(?:[A-Za-z]:)?[\\/]+(?:[^\\/\n"]+[\\/]+)+""")


def run_job(run: Path | None, arguments: Sequence[str]) -> int:
    """Without a run's folder, as in a workflow that has not called `onstart`, the job makes its own plan."""
    step, job, threads, settings_file, log_file = arguments
    log, language = Path(log_file).absolute(), ENGLISH
    results, name = log.parents[2].resolve(), log.parents[1].name
    tolerate_any_text()
    try:
        if run and not _is_going(run, results):
            print("The run that started this job has ended.", file=sys.stderr)
            return 1
        write_text(log, "")
        plan = _saved_plan(run) if run else _own_plan(Path(settings_file), results)
        language = plan.language
        if step == PUBLISH:
            if name in plan.refused and run:
                return 2  # the run's last lines say why
            with speaking(language):
                Published(plan, name, lambda text: report(run, NOTED, text)).publish(job)
        elif task := plan.task(name, job):
            _make(plan, task, int(threads), log)
        else:
            raise refuse(settings_file, None, say("it or its data were changed during the run"), say("Run again"))
    except Exception as error:
        with speaking(language):
            return _failed(error, run, log)
    return 0


def report(run: Path | None, kind: str, text: str) -> None:
    """A file for each, since appending is not safe on a cluster's file system."""
    if run and run.is_dir():
        write_text(run / f"{time.time_ns()}_{secrets.token_hex(2)}.{kind}", str(text))
    else:
        print(text, file=sys.stderr, flush=True)


def _is_going(run: Path, results: Path) -> bool:
    """A run whose Snakefile has handlers of its own has a plan, but never begins, and takes no lock."""
    if (run / BEGUN).exists():
        return holder(results) == run.name
    return (run / PLAN).exists() and not holder(results)


def _make(plan: Plan, task: Task, threads: int, log: Path) -> None:
    """The script writes to a draft, whose files are kept only if none of its sources has changed meanwhile."""

    def tell(text: str) -> None:
        _log(log, text)
        print(f"{task.label}: {text}", file=sys.stderr, flush=True)

    subject, folder, started = task.subject, task.record.parent, time.monotonic()
    draft = folder.with_name(f".{secrets.token_hex(4)}")
    names = {subject.name, *(one.subject.name for one in task.needs)}
    files = {
        name: JobFiles.after([one.record for one in task.needs if one.subject.name == name], draft) for name in names
    }
    inputs = {one.label: (Path(one.path), one.digest) for one in subject.inputs_of(task.step)}
    settings = subject.told(task.step, task.wildcards)
    try:
        with unchanged(plan.sources | {one.path: one.digest for one in subject.opened_by(task.step)}):
            _script(task.step)(
                Job(subject.name, task.wildcards, settings, Path(subject.file), inputs, files, tell, threads)
            )
        digests = {path.relative_to(draft).as_posix(): file_digest(path) for path in draft.rglob("*") if path.is_file()}
        for name in digests:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).replace(folder / name)
        write_text(task.record, json.dumps(digests, indent=1, sort_keys=True) + "\n")
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    tell(f"done in {time.monotonic() - started:.1f} s{_peak_memory()}")


@functools.cache
def _script(step: str) -> Callable[[Job], None]:
    main: Callable[[Job], None] = runpy.run_path(str(SCRIPTS / f"{step}.py"))["main"]
    gc.freeze()  # what has been imported need not be searched for garbage
    gc.set_threshold(50_000)
    return main


@functools.cache
def _saved_plan(run: Path) -> Plan:
    return Plan.load(run / PLAN)


def _own_plan(settings_file: Path, results: Path) -> Plan:
    from tacflow.pipeline.planning import make_plan

    plan = make_plan(Project([settings_file], results))
    print(plan.faults, end="\n" if plan.faults else "", file=sys.stderr)
    return plan


def _failed(error: Exception, run: Path | None, log: Path) -> int:
    """The log may be sent on, so it gets no folder of this machine, and no quotation from the data."""
    if isinstance(error, InputError):
        _log(log, "The input was refused; the run's last lines say why.")
        report(run, REFUSED, str(error))
        return 2
    _log(log, _FOLDERS.sub("…/", "".join(traceback.format_exception(error))))
    values = {"kind": type(error).__name__, "error": str(error), "log": str(log)}
    report(run, FAILED, say("{job} failed with {kind}: {error}. See {log}", job=job_label(log), **values))
    return 1


def job_label(log: Path) -> str:
    return f"{log.parents[1].name}: {log.name.partition('.')[0].replace('_', ' ')}"


def _peak_memory() -> str:
    """Of the process, which may have run other jobs."""
    if sys.platform != "linux":
        return ""
    import resource

    return f", with {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"


def _log(log: Path, text: str) -> None:
    with log.open("a", encoding="utf-8", errors="replace") as file:
        print(text, file=file)
