"""A fit → one shard of its bootstrap."""

from collections.abc import Iterable

import numpy as np

from tacflow.assess.bootstrap import BLOCK, bootstrap_stream, replicate_arrays
from tacflow.config.assessment import Bootstrap
from tacflow.data.arrays import Arrays, save_blocks
from tacflow.pipeline.job import Job
from tacflow.pipeline.stored.fits import load_fitted


def main(job: Job) -> None:
    settings, fitted = job.setting("bootstrap", Bootstrap), load_fitted(job.files, job.model)
    numbers = job.share_of(settings.replicates, settings.shards)
    blocks: Iterable[Arrays] = [{"usable": np.empty(0, bool)}]
    if fitted and numbers:
        streams = (bootstrap_stream(fitted[0], job.settings["seed"], block) for block in job.in_blocks(numbers, BLOCK))
        blocks = (replicate_arrays(*fitted, stream, settings.method) for stream in streams)
    save_blocks(job.files.bootstrap(job.model, job.wildcards["shard"]), blocks)
