"""Shows a run's progress by stock and stage: as bars on a terminal, and otherwise as a plain line for each stage."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import click

from tacflow.pipeline.progress import Progress, Reached, stage_name
from tacflow.words import say

Show = Callable[[dict[str, Reached], str], None]


def watch(process: subprocess.Popen[bytes], run: Path) -> bool:
    """Until the process ends. Returns whether it had any job to run."""
    progress, started = Progress(run), time.monotonic()
    with (_bars if sys.stderr.isatty() else _lines)() as show:
        while True:
            with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):  # Snakemake hears that too, and stops its jobs
                process.wait(0.25)
            if not (reached := progress.look()):
                started = time.monotonic()
            show(reached, _time_left(progress.seconds_left(time.monotonic() - started)))
            if process.returncode is not None:
                return bool(reached)


def _time_left(seconds: float | None) -> str:
    if not seconds:
        return ""
    if seconds < 90:
        return say("about {seconds} s left", seconds=5 * round(seconds / 5) or 5)
    return say("about {minutes} min left", minutes=round(seconds / 60))


def _doing(one: Reached) -> str:
    return stage_name(one.stage) if one.stage else say("done")


@contextmanager
def _lines() -> Iterator[Show]:
    told: dict[str, str | None] = {}

    def show(reached: dict[str, Reached], left: str) -> None:
        for name, one in reached.items():
            if told.get(name, "") != one.stage:
                told[name] = one.stage
                click.echo(f"{name}: {_doing(one)}" + f" ({left})" * bool(left and one.stage), err=True)

    yield show


@contextmanager
def _bars() -> Iterator[Show]:
    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    with Live(console=Console(stderr=True), auto_refresh=False, transient=True) as live:

        def show(reached: dict[str, Reached], left: str) -> None:
            table = Table.grid(padding=(0, 2))
            for name, one in reached.items():
                table.add_row(Text(name), ProgressBar(1, one.share, width=24), Text(_doing(one)))
            live.update(Group(table, Text(left if reached else say("Planning the jobs"))), refresh=True)

        yield show
