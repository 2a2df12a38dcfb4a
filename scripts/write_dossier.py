"""All of a stock's results → its dossier."""

from tacflow.config.stock import StockSettings
from tacflow.data.store import write_text
from tacflow.pipeline.job import Job, run
from tacflow.pipeline.results import load_results
from tacflow.report.dossier import dossier


def main(job: Job) -> None:
    results = load_results(job.files, job.setting("stock", StockSettings), job.settings["digests"])
    write_text(job.files.dossier, dossier(results))


if __name__ == "__main__":
    run(main)
