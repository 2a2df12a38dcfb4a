"""Loads what a fishery's reports show."""

from tacflow.config.fishery import FisherySettings
from tacflow.data.store import load
from tacflow.mixed.analysis import Analysis
from tacflow.pipeline.job import Job
from tacflow.pipeline.project import software
from tacflow.report.blocks import Document
from tacflow.report.fishery.dossier import fishery_dossier


def load_document(job: Job) -> Document:
    analysis = load(job.files.work("analysis"), Analysis)
    return fishery_dossier(analysis, job.section(FisherySettings), job.digests, software())
