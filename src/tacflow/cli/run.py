"""`tacflow run`."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click
import platformdirs
import psutil

from tacflow.errors import InputError, refuse
from tacflow.pipeline.digests import digest
from tacflow.pipeline.files import PRIVATE, STAGES
from tacflow.pipeline.launch import NAMED, PLAN, RUN
from tacflow.pipeline.project import CONFIG, SNAKEFILE, TEMPLATE, WILDCARD, Project, ProjectSettings, new_run_folder
from tacflow.words import say

if TYPE_CHECKING:
    from tacflow.pipeline.plan import Plan

SECONDS_TO_STOP = 20  # that Snakemake is given to cancel its jobs


def run_project(
    project: Project, cores: int | None, stage: str, options: Sequence[str], *, verbose: bool = False
) -> int:
    """Check the input, run Snakemake on all that is sound, and return the exit code.

    Snakemake's own output goes to a log, unless that is asked for or it is given options. Those may ask for a dry run
    or the like, so with them the run is left for Snakemake to begin.
    """
    _check_options(options)
    directory, is_quiet = _directory(project.results), not (verbose or options)
    folder, own = new_run_folder(directory), _own_snakefile(directory)
    snakefile = own if own and b"include:" in own.read_bytes() else SNAKEFILE  # a module may have moved the results
    has_targets = bool(options) and not options[0].startswith("-")
    targets = [] if has_targets or (stage == STAGES[-1] and project.is_as_configured) else [stage]
    command = [sys.executable, "-m", "snakemake", *targets, "--snakefile", str(snakefile)]
    command += ["--cores", str(cores or "all"), "--directory", str(directory), *options]
    env = os.environ | {RUN: str(folder), NAMED: _named(project, directory), "PYTHONUTF8": "1"}
    log = directory / PRIVATE / "logs" / f"{folder.name}.log"
    with ExitStack() as stack:
        log.parent.mkdir(parents=True, exist_ok=True)
        output = stack.enter_context(log.open("ab")) if is_quiet else None
        # Snakemake loads while the input is checked, and goes on when its standard input is closed.
        snakemake = subprocess.Popen(command, env=env, stdin=subprocess.PIPE, stdout=output, stderr=output)
        stack.callback(_kill, snakemake)
        from tacflow.cli.progress import watch
        from tacflow.pipeline.plan import with_needs
        from tacflow.pipeline.publish import Published
        from tacflow.pipeline.run import Run

        run = Run(plan := _checked_plan(project, stage), folder)
        if options:
            plan.save(folder / PLAN)
        else:
            stack.enter_context(run.going(output))
        due = [task for name in plan.names for task in Published(plan, name).due(stage)]
        is_idle = is_quiet and not due and not _has_own_rules(snakefile)  # Snakemake would take seconds to agree
        signals = stack.enter_context(_stopping(snakemake))
        if not is_idle:
            assert snakemake.stdin
            snakemake.stdin.close()
            watch(snakemake, with_needs(due, unless_done=True) if is_quiet else [])
    failure = 0 if is_idle else abs(snakemake.returncode)
    if signals:
        click.echo(say("The run was stopped. Run it again, and it goes on from here."), err=True)
    elif is_quiet and failure:
        _tell_failure(log, is_explained=run.has_faults())
    elif is_quiet and not run.has_faults() and (is_idle or b"Nothing to be done" in log.read_bytes()):
        click.echo(say("Nothing to be done: the results are current."))
    if own and (targets or own != snakefile) and _has_own_rules(own):
        click.echo(say("The rules that you added to {file} were not run. `snakemake` runs them.", file=own.name))
    code = run.account(None if has_targets else stage, options)
    if signals:
        return 128 + signals[0]
    return 2 if code == 2 else failure or code


def _check_options(options: Sequence[str]) -> None:
    """Those that choose what is run, and where, would have no effect."""
    ours = {"--directory", "-d", *ProjectSettings.model_fields}
    for option in options:
        if option.partition("=")[0] in ours:
            problem = say("`{option}` cannot be passed on to Snakemake", option=option)
            raise refuse("tacflow run", None, problem, say("Use `--out` or `--until`, or call `snakemake` itself"))


def _checked_plan(project: Project, stage: str) -> "Plan":
    """The data are read as `tacflow check` reads them, unless all results are current."""
    from tacflow.pipeline.planning import make_plan
    from tacflow.pipeline.publish import Published
    from tacflow.pipeline.subjects.loading import load_subjects

    plan = make_plan(project, loaded := load_subjects(project.files, with_data_faults=True))
    if any(Published(plan, name).due(stage) for name in plan.names):
        from tacflow.check.project import inspect_subjects

        faults = loaded.faults
        inspect_subjects(loaded, quick=True)
        plan = plan if loaded.faults == faults else make_plan(project, loaded)
    if not plan.names and not project.results.exists():
        raise InputError(*loaded.faults)
    return plan


@contextmanager
def _stopping(snakemake: subprocess.Popen[bytes]) -> Iterator[list[int]]:
    """On Ctrl-C or SIGTERM, Snakemake cancels its cluster jobs, and the local ones are ended. Yields the signals."""
    received: list[int] = []

    def stop(number: int, _: object) -> None:
        received.append(number)
        jobs = [one for one in psutil.Process().children(recursive=True) if one.pid != snakemake.pid]
        if len(received) > 1 or os.name == "nt":
            snakemake.kill()
        else:
            snakemake.send_signal(signal.SIGINT)
            signal.alarm(SECONDS_TO_STOP)
        for job in jobs:
            with suppress(psutil.Error):
                job.kill()

    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGALRM") if hasattr(signal, name)]
    usual = {number: signal.signal(number, stop) for number in numbers if signal.getsignal(number) != signal.SIG_IGN}
    try:
        yield received
    finally:
        if received and os.name != "nt":
            signal.alarm(0)
        for number, handler in usual.items():
            signal.signal(number, handler)


def _kill(process: subprocess.Popen[bytes]) -> None:
    """On Windows, an environment's python.exe runs the real one as its child."""
    with suppress(psutil.Error):
        for child in psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []:
            child.kill()
    process.kill()
    process.wait()


