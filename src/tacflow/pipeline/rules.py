"""What the Snakefile's rules ask of the plan. Only the handlers `begin` and `end` write anything."""

import atexit
import os
import shlex
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

from snakemake.io import ancient, local

from tacflow.errors import InputError, refuse
from tacflow.pipeline import launch
from tacflow.pipeline.digests import read_json
from tacflow.pipeline.files import PUBLIC, RECORD, STAGES, TIDY, TRIED, Files
from tacflow.pipeline.plan import Plan, Task, with_needs
from tacflow.pipeline.project import CONFIG, WILDCARD, Project, new_run_folder
from tacflow.pipeline.publish import Published, is_in_use
from tacflow.pipeline.sizes import needs_of
from tacflow.words import say, speaking
from tacflow.words.console import tolerate_any_text

# Snakemake starts each run with a new log, so this folder is newer than any result. Every job has it as an input,
# which is `ancient` unless the job's files are there and wrong. Snakemake then reruns it, even with no metadata.
NOW = Path(".snakemake", "log")
DRAWING_CORES = min(max((os.cpu_count() or 1) // 2, 1), 4)  # a dossier and a report are drawn at the same time


class Rules:
    def __init__(self, config: Mapping[str, Any], home: str) -> None:
        """`home` is the Snakefile's folder, whose project is run if the working directory is none."""
        self.config, self.leaving = config, ExitStack()
        self.given = Path(os.environ[launch.RUN]) if launch.RUN in os.environ else None
        self.asked: set[tuple[str, str]] = set()  # each name, with a group of its public files
        self._published: dict[str, Published] = {}
        self._needed: dict[str, dict[Task, bool]] = {}
        if self.given:
            self.results = os.environ[launch.NAMED]
        else:
            try:
                self.project = Project.here(config, Path() if CONFIG.parent.is_dir() else Path(home))
                self.results = self.project.named.as_posix()
                if WILDCARD.search(self.results):
                    problem = say("Snakemake cannot name a folder with braces")
                    raise refuse(self.results, None, problem, say("Use `tacflow run`, or choose another folder"))
            except InputError as error:
                _stop(str(error), 2)
        self.real = Path(self.results)

    def finds(self, advice: str) -> None:
        """Takes the output of the rule for `advice.json`, which shows any prefix that a `module` has added."""
        self.real = Path(advice).parents[1]

    @cached_property
    def plan(self) -> Plan:
        """That of `tacflow run` or of a cluster job's head process, where there is one."""
        from tacflow.pipeline.planning import make_plan

        if not self.given:
            return make_plan(replace(self.project, named=self.real))
        if not (self.given / launch.PLAN).exists():
            sys.stdin.read()  # `tacflow run` closes it once the plan is there
        if not (self.given / launch.PLAN).exists():
            _stop("The run that started this job has ended.", 1)
        return Plan.load(self.given / launch.PLAN)

    def record(self, step: str, name: str = "{stock}", job: str = "{job}") -> str:
        return f"{self.results}/{name}/work/{step}/{job}/{RECORD}"

    def public(self, group: str, name: str = "{stock}") -> list[str]:
        return [f"{self.results}/{name}/{file}" for file in PUBLIC[group]]

    def log(self, name: str) -> str:
        return f"{self.results}/{{stock}}/logs/{name}.log"

    def targets(self, stage: str) -> Callable[[Any], list[str]]:
        """The public files of a stage and of all before it. Publishing a refused stock fails, and so says why."""

        def paths(_: Any) -> list[str]:
            groups = [(group, name) for name in self.plan.names for group in self.plan.groups(name, stage)]
            groups += [("advice", name) for name in self.plan.refused if not WILDCARD.search(name)]
            found = [path for group, name in groups for path in self.public(group, name)]
            return [*found, TIDY] if self.plan.without else found

        return paths

    def job_inputs(self, wildcards: Any) -> list[str]:
        """A finished job is not rerun for a time stamp, which says nothing once a project has been copied.

        Where one must be done again, nothing is `ancient`, since Snakemake would then skip later jobs that are due.
        """
        if not (task := self.plan.task(wildcards.stock, wildcards.job)):
            return []
        paths = {self._record_of(one): one.record for one in task.needs} | _raw_files(task)
        needed = self._needed_work(wildcards.stock)
        if any(needed.values()) or (needed and not task.record.exists()):
            return [*paths, *_now(is_due=needed.get(task, False))]
        return [*_unless_newer(paths, [task.record]), *_now(is_due=False)]

    def publish_inputs(self, group: str) -> Callable[[Any], list[str]]:
        def paths(wildcards: Any) -> list[str]:
            published = self.published(name := wildcards.stock)
            if group not in published.tasks and name not in self.plan.without:
                return [f"{self.results}/{name}/(tacflow makes no such file)"]
            self.asked.add((name, group))
            found = self.try_inputs(wildcards, group)
            outputs = [published.folder / file for file in PUBLIC[group]]
            if not published.fault(group):
                if not any(self._needed_work(name).values()):
                    found = _unless_newer({found[0]: published.tasks[group].record}, outputs)
                return [*found, *_now(is_due=False)]
            stale = published.stale(group)
            if len(stale) == len(outputs) and min(path.stat().st_mtime for path in stale) > time.time():
                _stop(
                    say(
                        "{file} is out of date, and is dated in the future. Use `tacflow run` once.",
                        file=str(outputs[0]),
                    ),
                    2,
                )
            if name in self.plan.without or any(map(is_in_use, stale)):
                found.append(TRIED.format(stock=name, group=group))
            return [*found, *_now(is_due=True)]

        return paths

    def try_inputs(self, wildcards: Any, group: str = "") -> list[str]:
        task = self.published(wildcards.stock).tasks.get(group or wildcards.group)
        return [self._record_of(task)] if task else []

    def published(self, name: str) -> Published:
        if name not in self._published:
            self._published[name] = Published(self.plan, name)
        return self._published[name]

    def command(self, step: str, job: str) -> Callable[[Any, int], str]:
        """All but the log. It takes `threads`, so Snakemake does not rerun a job when the paths in it change."""

        def text(wildcards: Any, threads: int) -> str:
            subject = self.plan.subjects.get(wildcards.stock)
            file = subject.file if subject else self._file_of(wildcards.stock)
            words = [sys.executable, "-P", launch.__file__, os.environ.get("CONDA_PREFIX") or launch.NO_CONDA]
            words += [step, job.format(**wildcards), str(threads), file]
            return " ".join(f'"{word}"' for word in words) if os.name == "nt" else shlex.join(words)

        return text

    def memory(self, wildcards: Any, attempt: int) -> int:
        return self._needs(wildcards)[0] * 2 ** (attempt - 1)

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return self._needs(wildcards)[1] * 2 ** (attempt - 1)

    def begin(self) -> None:
        """Takes the lock, moves aside what is not current, and saves the plan; unless `tacflow run` has done so."""
        from tacflow.pipeline.run import Run

        tolerate_any_text()
        self.run = Run(self.plan, self.given or new_run_folder(Path.cwd()))
        if not self.run.has_begun:
            try:
                self.leaving.enter_context(self.run.going())
            except InputError as error:
                with speaking(self.plan.language):
                    _stop(str(error), 2)
            os.environ |= {launch.RUN: str(self.run.folder), launch.NAMED: self.results}
        atexit.register(self.leaving.close)  # in case the user's own handler takes the place of `end`

    def end(self) -> None:
        """Gives account of the last stage that was asked for whole. `tacflow run` gives its own."""
        if not hasattr(self, "run"):
            self.begin()  # the user's own `onstart` has taken its place
        self.leaving.close()
        self.run.note_asked(self.asked)
        if self.given:
            return
        groups = {
            stage: {(name, group) for name in self.plan.names for group in self.plan.groups(name, stage)}
            for stage in STAGES
        }
        whole = [stage for stage in STAGES if self.asked and groups[stage] <= self.asked]
        if code := self.run.account(whole[-1] if whole and self.config.get("summary", True) else None, sys.argv):
            raise SystemExit(code)

    def _record_of(self, task: Task) -> str:
        return self.record(task.step, task.subject.name, task.name)

    def _file_of(self, name: str) -> str:
        files = [] if self.given else self.project.files
        return next((str(file) for file in files if file.stem == name), f"{name}.yaml")

    def _needed_work(self, name: str) -> dict[Task, bool]:
        """The jobs behind the public files that are not current, and whether each one's files are damaged."""
        if name not in self._needed:
            self._needed[name] = {task: task.is_damaged() for task in with_needs(self.published(name).due())}
        return self._needed[name]

    def _needs(self, wildcards: Any) -> tuple[int, int]:
        """Snakemake asks again when the job is ready, and the data are assembled by then."""
        task, data = self.plan.task(wildcards.stock, wildcards.job), self.published(wildcards.stock).tasks.get("data")
        return needs_of(task, read_json(Files(data.record.parent).work("shape")) if data else {})


def _raw_files(task: Task) -> dict[str, Path]:
    """One that is missing is left to the job, which says more. They keep their names when the project moves."""
    paths = [Path(one.path) for one in task.subject.opened_by(task.step)]
    named = {path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path: path for path in paths}
    return {
        local(name.as_posix()): path for name, path in named.items() if path.exists() and not WILDCARD.search(str(name))
    }


def _unless_newer(inputs: dict[str, Path], outputs: list[Path]) -> list[str]:
    """Only those that are newer are `ancient`, so that `--forcerun` still reruns all that follows a job."""
    made = min(path.stat().st_mtime if path.exists() else 0 for path in outputs)
    return [ancient(name) if path.exists() and path.stat().st_mtime > made else name for name, path in inputs.items()]


def _now(*, is_due: bool) -> list[str]:
    """A dry run writes no log."""
    name = local((NOW if NOW.exists() else NOW.parent).as_posix())
    return [name if is_due else ancient(name)]


def _stop(text: str, code: int) -> NoReturn:
    """Snakemake would wrap any other exception in a traceback."""
    print(text, file=sys.stderr, flush=True)
    raise SystemExit(code)
