"""Ties a run to Snakemake. The records decide what is out of date, in place of its time stamps and its own notes."""

import atexit
import os
import secrets
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

from tacflow.errors import Fault, InputError
from tacflow.pipeline.digests import digest
from tacflow.pipeline.files import DESK, STAGES, Files
from tacflow.pipeline.launch import DOOR
from tacflow.pipeline.progress import announce
from tacflow.pipeline.records import DAMAGED, Audit, is_of_kind
from tacflow.pipeline.snapshot import Snapshot
from tacflow.pipeline.steps import STEPS
from tacflow.words import speaking
from tacflow.words.console import tolerate_any_text

RUN, DRIVEN = "TACFLOW_RUN", "TACFLOW_DRIVEN"


class Head:
    """In a cluster's job step it only loads the snapshot that the head process took."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        tolerate_any_text()
        self.workflow, self.leaving = workflow, ExitStack()
        self.damaged: list[str] = []
        self.faults: list[Fault] = []
        self.is_driven = DRIVEN in os.environ  # by `tacflow run`, which has taken the snapshot, and has the last word
        os.environ.pop(DOOR, None)
        if workflow.is_main_process and not self.is_driven:
            self.run = new_run_folder(Path.cwd())
            os.environ[RUN], self.snapshot = str(self.run), self._survey(config)
            self.tells_summary = config.get("summary", True)
            atexit.register(self._last_words)
        else:
            self.run = Path(os.environ[RUN])
            if workflow.is_main_process:
                sys.stdin.read()  # `tacflow run` closes it once the snapshot is there
            snapshot = Snapshot.load(self.run)
            if not snapshot or not (workflow.is_main_process or snapshot.is_current(self.run)):
                _stop("The run that submitted this job has ended.", 0)
            self.snapshot = snapshot

    @cached_property
    def audit(self) -> Audit:
        """It is first asked for while the jobs are being planned, when Snakemake knows whether it will run them."""
        workflow, before = self.workflow, Audit(self.snapshot)
        if not workflow.is_main_process:
            return before
        present = {
            path.relative_to(before.results).as_posix()
            for name in self.snapshot.names
            for path in Files(name, before.results).present()
        }
        self.damaged = sorted(path for path in present if is_of_kind(before.fault(path), DAMAGED))
        settings = workflow.dag_settings
        settings.rerun_triggers = {one for one in settings.rerun_triggers if one.name == "MTIME"}
        if workflow.dag is not None:
            # Jobs publish all or nothing. If Snakemake reran a current one, it would skip all that comes after.
            workflow.dag.ignore_incomplete = True
        if workflow.executor_plugin and not workflow.dryrun:
            self._begin()
            return Audit(self.snapshot)
        if workflow.dag is not None:
            workflow.dag.forcefiles.update(str(self.results / path) for path in present if before.fault(path))
        return before

    @cached_property
    def results(self) -> Path:
        """As the rules name it. Snakemake would take braces for wildcards, so such a folder is reached by a link."""
        real = Path(self.snapshot.results)
        path = real.relative_to(Path.cwd()) if real.is_relative_to(Path.cwd()) else real
        if not {"{", "}", "<"} & set(str(path)):
            return path
        link = DESK / "links" / digest(str(real))
        if not link.is_symlink():
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(real, target_is_directory=True)
        return link

    @property
    def python(self) -> str:
        methods = {one.name for one in self.workflow.deployment_settings.deployment_method}
        return "python" if "CONDA" in methods else sys.executable

    def start(self) -> None:
        """Snakemake has planned its jobs, and has some to run."""
        from tacflow.pipeline.warm import kept_warm

        jobs = (job for job in self.workflow.dag.needrun_jobs() if job.rule.name in STEPS)
        announce(self.run, [(job.wildcards.get("stock") or job.wildcards.fishery, job.rule.name) for job in jobs])
        is_local = self.workflow.local_exec and not self.workflow.deployment_settings.deployment_method
        if is_local and sys.platform == "linux" and not os.environ.get("TACFLOW_COLD"):
            self.leaving.enter_context(kept_warm())

    def _survey(self, config: Mapping[str, Any]) -> Snapshot:
        """With `--directory` on a folder that is no project, the project is the one in which Snakemake was started."""
        from tacflow.pipeline.project import CONFIG, Project
        from tacflow.pipeline.subjects.loading import load_subjects
        from tacflow.pipeline.survey import survey

        homes = [Path(), Path(self.workflow.workdir_init), Path(self.workflow.main_snakefile).parent]
        try:
            project = Project.here(config, next((home for home in homes if (home / CONFIG.parent).is_dir()), Path()))
        except InputError as error:
            _stop(str(error), 2)
        with speaking(project.language):
            loaded = load_subjects(project.files)
            snapshot, self.faults = survey(project, loaded), loaded.faults
            if not snapshot.names and not project.results.exists():
                _stop(str(InputError(*self.faults)), 2)
        return snapshot

    def _begin(self) -> None:
        from tacflow.pipeline.run import conducted

        try:
            self.leaving.enter_context(conducted(self.snapshot, self.run))
        except InputError as error:
            with speaking(self.snapshot.language):
                _stop(str(error), 2)
        atexit.register(self.leaving.close)

    def _last_words(self) -> None:
        from tacflow.pipeline.run import account

        if self.faults and self.workflow.dag_settings:  # the target may have been a refused stock's file
            _ = self.audit
            self.leaving.close()
        targets = self.workflow.dag_settings.targets if self.workflow.dag_settings else []
        wanted = {"dossier" if target in ("all", "project") else target for target in targets} or {"dossier"}
        stage = next((stage for stage in reversed(STAGES) if stage in wanted), None)
        if account(self.snapshot, self.run, self.faults, stage if self.tells_summary else None) == 2:
            _stop("", 2)


def new_run_folder(desk: Path) -> Path:
    return (desk / DESK / "runs" / secrets.token_hex(8)).absolute()


def _stop(text: str, code: int) -> NoReturn:
    """Snakemake would wrap an exception in a traceback."""
    sys.stdout.flush()
    print(text, file=sys.stderr, flush=True)
    os._exit(code)
