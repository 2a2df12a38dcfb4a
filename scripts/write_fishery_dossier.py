"""A fishery's analysis → its dossier and its Word report."""

from tacflow.config.fishery import FisherySettings
from tacflow.data.store import load, write_bytes, write_text
from tacflow.mixed.analysis import Analysis
from tacflow.pipeline.digests import software
from tacflow.pipeline.job import Job
from tacflow.report.fishery.dossier import fishery_dossier
from tacflow.report.html import page
from tacflow.report.word import word
from tacflow.words import speaking


def main(job: Job) -> None:
    with speaking(job.language):
        analysis, settings = load(job.files.work("analysis"), Analysis), job.section(FisherySettings)
        document, template = fishery_dossier(analysis, settings, job.digests, software()), settings.report.template
        write_text(job.files.dossier, page(document, job.threads))
        write_bytes(job.files.report, word(document, job.path(template) if template else None, job.threads))
