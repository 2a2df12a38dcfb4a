"""Starts a one-node SLURM on loopback, runs an example through it, compares that with a local run, and stops it.

A setting is changed while the first jobs wait, and changed back before the last ones. That must change no result.

It needs root and Debian's slurmctld, slurmd, slurm-client and munge. Job steps lose SLURM_CONF, so the configuration
must be at Debian's default place; where one is already there, this refuses to run.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

CONFIGURATION = Path("/etc/slurm/slurm.conf")
EXAMPLE = "okhotsk_pollock"
SETTINGS = """ClusterName=tacflow
SlurmctldHost={host}(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={state}/munge.socket
StateSaveLocation={state}/controller
SlurmdSpoolDir={state}/node
SlurmctldPidFile={state}/slurmctld.pid
SlurmdPidFile={state}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
MpiDefault=none
MinJobAge=600
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=test Nodes={host} Default=YES State=UP
"""


@contextmanager
def daemon(state: Path, *command: str) -> Iterator[None]:
    with (state / f"{command[0]}.log").open("w") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log)
    try:
        time.sleep(1)
        yield
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()


@contextmanager
def cluster(state: Path) -> Iterator[None]:
    with ExitStack() as stack:
        CONFIGURATION.parent.mkdir(exist_ok=True)
        with CONFIGURATION.open("x") as file:
            stack.callback(CONFIGURATION.unlink)
            file.write(SETTINGS.format(host=socket.gethostname().split(".")[0], state=state))
        state.chmod(0o755)
        (state / "key").touch(0o600)
        (state / "key").write_bytes(os.urandom(128))
        files = [
            f"--{name}={state}/{file}"
            for name, file in (
                ("socket", "munge.socket"),
                ("key-file", "key"),
                ("pid-file", "munge.pid"),
                ("seed-file", "seed"),
            )
        ]
        for command in (["munged", "--foreground", *files], ["slurmctld", "-D"], ["slurmd", "-D"]):
            stack.enter_context(daemon(state, *command))
        for _ in range(30):
            if output("sinfo", "--noheader", "--format=%T").strip() == "idle":
                break
            time.sleep(1)
        else:
            sys.exit("SLURM did not start:\n" + "".join(log.read_text()[-1500:] for log in state.glob("*.log")))
        stack.callback(output, "scancel", "--partition=test")
        yield


def output(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, timeout=60).stdout


def with_setting_changed(project: Path, head: subprocess.Popen[bytes]) -> None:
    """From the first job's submission until the advice has been written."""
    file, advice = project / "config" / "stocks" / f"{EXAMPLE}.yaml", project / "results" / EXAMPLE / "advice.json"
    text = file.read_text(encoding="utf-8")
    assert "interim_tac: 742" in text
    while head.poll() is None and not output("squeue", "--noheader"):
        time.sleep(0.1)
    file.write_text(text.replace("interim_tac: 742", "interim_tac: 300"), encoding="utf-8")
    while head.poll() is None and not advice.exists():
        time.sleep(0.1)
    file.write_text(text, encoding="utf-8")


def main() -> None:
    if lacking := [tool for tool in ("munged", "slurmctld", "slurmd", "sbatch") if not shutil.which(tool)]:
        sys.exit(f"{', '.join(lacking)} not found. Install them: apt-get install slurmctld slurmd slurm-client munge")
    if CONFIGURATION.exists():
        sys.exit(f"{CONFIGURATION} exists, so this machine may belong to a real cluster. Nothing was started.")
    if os.geteuid():
        sys.exit(f"This needs root, to write {CONFIGURATION}.")
    with tempfile.TemporaryDirectory() as state, tempfile.TemporaryDirectory() as scratch:
        project, python = Path(scratch, "project"), [sys.executable, "-m"]
        subprocess.run([*python, "tacflow", "init", project, "--example", EXAMPLE], check=True)
        subprocess.run([*python, "tacflow", "run", "--out", "local"], cwd=project, check=True, capture_output=True)
        with cluster(Path(state)):
            no_accounting = [
                "--slurm-status-command",
                "squeue",
                "--slurm-no-account",
                "--slurm-init-seconds-before-status-checks",
                "2",
                "--seconds-between-status-checks",
                "2",
            ]
            command = [*python, "snakemake", "--profile", "workflow/profiles/slurm", *no_accounting]
            with subprocess.Popen(command, cwd=project) as head:
                with_setting_changed(project, head)
            if head.returncode:
                logs = project.glob(".snakemake/slurm_logs/**/*.log")
                sys.exit("The run through SLURM failed.\n" + "".join(log.read_text()[-1500:] for log in logs))
            states = output("squeue", "--states=all", "--noheader", "--format=%T").split()
            asked = sorted(set(output("squeue", "--states=all", "--noheader", "--format=%m for %l").splitlines()))
        local = project / "local" / EXAMPLE
        names = [
            path.relative_to(local)
            for path in [local / "advice.json", local / "dossier.html", *local.glob("tables/*.csv")]
        ]
        if different := [
            str(name)
            for name in names
            if (local / name).read_bytes() != (project / "results" / EXAMPLE / name).read_bytes()
        ]:
            sys.exit(f"The cluster's results differ from the local ones: {', '.join(different)}")
        if not states.count("COMPLETED"):
            sys.exit("No job went through SLURM.")
        print(
            f"{states.count('COMPLETED')} jobs ran through SLURM, and all {len(names)} result files equal the local"
            f" run's, byte for byte. They asked for {', '.join(asked)}."
        )


if __name__ == "__main__":
    main()
