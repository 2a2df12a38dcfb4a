"""`tacflow status` and `tacflow clean`."""

import shutil
from collections.abc import Iterable
from pathlib import Path

import click

from tacflow.errors import InputError
from tacflow.pipeline.files import SUPERSEDED
from tacflow.pipeline.lock import locked
from tacflow.pipeline.plan import Plan
from tacflow.pipeline.planning import GONE, make_plan
from tacflow.pipeline.project import Project
from tacflow.pipeline.status import standings, status_lines
from tacflow.pipeline.steps import STEPS
from tacflow.pipeline.subjects.loading import load_subjects
from tacflow.words import say

WORTH_CLEANING = 10  # MB


def show_status(project: Project) -> int:
    plan = make_plan(project, loaded := load_subjects(project.files))
    found = standings(plan)
    asked = [*plan.names, *plan.refused, *(plan.without if project.is_whole else [])]
    for name, one in found.items():
        if project.is_whole or name in asked:
            click.echo("\n".join(status_lines(one)))
    if (size := _megabytes(_old_work(plan, project))) >= WORTH_CLEANING:
        click.echo(say("Work for earlier settings takes {size:.0f} MB, which `tacflow clean` deletes.", size=size))
    if (size := _megabytes([plan.results / SUPERSEDED])) >= WORTH_CLEANING:
        folder = str(plan.results / SUPERSEDED)
        click.echo(say("Superseded results take {size:.0f} MB in {folder}.", size=size, folder=folder))
    if loaded.faults:
        raise InputError(*loaded.faults)
    return int(any(found[name].fault("dossier") for name in asked))


def clean(project: Project) -> None:
    """A stock whose input is refused keeps its work, since nobody can tell which of it is current."""
    size = 0.0
    if project.results.is_dir():
        with locked(project.results, "clean"):
            size = _megabytes(paths := _old_work(make_plan(project), project))
            for path in paths:
                shutil.rmtree(path) if path.is_dir() else path.unlink()
    click.echo(say("Deleted {size:.1f} MB of work for earlier settings.", size=size))


def _old_work(plan: Plan, project: Project) -> list[Path]:
    """The folders and logs of jobs that are not in the plan. A removed stock has work, and no record."""
    names = list(plan.names)
    if project.is_whole:
        names += [name for name, why in plan.without.items() if why == GONE]
        unrecorded = (
            path.parent for path in plan.results.glob("*/work") if not any(path.parent.glob("record/subject.*"))
        )
        names += [path.name for path in unrecorded if path.name not in (*names, *plan.refused)]
    found = []
    for name in names:
        folder, current = plan.results / name, {task.name for task in plan.tasks(name)}
        for step in STEPS:
            found += [path for path in folder.glob(f"work/{step}/*") if path.name not in current]
            found += [path for path in folder.glob(f"logs/{step}.*.log") if path.stem.partition(".")[2] not in current]
    return found


def _megabytes(paths: Iterable[Path]) -> float:
    return sum(file.stat().st_size for path in paths for file in (path, *path.rglob("*")) if file.is_file()) / 1e6
