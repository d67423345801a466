"""With a Snakemake whose internals differ, a run still works and says in one line what it does without."""

import sys
import tomllib
from types import SimpleNamespace

import pytest

from latent_entry.launcher import support
from latent_entry.launcher.workflow_run import WorkflowRun

# Snakemake itself still finds the attribute, as it would under a new name.
HIDE_FROM_US = """
import snakemake.script
def look_up(script, name):
    if name == "bench_record" and not sys._getframe(1).f_globals["__name__"].startswith("snakemake"):
        raise AttributeError(name)
    return object.__getattribute__(script, name)
snakemake.script.PythonScript.__getattribute__ = look_up
"""


@pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked only on Linux")
@pytest.mark.parametrize(
    ("change", "notice"),
    [
        ("", None),
        (HIDE_FROM_US, "has no `bench_record`"),
        ("import snakemake; snakemake.__version__ = '9.99.0'", "and not 9.99.0"),
    ],
    ids=["tested", "attribute missing", "untested"],
)
def test_jobs_are_forked_only_in_a_snakemake_that_we_know(toy, change, notice):
    notes = [line for line in toy.run("results/search", before=change) if line.startswith("Note: ")]
    assert toy.jobs() == dict.fromkeys(("table", "search"), notice is None)
    assert [notice in note for note in notes] == ([True] if notice else [])


def test_the_rule_files_get_safe_answers_from_a_workflow_that_has_nothing(capsys, monkeypatch):
    monkeypatch.setattr(support, "NOTICES", support.Notices())
    run = WorkflowRun(SimpleNamespace())
    for _ in range(2):
        assert (run.is_main_process, run.local_cores(), run.targets(), run.steps()) == (True, None, set(), [])
        run.limit("downloads", 2)
        run.forget_other_inputs("gather", "absent", [])
    assert len(capsys.readouterr().err.splitlines()) == 6


def test_only_the_tested_series_can_be_installed(project):
    major, minor = support.TESTED_SERIES.split(".")
    required = tomllib.loads((project / "pyproject.toml").read_text())["project"]["dependencies"]
    assert f"snakemake[reports]>={major}.{minor},<{major}.{int(minor) + 1}" in required
