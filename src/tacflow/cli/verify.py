"""`tacflow verify`."""

import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import click

from tacflow.errors import Faults
from tacflow.pipeline.files import name_of
from tacflow.pipeline.project import Project
from tacflow.verify.comparison import differences
from tacflow.verify.replay import Replay
from tacflow.version import __version__
from tacflow.words import ENGLISH, say, speaking


def verify_all(targets: Sequence[Path], out: str | None, data: Sequence[Path], cores: int | None) -> int:
    """A target is a settings file, or the folder of one stock's results."""
    folders, files = [path.resolve() for path in targets if path.is_dir()], [p for p in targets if not p.is_dir()]
    chosen: list[tuple[Path, Path | None]] = [(folder, None) for folder in folders]
    if files or not folders:
        project = Project.here({"files": list(map(str, files)), "results": out})
        chosen += [(project.results / name_of(file), file) for file in project.files]
    with speaking(project.language if files or not folders else ENGLISH):
        codes, faults = [0], Faults()
        for stored, file in chosen:
            with faults.collecting():
                codes.append(_verify(stored, file, data, cores))
        faults.raise_if_any()
        return max(codes)


def _verify(stored: Path, file: Path | None, data: Sequence[Path], cores: int | None) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        replay = Replay(stored, Path(scratch, "inputs"), [*data, *([] if file else [Path()])], file)
        fresh = Path(scratch, "results", stored.name)
        click.echo(say("{name}: running again from its record", name=stored.name))
        command = [sys.executable, "-m", "tacflow", "run", str(replay.file), "--out", str(fresh.parent)]
        done = subprocess.run(
            [*command, "--until", "advice", *["--cores", str(cores)] * bool(cores)], capture_output=True
        )
        if done.returncode:
            click.echo(
                say("{name}: COULD NOT BE RUN AGAIN", name=stored.name)
                + "\n"
                + done.stderr.decode(errors="replace")[-2000:]
            )
            return 1
        count, found = differences(stored, fresh, is_of_this_release=replay.version == __version__)
    if replay.version != __version__:
        click.echo(say("It was made by tacflow {then}, and this is {now}.", then=replay.version, now=__version__))
        if found:
            click.echo(say("Methods and defaults change, so install that release to repeat it exactly."))
    if replay.is_outdated:
        click.echo(say("Its settings or data have changed since, so these results are not current."))
    verdict = say("agrees in all {count} files", count=count)
    if found:
        verdict = say("DISAGREES in {different} of {count} files", different=len(found), count=count)
    click.echo("\n  ".join([f"{stored.name}: {verdict}", *found]))
    return int(bool(found))
