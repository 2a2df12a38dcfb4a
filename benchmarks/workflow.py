"""The workflow as a whole: full feedback, memory and cores, the first release as a baseline, and the examples."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml
from common import checked_out, duration, machine, print_table

from tacflow.pipeline.project import HOME

POLLOCK = HOME / "config" / "stocks" / "kamchatka_pollock_simulated.yaml"
OKHOTSK = Path("config", "stocks", "okhotsk_pollock.yaml")
FIRST_RELEASE = "c7aa906"
SYNTHESIS = yaml.safe_load(POLLOCK.read_text(encoding="utf-8"))["models"]["synthesis"]


@dataclass(frozen=True)
class Run:
    seconds: float
    processor_seconds: float
    jobs: pd.DataFrame  # the seconds of work and the peak megabytes of each, by the name of its log

    @property
    def largest(self) -> str:
        return f"{self.jobs.megabytes.max():.0f} MB, {self.jobs.megabytes.idxmax()}"


def run(out: Path, *arguments: object, cores: int = 2, home: Path = HOME, cache: Path | None = None) -> Run:
    command = [sys.executable, "-m", "tacflow", "run", *map(str, arguments), "--out", str(out), "--cores", str(cores)]
    own = {"PYTHONPATH": str(home / "src")} | ({"NUMBA_CACHE_DIR": str(cache)} if cache else {})
    before, started = os.times(), time.time()
    done = subprocess.run(command, cwd=home, capture_output=True, text=True, env=os.environ | own, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    seconds, used = time.time() - started, sum(os.times()[2:4]) - sum(before[2:4])
    jobs = [
        (log.stem, float(found[1]), float(found[2]))
        for log in out.rglob("*.log")
        if log.stat().st_mtime >= started
        and (found := re.search(r"^done in ([\d.]+) s, with (\d+) MB", log.read_text(encoding="utf-8"), re.MULTILINE))
    ]
    return Run(seconds, used, pd.DataFrame(jobs, columns=["job", "seconds", "megabytes"]).set_index("job"))


def pollock(folder: Path, model: dict[str, object], **settings: object) -> Path:
    """The simulated pollock, of 33 years and 13 ages, with one candidate."""
    stock = yaml.safe_load(POLLOCK.read_text(encoding="utf-8").replace("../../", f"{HOME}/"))
    folder.mkdir(parents=True)
    (folder / "pollock.yaml").write_text(json.dumps(stock | {"models": {"only": model}, **settings}))
    return folder / "pollock.yaml"


def full_feedback(folder: Path) -> None:
    def row(name: str, model: dict[str, object], futures: int) -> list[str]:
        mse = {"replicates": futures, "confirm_replicates": futures, "years": 21, "default_scenarios": False}
        file = pollock(
            folder / name,
            model,
            rules={"rule": {"type": "three_zone", "alpha": 0, "multiplier": 0.9}},
            mse=mse | {"estimator": "shortcut", "shortcut_errors": "replicates"},
            advice={"lead": 1},
        )
        run(folder / name, file, "--until", "select")
        done = run(folder / name, file, "--until", "advice")
        table = pd.read_csv(folder / name / "pollock" / "tables" / "decision_table.csv")
        failed = table.query("operating_model == 'weighted' and statistic == 'failed_refits' and estimator == 'refit'")
        each = done.jobs.filter(like="confirm_rules", axis=0).seconds.sum() / (20 * futures)
        return [name, f"{20 * futures:,}", duration(done.seconds), duration(each), f"{failed.value.item():.2%}"]

    cases = (("Cohort", SYNTHESIS, 50_000), ("State-space", {"type": "state_space"}, 5000))
    header = ["Model", "Refits", "Wall time on two cores", "Processor time for each", "Failed"]
    print_table("Full feedback: 20 refits in each future", header, (row(*case) for case in cases))


def scaling(folder: Path) -> None:
    def sized(replicates: int, cores: int) -> Run:
        own = folder / f"{replicates}_{cores}"
        mse = {"replicates": replicates, "confirm_replicates": 1000, "default_scenarios": False}
        rules = {"rule": {"type": "logistic", "alpha": 1}}
        return run(
            own, pollock(own, SYNTHESIS, bootstrap={"replicates": replicates}, mse=mse, rules=rules), cores=cores
        )

    runs = {case: sized(*case) for case in ((20_000, 1), (20_000, 2), (200_000, 1), (200_000, 2))}
    assert len({(folder / f"20000_{cores}" / "pollock" / "advice.json").read_bytes() for cores in (1, 2)}) == 1
    rows = [
        [f"{count:,}", cores, duration(one.seconds), f"{one.processor_seconds / one.seconds:.2f}", one.largest]
        for (count, cores), one in runs.items()
    ]
    header = ["Replicates and futures", "Cores", "Wall time", "Cores kept busy", "Largest job"]
    print_table("Scaling, from data to dossier", header, rows)
    for count in (20_000, 200_000):
        print(f"\nAt {count:,} the second core gains {runs[count, 1].seconds / runs[count, 2].seconds:.2f}×.")


def first_release(folder: Path) -> None:
    """Both run that release's own stock file. Each one's best of three counts, so compiling does not."""
    old = checked_out(FIRST_RELEASE, folder / "source")
    runs = [[run(folder / f"{k}_{home.name}", old / OKHOTSK, home=home) for home in (old, HOME)] for k in range(3)]
    then, now = (min(one.seconds for one in own) for own in zip(*runs, strict=True))
    header = [f"At {FIRST_RELEASE}", "Now", "Ratio"]
    print_table("Okhotsk pollock, to its dossier", header, [[duration(then), duration(now), f"{now / then:.2f}"]])
    print(runs[-1][1].jobs.seconds.groupby(lambda name: name.partition(".")[0]).sum().nlargest(8).round(1).to_string())


def examples(folder: Path) -> None:
    runs = {name: run(folder, cache=folder / ".cache") for name in ("Nothing compiled", "A second time")}
    rows = [[name, duration(one.seconds), len(one.jobs)] for name, one in runs.items()]
    print_table(f"All the examples on two cores ({machine()})", ["Run", "Wall time", "Jobs"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (full_feedback, scaling, first_release, examples)}
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or parts:
            parts[part](Path(scratch, part))
