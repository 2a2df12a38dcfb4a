"""The candidates' fits → the table of estimates."""

from tacflow.pipeline.job import Job
from tacflow.pipeline.tables import join_models


def main(job: Job) -> None:
    join_models(job, "estimates", "fit", ["quantity", "year", "value", "subject"], "estimates")
