"""The command line: `tacflow init`, `check` and `run`."""

import sys
from pathlib import Path
from typing import Any

import click

from tacflow import __version__
from tacflow.errors import Faults, InputError
from tacflow.pipeline.files import STAGES


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(str(error), err=True)
            sys.exit(2)


class _WithSnakemakeOptions(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        end = args.index("--") if "--" in args else len(args)
        ctx.meta["snakemake"] = args[end + 1 :]
        return super().parse_args(ctx, args[:end])


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def main() -> None:
    """From a stock's raw data to a total allowable catch and a dossier."""


@main.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--example", metavar="NAME", help="Start from an example, such as okhotsk_pollock.")
def init(folder: Path, example: str | None) -> None:
    """Make a project folder."""
    from tacflow.cli.init import make_project

    click.echo(make_project(folder, example))


@main.command()
@click.argument("files", metavar="[FILE.yaml]...", nargs=-1)
def check(files: tuple[str, ...]) -> None:
    """Read and validate everything, and say what was understood and what can be fitted."""
    from tacflow.cli.check import inspect_project, verdict
    from tacflow.pipeline.project import Project

    faults = Faults()
    found = inspect_project(Project.here({"files": list(files)}), faults)
    for one in found:
        click.echo("\n".join(one.lines))
        faults.found += one.dead_ends
    faults.raise_if_any()
    click.echo("\n".join(verdict(found)))


@main.command(cls=_WithSnakemakeOptions)
@click.argument("files", metavar="[FILE.yaml]... [-- SNAKEMAKE OPTIONS]", nargs=-1)
@click.option("--out", metavar="DIR", help="The folder of results. Default: the project's.")
@click.option("--cores", metavar="N", type=click.IntRange(1), help="Default: all.")
@click.option("--until", type=click.Choice(STAGES), default="dossier", help="The last stage to run.")
@click.pass_context
def run(ctx: click.Context, files: tuple[str, ...], out: str | None, cores: int | None, until: str) -> None:
    """Run the workflow through Snakemake, for the files named or for the whole project."""
    from tacflow.cli.run import run_project
    from tacflow.pipeline.project import Project

    sys.exit(run_project(Project.here({"files": list(files), "results": out}), cores, until, ctx.meta["snakemake"]))
