"""Compile a package's kernels once, before the jobs that use them fan out."""

from tacflow.data.store import write_text
from tacflow.numerics.compiled import compile_kernels
from tacflow.pipeline.files import compiled
from tacflow.pipeline.job import Job, run


def main(job: Job) -> None:
    compile_kernels(job.settings["modules"])
    write_text(compiled(job.wildcards["package"]), job.code)


if __name__ == "__main__":
    run(main)
