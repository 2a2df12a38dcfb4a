"""The candidates' diagnoses → the tables of diagnostics, intervals and the retrospective."""

from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.tables import join_models, tabulate_peels

INTERVALS = ["quantity", "year", "level", "lower", "median", "upper", "subject", "estimate", "mean", "sd", "bias"]


def main(job: Job) -> None:
    join_models(job, "intervals", "intervals", INTERVALS)
    join_models(
        job,
        "diagnostics",
        "diagnosis",
        ["check", "subject", "value", "verdict", "excludes", "finding", "what_to_try"],
        "checks",
    )
    tabulate_peels(job)
