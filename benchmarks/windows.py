"""Runs tacflow in Windows Python under Wine, as a newcomer would, and compares its results with this machine's.

It needs Debian's wine, wine64 and binutils-mingw-w64-x86-64, and micromamba, which fetches conda-forge's Windows build
of Python. What it installs is kept in `.windows_cache`.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

from tacflow.pipeline.project import HOME

KEPT = HOME / ".windows_cache"
PYTHON, UV = KEPT / "python", KEPT / "uv" / "bin" / "uv"
LINKER, STOCK = "x86_64-w64-mingw32-ld", "минтай 2"
REPORTS = ("dossier.html", "report.docx", "tables.xlsx")


def call(*command: object) -> None:
    subprocess.run(list(map(str, command)), check=True)


def install() -> None:
    """The pinned libraries for Windows, and a wheel of this checkout."""
    if not (PYTHON / "python.exe").exists():
        call("micromamba", "create", "-qy", "-p", PYTHON, "--platform=win-64", "--channel=conda-forge", "python=3.11")
    if not UV.exists():
        call(sys.executable, "-m", "pip", "install", "--quiet", "--target", UV.parents[1], "uv")
    with tempfile.TemporaryDirectory() as scratch:
        # Libraries written in Rust take random bytes from a DLL that Wine 8 does not have. This one passes the call on.
        exports, nothing = Path(scratch, "exports.def"), Path(scratch, "nothing.o")
        exports.write_text("EXPORTS\nProcessPrng = advapi32.SystemFunction036\n")
        call(LINKER.replace("-ld", "-as"), os.devnull, "-o", nothing)
        call(LINKER, "--shared", "--entry=0", nothing, exports, "-o", PYTHON / "bcryptprimitives.dll")
        call(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "--no-build-isolation", "-w", scratch, HOME)
        call(
            *(UV, "pip", "install", "--quiet", "--python-platform=windows", "--python-version=3.11"),
            *("--target", PYTHON / "Lib" / "site-packages", "--constraint", HOME / "envs" / "requirements.txt"),
            *("--reinstall-package=tacflow", *Path(scratch).glob("*.whl")),
        )


def under_wine(*arguments: str, cwd: Path) -> subprocess.Popen[str]:
    """It uses Microsoft's C runtime, which comes with that Python, in place of Wine's."""
    own = PureWindowsPath("Z:", PYTHON)
    env = {key: value for key, value in os.environ.items() if not key.startswith(("PYTHON", "NUMBA"))} | {
        "WINEPREFIX": str(KEPT / "wine"),
        "WINEPATH": f"{own};{own / 'Library' / 'bin'}",
        "WINEDLLOVERRIDES": "ucrtbase=native,builtin;mscoree,mshtml=",
        "WINEDEBUG": "-all",
        "LANG": "C.UTF-8",
    }
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    command = ["wine", str(PYTHON / "python.exe"), *arguments]
    return subprocess.Popen(command, cwd=cwd, env=env, encoding="utf-8", errors="replace", **streams)


def tacflow(*arguments: str, cwd: Path, expect: int = 0) -> str:
    started, process = time.monotonic(), under_wine("-m", "tacflow", *arguments, cwd=cwd)
    printed = process.communicate()[0]
    if process.returncode != expect:
        sys.exit(f"tacflow {arguments[0]} ended with {process.returncode}, not {expect}:\n{printed}")
    print(f"tacflow {arguments[0]}: {time.monotonic() - started:.0f} s", flush=True)
    return printed


@contextmanager
def held_open(path: Path) -> Iterator[None]:
    """As Word holds it, so that no other program can move or delete it."""
    holding = "import sys; file = open(sys.argv[1], 'rb'); print(flush=True); sys.stdin.read()"
    with under_wine("-c", holding, path.name, cwd=path.parent) as process:
        process.stdout.readline()
        yield


def expect(is_true: bool, fault: str) -> None:
    if not is_true:
        sys.exit(fault)


def main(scratch: Path) -> None:
    project = scratch / "Мои запасы" / "оценка 2027"
    results = project / "results" / STOCK
    tacflow("init", str(PureWindowsPath("Z:", project)), cwd=scratch)
    (file,) = project.glob("config/stocks/*.yaml")
    file = file.rename(file.with_stem(STOCK))
    tacflow("check", cwd=project)
    tacflow("run", cwd=project)
    expect(all((results / name).exists() for name in REPORTS), "A report is missing.")
    expect("all is current" in tacflow("status", cwd=project), "The results are not current.")
    tacflow("verify", cwd=project)
    tacflow("run", "--out", "again", "--cores", "1", cwd=project)  # with the kernels compiled
    logs = "".join(log.read_text(encoding="utf-8") for log in project.glob("again/*/logs/*.log"))
    seconds = list(map(float, re.findall(r"done in ([\d.]+) s", logs)))
    print(f"Of that run on one core, its {len(seconds)} jobs themselves took {sum(seconds):.0f} s.")

    own = [sys.executable, "-m", "tacflow", "run", "--out", "linux", "--until", "advice"]
    subprocess.run(own, cwd=project, check=True, capture_output=True)
    here, there = (json.loads((project / out / STOCK / "advice.json").read_bytes()) for out in ("linux", "results"))
    gap = abs(there["tac"] / here["tac"] - 1)
    expect(gap < 1e-6 and here["status"] == there["status"], f"The TAC is {there['tac']}, and {here['tac']} on Linux.")

    before = {name: (results / name).read_bytes() for name in REPORTS}
    file.write_text(re.sub(r"(?m)^title:.*", "title: Минтай", file.read_text(encoding="utf-8")), encoding="utf-8")
    with held_open(results / "report.docx"):
        expect("another program has it open" in tacflow("run", cwd=project, expect=2), "The open file is not named.")
    kept = [name for name in REPORTS if (results / name).read_bytes() == before[name]]
    expect(kept == ["report.docx"], f"With report.docx open, these were not made again: {kept}")
    tacflow("run", cwd=project)
    tacflow("status", cwd=project)
    print(f"The TAC is {there['tac']:.6g}, and differs from Linux's by {gap:.0e} of it.")


if __name__ == "__main__":
    if lacking := [tool for tool in ("wine", LINKER, "micromamba") if not shutil.which(tool)]:
        sys.exit(f"{', '.join(lacking)} not found. See what docs/install.md says this test needs.")
    install()
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
