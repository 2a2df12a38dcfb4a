"""The workflow as a whole: full feedback, scaling with replicates and cores, and the examples from a cold start."""

import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import psutil
import yaml
from common import duration, machine, print_table

from tacflow.pipeline.digests import HOME

POLLOCK = HOME / "config" / "stocks" / "kamchatka_pollock_simulated.yaml"


@dataclass(frozen=True)
class Run:
    seconds: float
    jobs: list[tuple[str, float]]  # each one's label and its seconds of work, after start-up
    memory: dict[str, float]  # peak MB by script
    processor_seconds: float

    def work(self, *words: str) -> float:
        return sum(seconds for label, seconds in self.jobs if any(word in label for word in words))


def run(*arguments: object, cache: Path | None = None) -> Run:
    command = [sys.executable, "-m", "tacflow", "run", *map(str, arguments)]
    memory: dict[str, float] = {}
    before, started = os.times(), time.perf_counter()
    process = subprocess.Popen(
        command,
        cwd=HOME,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=os.environ | ({"NUMBA_CACHE_DIR": str(cache)} if cache else {}),
    )
    threading.Thread(target=watch, args=(process, memory), daemon=True).start()
    output = process.communicate()[0]
    assert process.returncode == 0, output
    used = sum(os.times()[2:4]) - sum(before[2:4])
    return Run(
        time.perf_counter() - started,
        [(label, float(s)) for label, s in re.findall(r"(.*): done in ([\d.]+) s", output)],
        memory,
        used,
    )


def watch(process: subprocess.Popen[str], memory: dict[str, float]) -> None:
    while process.poll() is None:
        try:
            for child in psutil.Process(process.pid).children(recursive=True):
                script = Path([*child.cmdline(), "", ""][1]).stem
                memory[script] = max(memory.get(script, 0), child.memory_info().rss / 2**20)
        except psutil.Error:
            pass  # a job ended while it was being looked at
        time.sleep(0.2)


def cohort_only(folder: Path, **settings: object) -> Path:
    """The simulated pollock with its cohort model alone: 33 years and 13 ages."""
    stock = yaml.safe_load(POLLOCK.read_text().replace("../../", f"{HOME}/"))
    stock |= {"models": {"synthesis": stock["models"]["synthesis"]}, **settings}
    folder.mkdir()
    (folder / "pollock.yaml").write_text(json.dumps(stock))
    return folder / "pollock.yaml"


def full_feedback(folder: Path) -> None:
    rules = {"rule": {"type": "three_zone", "alpha": 0, "multiplier": 0.9}}
    plain = {"default_scenarios": False, "shortcut_errors": "replicates"}
    file = cohort_only(
        folder,
        rules=rules,
        mse={"replicates": 5000, "years": 21, "confirm_replicates": 5000} | plain,
        advice={"lead": 1},
    )
    shared = (file, "--out", folder, "--cores", 2, "--until")
    run(*shared, "select")
    done = run(*shared, "advice")
    table = (folder / "pollock" / "tables" / "decision_table.csv").read_text()
    failed = [float(value) for value in re.findall(r"weighted,failed_refits,([^,]*),[^,]*,refit,5000", table)]
    assert len(failed) == 1, "the rule must have been refitted"
    row = ["100,000", duration(done.seconds), duration(done.work("confirm rules") / 1e5), f"{failed[0]:.2%}"]
    print_table(
        "Full feedback: 5000 futures × 20 refits of the cohort model",
        ["Refits", "Wall time on two cores", "For each refit", "Failed"],
        [row],
    )


def scaling(folder: Path) -> None:
    def sized(name: str, replicates: int, cores: int) -> Run:
        file = cohort_only(
            folder / name,
            bootstrap={"replicates": replicates},
            mse={"replicates": replicates, "confirm_replicates": replicates // 20},
        )
        return run(file, "--out", folder / name, "--cores", cores, "--until", "advice")

    folder.mkdir()
    small, large, alone = sized("small", 2000, 2), sized("large", 20_000, 2), sized("alone", 20_000, 1)
    assert len({(folder / name / "pollock" / "advice.json").read_text() for name in ("large", "alone")}) == 1
    shards, gathers = (
        ("bootstrap_model", "sample_refits", "search_rules", "confirm_rules"),
        ("diagnose_model", "shortlist_rules", "give_advice"),
    )
    words = [name.replace("_", " ") for name in shards]
    rows = [
        [
            name,
            duration(one.seconds),
            duration(one.work(*words)),
            *(f"{max(one.memory.get(script, 0) for script in scripts):.0f} MB" for scripts in (shards, gathers)),
        ]
        for name, one in (("2,000 on two cores", small), ("20,000 on two cores", large), ("20,000 on one core", alone))
    ]
    rows.append(
        [
            "Ten times the replicates",
            f"{large.seconds / small.seconds:.1f}×",
            f"{large.work(*words) / small.work(*words):.1f}×",
            "",
            "",
        ]
    )
    rows.append(["Gain from the second core", f"{alone.seconds / large.seconds:.2f}×", "", "", ""])
    print_table(
        "Scaling, from data to advice",
        ["Replicates and futures", "Wall time", "Work in shards", "Largest shard", "Largest gathering job"],
        rows,
    )


def examples(folder: Path) -> None:
    cold = run("--out", folder / "all", "--cores", 2, cache=folder / "cache")
    okhotsk = run(
        HOME / "config" / "stocks" / "okhotsk_pollock.yaml",
        "--out",
        folder / "one",
        "--cores",
        2,
        cache=folder / "cache",
    )
    again = run("--out", folder / "all", "--cores", 2, cache=folder / "cache")
    rows = [
        [
            name,
            duration(one.seconds),
            len(one.jobs),
            duration(one.work("compile")) if one.jobs else "",
            f"{1 - one.work('') / one.processor_seconds:.0%}",
        ]
        for name, one in (
            ("All examples, nothing compiled", cold),
            ("Okhotsk pollock, compiled", okhotsk),
            ("All examples, a second time", again),
        )
    ]
    print_table(
        f"The examples on two cores ({machine()})",
        ["Run", "Wall time", "Jobs", "Compiling", "Start-up, of processor time"],
        rows,
    )


if __name__ == "__main__":
    parts = {"full_feedback": full_feedback, "scaling": scaling, "examples": examples}
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or parts:
            parts[part](Path(scratch, part))
