"""`tacflow run`."""

import json
import shutil
import subprocess
import sys
from collections.abc import Sequence

import click

from tacflow.cli.check import check_project
from tacflow.data.store import write_text
from tacflow.errors import refuse
from tacflow.pipeline.files import INPUT_ERRORS, RUN_CONFIG
from tacflow.pipeline.project import SNAKEFILE, Project
from tacflow.pipeline.subjects import load_subjects
from tacflow.pipeline.summary import summary

# With one of these, Snakemake reports on the workflow and does not run it.
REPORTS = {
    "-n",
    "--dry-run",
    "--dryrun",
    "--dag",
    "--rulegraph",
    "--lint",
    "--summary",
    "-S",
    "--list-rules",
    "--unlock",
    "--help",
}


def run_project(project: Project, cores: int | None, stage: str, options: Sequence[str]) -> int:
    """Check the input, run Snakemake in the results folder, and return the exit code."""
    check_project(project, quick=True)
    results = project.results
    config = {"files": [str(path.absolute()) for path in project.files], "results": str(results), "summary": False}
    try:
        write_text(results / RUN_CONFIG, json.dumps(config, ensure_ascii=False))
    except OSError as error:
        raise refuse(
            results, None, f"results cannot be written here ({error.strerror})", "Choose another folder with --out"
        ) from None
    shutil.rmtree(results / INPUT_ERRORS, ignore_errors=True)
    command = [
        sys.executable,
        "-m",
        "snakemake",
        stage,
        "--snakefile",
        str(SNAKEFILE),
        "--configfile",
        str(results / RUN_CONFIG),
    ]
    code = subprocess.call([*command, "--directory", str(results), "--cores", str(cores or "all"), *options])
    if errors := sorted({path.read_text(encoding="utf-8") for path in (results / INPUT_ERRORS).glob("*")}):
        click.echo("\n" + "\n".join(errors), err=True)
        return 2
    if code == 0 and not REPORTS & set(options):
        click.echo("\n" + summary(results, *load_subjects(project.files), stage))
    return code
