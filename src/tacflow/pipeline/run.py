"""A run as its head process conducts it: it takes over the results, clears them, and gives account at its end."""

import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from tacflow.errors import Fault, InputError
from tacflow.pipeline.files import SUPERSEDED
from tacflow.pipeline.frame import FAULTS
from tacflow.pipeline.lock import take_over
from tacflow.pipeline.snapshot import Snapshot
from tacflow.pipeline.standing import standings, write_index
from tacflow.pipeline.summary import summary
from tacflow.pipeline.survey import GONE, again
from tacflow.pipeline.sweep import sweep
from tacflow.words import say, speaking


@contextmanager
def conducted(snapshot: Snapshot, run: Path) -> Iterator[None]:
    """Before and after it, the results folder shows only what is current. `run` is the run's own folder."""
    results = Path(snapshot.results)
    lock = take_over(results, run.name)
    try:
        with speaking(snapshot.language):
            _tidy(snapshot)
        if (results / ".snakemake" / "tacflow" / "origin").exists() and results != Path.cwd():
            shutil.rmtree(results / ".snakemake", ignore_errors=True)  # the first release's, which names this machine
        snapshot.save(run)
        yield
        if snapshot.is_current(run):
            with speaking(snapshot.language):
                sweep(snapshot)
                write_index(results, standings(again(snapshot)))
    finally:
        lock.release()


def account(snapshot: Snapshot, run: Path, refused: Sequence[Fault], stage: str | None) -> int:
    """Say what was refused, what failed and what is current, and return the exit code.

    The files are read again, so that nothing is called current that was edited in the meantime.
    """
    with speaking(snapshot.language):
        return _account(snapshot, run, refused, stage)


def _account(snapshot: Snapshot, run: Path, refused: Sequence[Fault], stage: str | None) -> int:
    told = sorted((run / FAULTS).glob("*"))
    texts = [*[str(InputError(*refused))] * bool(refused), *(path.read_text(encoding="utf-8") for path in told)]
    code = 2 if refused or any(path.suffix == ".input" for path in told) else 0
    shutil.rmtree(run, ignore_errors=True)
    if texts:
        print("", *dict.fromkeys(texts), sep="\n", file=sys.stderr, flush=True)
    if stage and snapshot.is_current(run):
        every = standings(again(snapshot))
        own = [one for name, one in every.items() if name in snapshot.names or name in snapshot.refused]
        for name in (name for name, why in snapshot.without.items() if why == GONE):
            print(
                say("{name}: its settings file is gone, so its results are in {folder}", name=name, folder=SUPERSEDED)
            )
        print("", summary(Path(snapshot.results), own, stage), sep="\n", flush=True)
        return code or int(any(one.fault(stage) for one in own))
    return code


def _tidy(snapshot: Snapshot) -> None:
    """The index goes first too, so that it shows no old TAC even if a file cannot be moved."""
    write_index(Path(snapshot.results), standings(snapshot))
    sweep(snapshot)
    write_index(Path(snapshot.results), standings(snapshot))
