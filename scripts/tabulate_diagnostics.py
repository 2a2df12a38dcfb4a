"""The candidates' diagnoses → the tables of diagnostics and intervals."""

from tacflow.pipeline.job import Job
from tacflow.pipeline.tables import join_models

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
