"""All of a stock's results → its dossier."""

from tacflow.config.stock import StockSettings
from tacflow.data.store import write_text
from tacflow.pipeline.job import Job
from tacflow.pipeline.results import load_results
from tacflow.report.dossier import dossier


def main(job: Job) -> None:
    results = load_results(job.files, job.section(StockSettings), job.digests)
    write_text(job.files.dossier, dossier(results))
