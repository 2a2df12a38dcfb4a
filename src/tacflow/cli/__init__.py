"""The command line: `tacflow init`, `check`, `run`, `status`, `clean` and `verify`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tacflow.errors import InputError
from tacflow.pipeline.files import STAGES
from tacflow.version import __version__
from tacflow.words import ENGLISH, speaking
from tacflow.words.console import tolerate_any_text

if TYPE_CHECKING:
    from tacflow.pipeline.project import Project


class _Commands(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        tolerate_any_text()
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            with speaking(ctx.meta.get("language", ENGLISH)):
                click.echo(str(error), err=True)
            sys.exit(2)


class _WithSnakemakeOptions(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        end = args.index("--") if "--" in args else len(args)
        ctx.meta["snakemake"] = args[end + 1 :]
        return super().parse_args(ctx, args[:end])


def _project(files: tuple[str, ...], out: str | None = None) -> "Project":
    """The rest of the command speaks its language."""
    from tacflow.pipeline.project import Project

    project = Project.here({"files": list(files), "results": out})
    ctx = click.get_current_context()
    ctx.meta["language"] = project.language
    ctx.with_resource(speaking(project.language))
    return project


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
    from tacflow.check.project import inspect_subjects, verdict
    from tacflow.pipeline.subjects.loading import load_subjects

    loaded = load_subjects(_project(files).files, with_data_faults=True)
    found = inspect_subjects(loaded)
    for one in found:
        click.echo("\n".join(one.lines))
    if faults := [*loaded.faults, *(fault for one in found for fault in one.dead_ends)]:
        raise InputError(*faults)
    click.echo("\n".join(verdict(found)))


@main.command(cls=_WithSnakemakeOptions)
@click.argument("files", metavar="[FILE.yaml]... [-- SNAKEMAKE OPTIONS]", nargs=-1)
@click.option("--out", metavar="DIR", help="The folder of results. Default: the project's.")
@click.option("--cores", metavar="N", type=click.IntRange(1), help="Default: all.")
@click.option("--until", type=click.Choice(STAGES), default="dossier", help="The last stage to run.")
@click.option("--verbose", "-v", is_flag=True, help="Show Snakemake's own output, in place of the progress.")
@click.pass_context
def run(
    ctx: click.Context, files: tuple[str, ...], out: str | None, cores: int | None, until: str, verbose: bool
) -> None:
    """Run the project's Snakefile, for the files named or for the whole project."""
    from tacflow.cli.run import run_project

    sys.exit(run_project(_project(files, out), cores, until, ctx.meta["snakemake"], verbose=verbose))


@main.command()
@click.argument("files", metavar="[FILE.yaml]...", nargs=-1)
@click.option("--out", metavar="DIR", help="The folder of results. Default: the project's.")
def status(files: tuple[str, ...], out: str | None) -> None:
    """Say which results are current, which are not, and why. It changes nothing, and exits with 1 unless all are."""
    from tacflow.cli.status import show_status

    sys.exit(show_status(_project(files, out)))


@main.command()
@click.argument("files", metavar="[FILE.yaml]...", nargs=-1)
@click.option("--out", metavar="DIR", help="The folder of results. Default: the project's.")
def clean(files: tuple[str, ...], out: str | None) -> None:
    """Delete the intermediate work for earlier settings and data. No result is deleted."""
    from tacflow.cli.status import clean

    clean(_project(files, out))


@main.command()
@click.argument("targets", metavar="[FILE.yaml | RESULTS/NAME]...", nargs=-1, type=click.Path(path_type=Path))
@click.option("--out", metavar="DIR", help="The folder of results. Default: the project's.")
@click.option("--data", metavar="DIR", multiple=True, type=click.Path(path_type=Path), help="Look here for the inputs.")
@click.option("--cores", metavar="N", type=click.IntRange(1), help="Default: all.")
def verify(targets: tuple[Path, ...], out: str | None, data: tuple[Path, ...], cores: int | None) -> None:
    """Run finished assessments again from their records, and say whether they agree. It exits with 1 if not."""
    from tacflow.cli.verify import verify_all

    sys.exit(verify_all(targets, out, data, cores))
