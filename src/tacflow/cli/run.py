"""`tacflow run`."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

import click
import platformdirs

from tacflow.cli.watch import watch
from tacflow.errors import Fault, InputError, refuse
from tacflow.pipeline.digests import digest
from tacflow.pipeline.files import DESK
from tacflow.pipeline.head import DRIVEN, RUN, new_run_folder
from tacflow.pipeline.project import CONFIG, SNAKEFILE, Project, ProjectSettings
from tacflow.pipeline.snapshot import Snapshot
from tacflow.words import say

# With one of these, Snakemake may do less than the whole stage, and that is no failure.
PARTIAL = ("--until", "-U", "--omit-from", "-O", "--batch", "--allowed-rules", "--touch", "-t")


def run_project(
    project: Project, cores: int | None, stage: str, options: Sequence[str], *, verbose: bool = False
) -> int:
    """Check the input, run Snakemake on all that is sound, and return the exit code.

    Snakemake's own output goes to a log, unless that is asked for or it is given options.
    """
    _check_options(options)
    desk, is_plain = _desk(project.results), verbose or bool(options)
    run = new_run_folder(desk)
    command = [sys.executable, "-m", "snakemake", stage, "--snakefile", str(SNAKEFILE), "--directory", str(desk)]
    command += ["--cores", str(cores or "all"), *options]
    env, log = os.environ | {RUN: str(run), DRIVEN: "1", "PYTHONUTF8": "1"}, desk / DESK / "logs" / f"{run.name}.log"
    with ExitStack() as stack:
        log.parent.mkdir(parents=True, exist_ok=True)
        file = None if is_plain else stack.enter_context(log.open("wb"))
        # Snakemake loads while the input is checked, and goes on when its standard input is closed.
        process = stack.enter_context(
            subprocess.Popen(command, env=env, stdin=subprocess.PIPE, stdout=file, stderr=file)
        )
        try:
            snapshot, faults = _checked(project)
            snapshot.save(run)
        except BaseException:
            process.kill()
            raise
        assert process.stdin
        process.stdin.close()
        if is_plain:
            while process.returncode is None:
                with suppress(KeyboardInterrupt):  # Snakemake hears it too, and stops its jobs
                    process.wait()
        else:
            _tell_end(process, log, had_jobs=watch(process, run), is_sound=bool(snapshot.names) and not faults)
    from tacflow.pipeline.run import account

    code = account(snapshot, run, faults, stage)
    is_partial = any(option.partition("=")[0] in PARTIAL for option in options)
    return 2 if code == 2 else process.returncode or (0 if is_partial else code)


def _check_options(options: Sequence[str]) -> None:
    """Those that choose what is run, and where, would have no effect."""
    ours = {"--directory", "-d", *ProjectSettings.model_fields}
    for k, option in enumerate(options):
        if option.partition("=")[0] in ours or (k == 0 and not option.startswith("-")):
            problem = say("`{option}` cannot be passed on to Snakemake", option=option)
            raise refuse("tacflow run", None, problem, say("Use `--out` or `--until`, or call `snakemake` itself"))


def _checked(project: Project) -> tuple[Snapshot, list[Fault]]:
    from tacflow.check.project import inspect_subjects
    from tacflow.pipeline.subjects.loading import load_subjects
    from tacflow.pipeline.survey import survey

    inspect_subjects(loaded := load_subjects(project.files, with_data_faults=True), quick=True)
    snapshot = survey(project, loaded)
    if not snapshot.names and not project.results.exists():
        raise InputError(*loaded.faults)
    return snapshot, loaded.faults


def _tell_end(process: subprocess.Popen[bytes], log: Path, *, had_jobs: bool, is_sound: bool) -> None:
    """If Snakemake stopped before any job, its own last words say why."""
    code = process.returncode
    if code and not had_jobs:
        click.echo(
            "\n".join(log.read_text(encoding="utf-8", errors="replace").splitlines()[-1 if code == 2 else -15 :]),
            err=True,
        )
    elif code:
        click.echo(say("Not every job was finished. Snakemake's account is in {log}", log=str(log)), err=True)
    elif is_sound and not had_jobs:
        click.echo(say("Nothing to be done: the results are current."))


def _desk(results: Path) -> Path:
    """Snakemake's working folder: the project's, or else one outside the results that a cluster's nodes can see."""
    own = Path(platformdirs.user_cache_dir("tacflow"), "desks", digest(str(results)))
    for folder in [*[Path.cwd()] * (CONFIG.is_file() and Path.cwd() != results), own]:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return Path(tempfile.mkdtemp(prefix="tacflow-"))
