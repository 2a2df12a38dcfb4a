"""The product outside the checkout. Its dependencies are borrowed from this environment, so nothing is downloaded."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from helpers import HOME, tacflow

TREE = (
    "src",
    "scripts",
    "workflow",
    "profiles",
    "envs",
    "config",
    "resources",
    "Snakefile",
    "pyproject.toml",
    "README.md",
    "LICENSE",
)


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, (done.stdout + done.stderr)[-4000:]
    return done.stdout + done.stderr


def installed(folder, source):
    """The `bin` folder of a new environment that holds `source`."""
    venv.create(folder)
    packages = Path(sysconfig.get_path("purelib", vars={"base": folder}))
    # A path in a .pth file is not searched for further .pth files, so the checkout's editable install stays unseen.
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"), encoding="utf-8")
    call(
        folder / "bin" / "python",
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--ignore-installed",
        source,
    )
    assert call(folder / "bin" / "python", "-c", "import tacflow; print(tacflow.__file__)").startswith(str(folder))
    return folder / "bin"


def test_from_a_wheel_the_okhotsk_example_gives_its_dossier(tmp_path):
    call(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=HOME)
    tools, demo = installed(tmp_path / "моя среда", next(tmp_path.glob("*.whl"))), tmp_path / "мой проект" / "demo"
    call(tools / "tacflow", "init", demo, "--example", "okhotsk_pollock")
    printed = call(tools / "python", "-m", "snakemake", "--cores", 2, cwd=demo)
    out = demo / "results" / "okhotsk_pollock"
    advice = json.loads((out / "advice.json").read_text(encoding="utf-8"))
    assert (advice["year"], advice["base_model"], advice["status"]) == (2012, "paper", "provisional")
    assert 0 < advice["tac"] < 661  # the paper's TAC is at F_MSY, without a buffer
    assert "K rests on its bound of 3400, so the TAC rests on that choice" in (out / "dossier.html").read_text(
        encoding="utf-8"
    )
    assert str(out / "dossier.html") in printed
    assert "Nothing to be done" in call(tools / "tacflow", "run", cwd=demo)


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_from_a_git_url_a_new_project_runs(tmp_path):
    repository = tmp_path / "repository"
    repository.mkdir()
    for name in TREE:
        (shutil.copytree if (HOME / name).is_dir() else shutil.copy)(HOME / name, repository / name)
    shutil.copy(HOME / ".gitignore", repository)
    for step in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "test"],
    ):
        call("git", *step, cwd=repository)
    tools, demo = installed(tmp_path / "моя среда", f"git+{repository.as_uri()}"), tmp_path / "мой проект"
    call(tools / "tacflow", "init", demo)
    call(tools / "tacflow", "run", "--until", "data", cwd=demo)
    assert (demo / "results" / "my_stock" / "tables" / "indices.csv").is_file()
    assert not (demo / "results" / "my_stock" / "tables" / "estimates.csv").exists()


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "Snakefile").write_text("mine")
    assert "already exists" in tacflow("init", tmp_path, expect=2)
    assert [path.name for path in tmp_path.iterdir()] == ["Snakefile"]
    assert "Did you mean `okhotsk_pollock`" in tacflow(
        "init", tmp_path / "new", "--example", "okhotsk_polock", expect=2
    )
