"""A small project of simulated stocks, for the tests of what a run keeps, reruns and shows."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from helpers import HOME, SMALL, tacflow, write_stock

from tacflow.pipeline import project as projects
from tacflow.pipeline.planning import make_plan
from tacflow.pipeline.run import Run

# The rule can be made to wait in the middle of a job, for as long as the file `hold` is there.
RULE = """import os, time
from pathlib import Path

def share(situation, rate):
    if "TACFLOW_RUN" not in os.environ:  # `check` calls it too
        return rate * situation.biomass
    hold = Path(__file__).with_name("hold")
    if hold.exists() and hold.read_text() == str(rate):
        hold.with_name("held").write_text(str(os.getpid()))
        while hold.exists():
            time.sleep(0.02)
    if Path(__file__).with_name("fail").exists():
        os._exit(9)
    return rate * situation.biomass
"""
# The user's own rule. It stops half way for as long as the file `slow` is there.
LETTER = """
rule letter:
    input: "results/a/advice.json"
    output: "letter.txt"
    params: greeting="Dear panel"
    shell: "'PYTHON' letter.py {params.greeting:q} {input} {output}"
"""
LETTER_SCRIPT = """import json, os, sys, time
with open(sys.argv[3], "w") as file:
    file.write(sys.argv[1] + ": ")
    file.flush()
    while os.path.exists("slow"):
        time.sleep(0.02)
    file.write(str(json.load(open(sys.argv[2]))["tac"]))
"""
TINY = SMALL | {
    "models": {"schaefer": {"type": "production"}},
    "diagnostics": {"jitters": 2},
    "rules": {"mine": {"type": "custom", "function": "mine.py:share", "parameters": {"rate": 0.1}}},
    "advice": {"lead": 1},
}


@dataclass
class Project:
    folder: object

    @classmethod
    def new(cls, folder):
        write_stock(folder / "config" / "stocks", "a", **TINY)
        (folder / "config" / "stocks" / "mine.py").write_text(RULE)
        shutil.copy(HOME / "config" / "config.yaml", folder / "config")
        shutil.copy(HOME / "workflow" / "template" / "Snakefile", folder)
        shutil.copytree(HOME / "profiles", folder / "profiles")
        return cls(folder)

    def copy(self, folder):
        """Without Snakemake's records or the time stamps, as when a project is sent to someone."""
        shutil.copytree(self.folder, folder, copy_function=shutil.copy, ignore=shutil.ignore_patterns(".snakemake"))
        return Project(folder)

    @property
    def stocks(self):
        return self.folder / "config" / "stocks"

    @property
    def results(self):
        return self.folder / "results"

    def described(self):
        return projects.Project.here({"results": str(self.results)}, self.folder)

    def plan(self):
        return make_plan(self.described())

    def new_run(self):
        return Run(self.plan(), projects.new_run_folder(self.folder))

    def begin_and_end(self):
        with self.new_run().going():
            pass

    def add_letter(self):
        text = (self.folder / "Snakefile").read_text().replace("rules.all.input,", 'rules.all.input, "letter.txt"')
        (self.folder / "Snakefile").write_text(text + LETTER.replace("PYTHON", sys.executable))
        (self.folder / "letter.py").write_text(LETTER_SCRIPT)

    def letter(self):
        return (self.folder / "letter.txt").read_text()

    @contextmanager
    def held(self, program="tacflow run"):
        """A run with a changed rule, which waits in the middle of a job."""
        self.edit("a.yaml", "rate: 0.1", "rate: 0.2")
        (self.stocks / "hold").write_text("0.2")
        with self.running("--cores", "1", program=program) as run:
            wait_for(lambda: (self.stocks / "held").exists() and (self.stocks / "held").read_text(), run)
            yield run

    def tacflow(self, *arguments, **options):
        return tacflow(*arguments, cwd=self.folder, **options)

    def snakemake(self, *arguments, expect=0, cwd=None, env=None):
        own = [sys.executable, "-m", "snakemake", "--cores", "2", *map(str, arguments)]
        done = subprocess.run(own, cwd=cwd or self.folder, capture_output=True, text=True, env=os.environ | (env or {}))
        assert done.returncode == expect, (done.stdout + done.stderr)[-4000:]
        return done.stdout + done.stderr

    @contextmanager
    def running(self, *arguments, program="tacflow run"):
        """All that is left of the run is killed at the end."""
        with (self.folder / "printed").open("w") as printed:
            own = [sys.executable, "-m", *program.split(), *map(str, arguments)]
            process = subprocess.Popen(own, cwd=self.folder, start_new_session=True, stdout=printed, stderr=printed)
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def edit(self, name, old, new):
        """The file keeps its time stamp."""
        path = self.stocks / name
        text, stamp = path.read_text(encoding="utf-8"), path.stat().st_mtime_ns
        assert old in text
        path.write_text(text.replace(old, new, 1), encoding="utf-8")
        os.utime(path, ns=(stamp, stamp))

    def tac(self, name="a"):
        return json.loads((self.results / name / "advice.json").read_bytes())["tac"]

    def shown(self, name="a"):
        """The content of every file that a person would read."""
        own = self.results / name
        paths = [*own.glob("tables/*"), *own.glob("*.json"), *own.glob("*.html")]
        return {path.relative_to(own).as_posix(): path.read_bytes() for path in paths if path.name[0] != "."}

    def index(self):
        return (self.results / "index.html").read_text(encoding="utf-8")


def wait_for(condition, process=None):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        assert process is None or process.poll() is None or condition()
        time.sleep(0.02)
