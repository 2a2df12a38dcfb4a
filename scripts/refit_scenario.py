"""The base model → the same refitted under one scenario, with its replicates."""

import numpy as np

from tacflow.assess.diagnosis import Diagnosis
from tacflow.assess.selection import Selection
from tacflow.config.scenarios import change_of
from tacflow.config.stock import Management
from tacflow.data.arrays import save_arrays
from tacflow.data.store import load, save
from tacflow.errors import FitError
from tacflow.manage.world.operating import needs_twin, refitted
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.trials import StoredScenario, load_candidates


def main(job: Job) -> None:
    files, name, settings = job.files, job.wildcards["scenario"], job.section(Management)
    selection, stored, theta = load(files.work("selection"), Selection), StoredScenario(), np.empty(0)
    if selection.base:
        twin = needs_twin([load(files.of_model(one, "diagnosis"), Diagnosis) for one in selection.weights], selection)
        try:
            if found := refitted(
                name, load_candidates(files, [selection.base])[selection.base], settings, with_twin=twin
            ):
                stored, theta = StoredScenario(change_of(settings.mse, name), found.fit), found.replicates
        except FitError as error:
            stored = StoredScenario(failure=error.reason)
    save_arrays(files.replicates(name), {"theta": theta})
    save(files.scenario(name), stored)
