"""A workflow of three small jobs with the shape of a study: a user's file, a table, a search and a result."""

import os
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from latent_entry.pipeline.launch import project_folder

RULES = """
from pathlib import Path
from latent_entry.launcher.startup import start_run
from latent_entry.pipeline.fingerprints import refresh_stamp
RUN = start_run(workflow, Path("."))
CONFIG = {"name": "toy"}
refresh_stamp(Path("prices.csv"), Path("data/stamp"))
rule result:
    input: "data/table", "results/search"
    output: "results/result"
    log: "results/toy/logs/result.log"
    params: ending=config.get("ending", "")
    script: "job.py"
rule search:
    input: "data/table"
    output: temp("results/search")
    log: "results/toy/logs/search.log"
    script: "job.py"
rule table:
    input: "data/stamp"
    output: "data/table"
    log: "results/toy/logs/table.log"
    benchmark: "results/toy/table.tsv"
    script: "job.py"
"""
JOB = """
import os, signal, sys, time, warnings
from pathlib import Path
forked = "wave" in sys.modules
from latent_entry.errors import InputError
from latent_entry.pipeline.atomic import replacing
from latent_entry.pipeline.job import job, log
with job() as snakemake, replacing(snakemake.output[0]) as output:
    print("chatter")
    warnings.warn("a library's remark")
    with open("ran", "a") as ran:
        print(snakemake.rule, forked, file=ran)
    if snakemake.rule == "table":
        log.warning("Few markets.")
        # Larger than the files of which Snakemake keeps a checksum.
        output.write_text(Path("prices.csv").read_text().strip().ljust(1_100_000))
    else:
        output.write_text(Path("data/table").read_text().strip() + snakemake.params.get("ending", ""))
    if snakemake.rule == "search" and Path("trouble").exists():
        trouble = Path("trouble").read_text()
        if trouble == "deaf":
            signal.signal(signal.SIGINT, lambda *_: Path("heard").touch())
        Path("trouble").unlink()
        if trouble == "refuse":
            raise InputError("prices.csv, line 3:\\n  no price.")
        if trouble == "die":
            os.kill(os.getpid(), signal.SIGUSR1)
        while not Path("go on").exists():
            time.sleep(0.02)
"""
# To start faster, the copied Python loads only the library by which a job knows that it is a copy.
LAUNCH = """
import sys
from latent_entry import cli
from latent_entry.launcher import forks
forks._PRELOADED[:] = ["wave", "snakemake.iocontainers", "snakemake.logging", "psutil"]
{before}
sys.exit(cli.main())
"""


@dataclass(frozen=True)
class Toy:
    folder: Path

    def write(self):
        files = {"entry.smk": RULES, "job.py": JOB, "prices.csv": "1"}
        for name, text in (files | {"wave.py": "raise SystemExit(9)"}).items():
            (self.folder / name).write_text(text)
        return self

    def start(self, *arguments, before="", plain=False, **options):
        (self.folder / "ran").write_text("")
        program = ["-m", "snakemake"] if plain else ["-c", LAUNCH.format(before=before), "run"]
        usual = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "preexec_fn": _hear_signals}
        return subprocess.Popen(
            [sys.executable, "-P", *program, *arguments, "--snakefile", "entry.smk", "--cores", "1"],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(project_folder() / "workflow")},
            text=True,
            start_new_session=True,
            **usual | options,
        )

    def run(self, *arguments, status=0, **options):
        """The lines that the run printed."""
        return ending(self.start(*arguments, **options), status)

    def jobs(self):
        """The rules that the last run ran, and whether each was forked."""
        lines = (self.folder / "ran").read_text().splitlines()
        return {rule: forked == "True" for rule, forked in map(str.split, lines)}

    def result(self):
        return (self.folder / "results/result").read_text()


def ending(process, status):
    try:
        printed = process.communicate(timeout=90)[0]
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGKILL)
        raise
    assert process.returncode == status, printed
    return printed.splitlines()


def _hear_signals():
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
