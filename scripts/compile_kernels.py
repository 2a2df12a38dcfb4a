"""Compile a package's kernels once, before the jobs that use them fan out."""

from tacflow.data.store import write_text
from tacflow.numerics.compiled import compile_kernels
from tacflow.pipeline.files import compiled_mark
from tacflow.pipeline.job import Job


def main(job: Job) -> None:
    compile_kernels(job.wildcards["package"])
    write_text(compiled_mark(job.wildcards["code"], job.wildcards["package"]), "")
