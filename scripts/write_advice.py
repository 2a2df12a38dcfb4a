"""The advice → `advice.json`, with its warnings in the stock's language and as codes."""

from tacflow.data.store import load_plain, save
from tacflow.pipeline.job import Job
from tacflow.words import speaking
from tacflow.words.message import restored


def main(job: Job) -> None:
    advice = load_plain(job.files.work("advice"))
    with speaking(job.language):
        warnings = list(map(str, restored(advice["warnings"])))
    save(job.files.advice, advice | {"warnings": warnings, "findings": advice["warnings"]}, indent=2)
