"""The smallest study that goes through every stage, and a way to see which of its jobs run."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml

from latent_entry.pipeline.settings import merge
from latent_entry.report.engine import find_engine

# A formula to a spreadsheet, markup to LaTeX, and not ASCII.
OTHERS = "=Søren & Cía_5%"
SMALL = {
    "name": "small",
    "sample": {
        "last_quarter": "2012Q2",
        "metros": 30,
        "history": {"first_year": 2011, "last_year": 2012, "min_quarters": 4},
    },
    "simulation": {"pairs": 400},
    "airlines": {"others": OTHERS},
    "entry": {"types": [2], "degree": 1, "search": {"effort": 0.02}},
    "bootstrap": {"replications": 10, "draws_per_job": 10},
}
PROJECT_FILES = ("LICENSE", "Snakefile", "config.yaml", "pyproject.toml", "run")
PROJECT_FOLDERS = ("data/reference", "docs", "envs", "paper", "workflow")

needs_tex = pytest.mark.skipif(not find_engine(), reason="needs TeX: latexmk with pdflatex, or Tectonic")


def quick_start():
    """Dozens of jobs import the same copy of the library, so let them keep its bytecode."""
    return {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


def with_own_code(folder):
    return quick_start() | {"PYTHONPATH": str(folder / "workflow")}


def log_times(folder):
    """Every job writes a log. They are named by study and job, as in small/fit_probit."""
    results = folder / "results"
    return {
        f"{log.parents[1].relative_to(results).as_posix()}/{log.stem}": log.stat().st_mtime_ns
        for log in results.rglob("logs/*.log")
    }


def jobs_since(folder, before):
    return {job.removeprefix("small/") for job, time in log_times(folder).items() if before.get(job) != time}


@dataclass(frozen=True)
class Study:
    root: Path

    @property
    def folder(self):
        return self.root / "my study"

    @property
    def snapshot(self):
        return self.root / "as built"

    @property
    def results(self):
        return self.folder / "results/small"

    def build(self, project):
        for name in PROJECT_FOLDERS:
            shutil.copytree(project / name, self.folder / name)
        for name in PROJECT_FILES:
            shutil.copy2(project / name, self.folder / name)
        (self.root / "my python").symlink_to(sys.prefix)
        self.run("package", cores=2)
        shutil.copytree(self.folder, self.root / "copying").rename(self.snapshot)

    def run(self, *targets, cores=2, fails=False, before_start=None, **changes):
        """The jobs that ran. The project and the interpreter both have a space in their paths."""
        (self.folder / "study.yaml").write_text(yaml.safe_dump(merge(SMALL, changes)))
        arguments = ["--cores", str(cores), "--configfile", str(self.folder / "study.yaml"), *targets]
        python = self.root / "my python" / Path(sys.executable).relative_to(sys.prefix)
        before = log_times(self.folder)
        done = subprocess.run(
            [python, "-P", "-m", "latent_entry", "run", "--full-log", *arguments],
            cwd=self.folder,
            env=with_own_code(self.folder),
            capture_output=True,
            text=True,
            preexec_fn=before_start,
        )
        assert bool(done.returncode) == fails, done.stdout + done.stderr
        assert "Traceback" not in done.stderr, done.stderr
        return jobs_since(self.folder, before)

    def edit(self, file, old, new):
        path = self.folder / file
        text = path.read_text(encoding="utf-8")
        assert old in text, f"{file} has changed: give this test another edit."
        path.write_text(text.replace(old, new, 1), encoding="utf-8")
