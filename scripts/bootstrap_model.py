"""A fit → one shard of its bootstrap."""

import numpy as np

from tacflow.assess.bootstrap import BLOCK, replicate_arrays
from tacflow.config.assessment import Bootstrap
from tacflow.data.store import joined, save_arrays
from tacflow.numerics.streams import Stream
from tacflow.pipeline.fits import load_fitted
from tacflow.pipeline.job import Job


def main(job: Job) -> None:
    settings, fitted = job.setting("bootstrap", Bootstrap), load_fitted(job.files, job.model)
    numbers, key = job.share_of(settings.replicates, settings.shards), (job.settings["seed"], "bootstrap", job.model)
    blocks = [{"usable": np.empty(0, bool)}]
    if fitted and numbers:
        blocks = [
            replicate_arrays(*fitted, Stream(key, block), settings.method) for block in job.in_blocks(numbers, BLOCK)
        ]
    save_arrays(job.files.bootstrap(job.model, job.wildcards["shard"]), joined(blocks))
