"""A run from its beginning to its end. It has a folder of its own, which holds its plan and what its jobs report."""

import json
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO

from tacflow.data.store import write_text
from tacflow.pipeline.digests import read_json
from tacflow.pipeline.files import PRIVATE, SUPERSEDED
from tacflow.pipeline.launch import BEGUN, PLAN
from tacflow.pipeline.lock import locked
from tacflow.pipeline.plan import Plan
from tacflow.pipeline.planning import GONE, replanned
from tacflow.pipeline.publish import Published, new_generation
from tacflow.pipeline.runner import FAILED, NOTED, REFUSED, report
from tacflow.pipeline.status import not_finished, standings, summary, write_index
from tacflow.pipeline.workers import workers
from tacflow.words import later, say, speaking

# With one of these, Snakemake may do less than the whole stage, and that is no failure.
PARTIAL = ("--until", "-U", "--omit-from", "-O", "--batch", "--allowed-rules")
ASKED = "asked.json"
MOVED = later("{name}: its settings file is gone, so its results are in {folder}")


@dataclass(frozen=True)
class Run:
    plan: Plan
    folder: Path

    @property
    def has_begun(self) -> bool:
        return (self.folder / BEGUN).exists()

    @cached_property
    def plan_at_end(self) -> Plan:
        """The settings and data are read again, so that nothing is called current that was changed in the meantime."""
        return replanned(self.plan)

    @contextmanager
    def going(self, output: IO[bytes] | None = None) -> Iterator[None]:
        """From its start, the results show only what is current. Its workers write to `output`, or the terminal."""
        plan = self.plan
        with locked(plan.results, self.folder.name), workers(self.folder, output):
            write_text(self.folder / BEGUN, "")
            with speaking(plan.language):
                generation = new_generation(plan.results)
                for name in (*plan.subjects, *plan.without):
                    Published(plan, name, lambda text: report(self.folder, NOTED, text)).tidy(generation)
                write_index(plan.results, standings(plan))
            if (plan.results / PRIVATE / "origin").exists() and plan.results != Path.cwd():
                shutil.rmtree(plan.results / ".snakemake", ignore_errors=True)  # the first release's
            plan.save(self.folder / PLAN)
            try:
                yield
            finally:
                with speaking(plan.language):
                    write_index(plan.results, standings(self.plan_at_end))

    def has_faults(self) -> bool:
        return bool(self.plan.faults or self.reports(REFUSED, FAILED))

    def reports(self, *kinds: str) -> list[str]:
        paths = (path for kind in kinds for path in sorted(self.folder.glob(f"*.{kind}")))
        return list(dict.fromkeys(path.read_text(encoding="utf-8") for path in paths))

    def note_asked(self, groups: set[tuple[str, str]]) -> None:
        write_text(self.folder / ASKED, json.dumps({"groups": sorted(groups)}))

    def account(self, stage: str | None, options: Sequence[str] = ()) -> int:
        """Says what was refused, what failed and what is current up to the stage, and returns the exit code.

        With no stage, it speaks only of the files that Snakemake was asked for.
        """
        plan, has_begun, asked = self.plan, self.has_begun, read_json(self.folder / ASKED).get("groups", [])
        faults = plan.faults if stage or any(name in plan.refused for name, _ in asked) else ""
        code = 2 if faults or self.reports(REFUSED) else 0
        if texts := list(filter(None, [faults, *self.reports(REFUSED, FAILED, NOTED)])):
            print("", *texts, sep="\n", file=sys.stderr, flush=True)
        shutil.rmtree(self.folder, ignore_errors=True)
        with speaking(plan.language):
            for name in (name for name, why in plan.without.items() if why == GONE and has_begun):
                print(say(MOVED, name=name, folder=SUPERSEDED), flush=True)
            if not stage and not asked:
                return code
            now = self.plan_at_end
            if stage:
                found = [one for name, one in standings(now).items() if name in (*plan.names, *plan.refused)]
                is_unfinished, lines = any(one.fault(stage) for one in found), [summary(plan.results, found, stage)]
            else:
                why = {name: fault for name, group in asked if (fault := Published(now, name).fault(group))}
                is_unfinished, lines = bool(why), [not_finished(*pair) for pair in why.items()]
            if is_unfinished and not has_begun:  # a dry run, or the like
                return code
            print("", *lines, sep="\n", flush=True)
        is_partial = any(option.partition("=")[0] in PARTIAL for option in options)
        return code or int(is_unfinished and not is_partial)
