"""A fishery's analysis → its dossier."""

from tacflow.config.fishery import FisherySettings
from tacflow.data.store import load, write_text
from tacflow.mixed.analysis import Analysis
from tacflow.pipeline.digests import software
from tacflow.pipeline.job import Job
from tacflow.report.fishery.dossier import fishery_dossier


def main(job: Job) -> None:
    analysis, settings = load(job.files.work("analysis"), Analysis), job.section(FisherySettings)
    write_text(job.files.dossier, fishery_dossier(analysis, settings, job.digests, software()))
