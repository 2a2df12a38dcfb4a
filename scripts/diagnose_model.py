"""A fit and its bootstrap → intervals, diagnostics, and the replicates that management may draw on."""

import numpy as np

from tacflow.assess.assessed import Assessed
from tacflow.assess.diagnosis import Diagnosis, diagnose
from tacflow.assess.intervals import Interval, intervals
from tacflow.config.assessment import Diagnostics
from tacflow.data.arrays import Shards, save_arrays
from tacflow.data.store import save
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.fits import load_fit, load_fitted


def main(job: Job) -> None:
    files, name = job.files, job.model
    if fitted := load_fitted(files, name):
        shards = Shards([files.bootstrap(name, shard) for shard in range(job.settings["bootstrap"]["shards"])])
        settings, lead = job.setting("diagnostics", Diagnostics), job.settings["advice"]["lead"]
        diagnosis = diagnose(*fitted, shards, settings, job.settings["seed"], lead=lead)
        rows, theta = intervals(*fitted, shards), Assessed.of(*fitted, shards).replicates
    else:
        diagnosis, rows, theta = Diagnosis.of_failure(name, load_fit(files, name).failure), [], np.empty(0)
    save(files.of_model(name, "intervals"), rows, list[Interval])
    save_arrays(files.replicates(name), {"theta": theta})
    save(files.of_model(name, "diagnosis"), diagnosis)
