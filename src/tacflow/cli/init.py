"""`tacflow init`."""

import shutil
from pathlib import Path

from tacflow.config.load import suggestion
from tacflow.data.read_stock import input_files
from tacflow.errors import refuse
from tacflow.pipeline.project import CONFIG, HOME, TEMPLATE
from tacflow.pipeline.subjects.loading import load_subjects
from tacflow.words import say

TUTORIAL = HOME / "workflow" / "tutorial"  # not under config/, since it holds a doubt for its reader to settle


def make_project(folder: Path, example: str | None) -> str:
    """Copy the templates or an example, overwriting nothing. Returns what to do next."""
    shared = [HOME / CONFIG, *(HOME / "profiles").rglob("*.yaml"), *(HOME / "workflow" / "profiles").rglob("*.yaml")]
    copies = {path.relative_to(HOME): path for path in shared}
    if example == TUTORIAL.name:
        copies |= {path.relative_to(TUTORIAL): path for path in TUTORIAL.rglob("*") if path.is_file()}
    elif example:
        copies |= {path.relative_to(HOME): path for path in _example_files(example)}
    own = [TEMPLATE / "Snakefile"] if example else [path for path in TEMPLATE.rglob("*") if path.is_file()]
    copies |= {path.relative_to(TEMPLATE): path for path in own}
    for target, source in copies.items():
        if (folder / target).exists() and (
            not (folder / target).is_file() or (folder / target).read_bytes() != source.read_bytes()
        ):
            raise refuse(
                folder / target,
                None,
                say("this already exists, and nothing was written"),
                say("Choose a new folder, or move it away"),
            )
    try:
        for target, source in copies.items():
            (folder / target).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, folder / target)
    except OSError as error:
        raise refuse(
            folder,
            None,
            say("the project cannot be written here ({why})", why=error.strerror),
            say("Choose another folder"),
        ) from None
    lines = [say("Made a project in {folder}.", folder=folder)]
    if not example:
        lines.append(
            say("Put your data in place of the simulated files in resources/, and describe them in config/stocks/.")
        )
    return "\n".join([*lines, say("In that folder, run `tacflow check` and then `tacflow run`.")])


def _example_files(name: str) -> list[Path]:
    examples = {path.stem: path for path in (HOME / "config").glob("*/*.yaml")}
    if name not in examples:
        cure = suggestion(name, [*examples, TUTORIAL.name])
        raise refuse("--example", None, say("there is no example `{name}`", name=name), cure)
    loaded = load_subjects([examples[name]])
    stocks, fisheries = loaded.stocks, loaded.fisheries
    data = {
        path.resolve().parent
        for stock in stocks.values()
        for paths in input_files(stock.settings.data, stock.folder).values()
        for path in paths
    }
    data |= {(one.folder / source.file).resolve().parent for one in fisheries.values() for source in one.tables}
    files = [one.source.path.resolve() for one in stocks.values()] + [
        one.source.path.resolve() for one in fisheries.values()
    ]
    files += [one.folder.resolve() / name for one in stocks.values() for name in one.settings.report.texts.values()]
    return [
        HOME / path.relative_to(HOME.resolve())
        for path in [*files, *(path for parent in data for path in parent.iterdir())]
    ]
