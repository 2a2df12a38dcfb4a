"""`tacflow status`."""

import click

from tacflow.errors import InputError
from tacflow.pipeline.project import Project
from tacflow.pipeline.standing import standings
from tacflow.pipeline.subjects.loading import load_subjects
from tacflow.pipeline.summary import status
from tacflow.pipeline.survey import survey


def show_status(project: Project) -> int:
    snapshot = survey(project, loaded := load_subjects(project.files))
    every, own = standings(snapshot), [*snapshot.names, *snapshot.refused]
    click.echo(status(project.results, [one for name, one in every.items() if project.is_whole or name in own]))
    own += list(snapshot.without) * project.is_whole
    if loaded.faults:
        raise InputError(*loaded.faults)
    return int(any(every[name].fault("dossier") for name in own if name in every))
