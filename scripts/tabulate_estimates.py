"""The candidates' fits → the tables of estimates and of values at age."""

from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.tables import join_models, tabulate_ages


def main(job: Job) -> None:
    join_models(job, "estimates", "fit", ["quantity", "year", "value", "subject"], "estimates")
    tabulate_ages(job)