def _tell_failure(log: Path, *, is_explained: bool) -> None:
    """Where no job has said why it failed, as a user's own rule does not, Snakemake's words do."""
    if not is_explained:
        lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
        first = next((k for k, line in enumerate(lines) if "Error" in line or "Exception" in line), len(lines) - 10)
        click.echo("\n".join(lines[max(first - 5, 0) :][:30]), err=True)
    click.echo(say("Not every job was finished. Snakemake's account is in {log}", log=str(log)), err=True)


def _has_own_rules(snakefile: Path) -> bool:
    """Whether it differs from the one that `tacflow init` writes, in more than its comments."""

    def statements(path: Path) -> list[bytes]:
        return [line for line in path.read_bytes().splitlines() if line.partition(b"#")[0].strip()]

    return statements(snakefile) not in (statements(SNAKEFILE), statements(TEMPLATE / "Snakefile"))


def _own_snakefile(directory: Path) -> Path | None:
    paths = (directory / "Snakefile", directory / "workflow" / "Snakefile")
    return next((path for path in paths if path.is_file() and b"tacflow" in path.read_bytes()), None)


def _named(project: Project, directory: Path) -> str:
    """The results as the rules name them. Snakemake would take braces for wildcards, so a link then stands in."""
    path = project.named if directory == Path.cwd() else project.results
    if WILDCARD.search(str(path)):
        path = PRIVATE / "links" / digest(str(project.results))
        if not (directory / path).is_symlink():
            (directory / path).parent.mkdir(parents=True, exist_ok=True)
            (directory / path).symlink_to(project.results, target_is_directory=True)
    return path.as_posix()


def _directory(results: Path) -> Path:
    """Snakemake's working directory: the project's, or else one outside the results that a cluster's nodes can see."""
    folders = [Path(platformdirs.user_cache_dir("tacflow"), "desks", digest(str(results)))]
    if CONFIG.is_file() and Path.cwd() != results:
        folders.insert(0, Path.cwd())
    for folder in folders:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return Path(tempfile.mkdtemp(prefix="tacflow-"))
