import fcntl
import os
import shutil

import pytest

from workflow_runs import Study


@pytest.fixture(scope="session")
def small_study(project, tmp_path_factory):
    """Built once for all workers, on two cores, in a copy of the project."""
    shared = tmp_path_factory.getbasetemp()
    root = (shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared) / "workflow"
    root.mkdir(exist_ok=True)
    study = Study(root)
    with (root / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not study.snapshot.exists():
            assert not study.folder.exists(), "The small study failed to build in another worker."
            study.build(project)
    return study


@pytest.fixture(scope="session")
def built(small_study):
    """The folder as the build left it. Tests only read it."""
    return small_study.snapshot


@pytest.fixture
def study(small_study):
    """The built study, to change and run again. Snakemake knows it by its path, so one test has it at a time."""
    with (small_study.root / "in use").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        shutil.rmtree(small_study.folder)
        shutil.copytree(small_study.snapshot, small_study.folder)
        yield small_study
