"""Shows a run's progress by stock and stage: as bars on a terminal, and otherwise as a plain line for each stage."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import click

from tacflow.pipeline.files import STAGES
from tacflow.pipeline.plan import Task
from tacflow.pipeline.status import stage_name
from tacflow.pipeline.steps import STEPS
from tacflow.words import say

LEAST_SHARE = 0.1  # of the work that must be done before the time left is guessed


@dataclass(frozen=True)
class Reached:
    stage: str | None  # the first that is not finished
    share: float  # of the work, as `Step.work` weighs it


Show = Callable[[dict[str, Reached], str], None]


def watch(process: subprocess.Popen[bytes], planned: list[Task]) -> None:
    """Until the process ends."""
    own: dict[str, list[Task]] = {}
    for task in sorted(planned, key=lambda task: task.subject.name):
        own.setdefault(task.subject.name, []).append(task)
    left, whole, started = own, _work(planned) or 1.0, time.monotonic()
    with (_bars if planned and sys.stderr.isatty() else _lines)() as show:
        while process.returncode is None:
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.25)
            left = {name: [task for task in tasks if not task.record.exists()] for name, tasks in left.items()}
            share = 1 - sum(map(_work, left.values())) / whole
            seconds = (time.monotonic() - started) * (1 / share - 1) if share >= LEAST_SHARE else None
            show({name: _reached(left[name], own[name]) for name in own}, _time_left(seconds))


def _reached(left: list[Task], planned: list[Task]) -> Reached:
    stage = min((STEPS[task.step].stage for task in left), key=STAGES.index, default=None)
    return Reached(stage, 1 - _work(left) / _work(planned))


def _work(tasks: list[Task]) -> float:
    return sum(STEPS[task.step].work for task in tasks)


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
            live.update(Group(table, Text(left)), refresh=True)

        yield show
