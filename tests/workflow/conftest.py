import pytest
from filelock import FileLock
from projects import Project


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """One run serves every worker."""
    root = tmp_path_factory.getbasetemp()
    folder = (root.parent if root.name.startswith("popen-") else root) / "finished"
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            Project.new(folder).tacflow("run")
    return Project(folder)


@pytest.fixture
def project(finished, tmp_path):
    return finished.copy(tmp_path / "project")
