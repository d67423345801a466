"""What a run shows: progress, the closing lines, errors and interruptions."""

import logging
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from snakemake.cli import get_argument_parser

from latent_entry.launcher import build, closing
from latent_entry.pipeline import job_logs

RULES = """
CONFIG = {"name": "toy"}
rule second:
    input: "first.txt"
    output: "second.txt"
    log: "results/toy/logs/second.log"
    script: "job.py"
rule first:
    output: "first.txt"
    log: "results/toy/logs/first.log"
    script: "job.py"
"""
JOB = """
import sys, time, warnings
from pathlib import Path
forked = "pandas" in sys.modules
from latent_entry.errors import InputError
from latent_entry.pipeline.job import job, log
with job() as snakemake:
    print("chatter")
    warnings.warn("a library's remark")
    if snakemake.rule == "first":
        log.warning("Few markets.")
    elif Path("refuse").exists():
        raise InputError("fares.csv, line 3:\\n  no fare.")
    elif Path("linger").exists():
        Path("linger").unlink()
        time.sleep(60)
    Path(snakemake.output[0]).write_text(str(forked))
"""


def test_a_run_that_is_interrupted_and_then_refused_resumes_and_recalls_its_warnings(project, tmp_path):
    for name, text in {"entry.smk": RULES, "job.py": JOB, "linger": "", "pandas.py": "raise SystemExit(9)"}.items():
        (tmp_path / name).write_text(text)

    def start():
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "latent_entry", "run", "--snakefile", "entry.smk", "--cores", "1"],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(project / "workflow")},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        )

    def ending(process):
        return process.communicate()[0].splitlines()[1:], process.returncode

    process = start()
    while (tmp_path / "linger").exists():
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.02)
    os.killpg(process.pid, signal.SIGINT)
    assert ending(process) == (["Stopped. The same command resumes the run."], 1)

    (tmp_path / "refuse").touch()
    assert ending(start()) == (["Error: fares.csv, line 3:", "  no fare."], 1)

    (tmp_path / "refuse").unlink()
    (done, *rest), status = ending(start())
    assert status == 0 and done.startswith("Entry models  done in") and done.endswith(", 1 job")
    assert rest == ["", "Warning: Few markets.", "", f"Built: {tmp_path / 'second.txt'}"]
    assert (tmp_path / "second.txt").read_text() == str(sys.platform == "linux")
    full = max(tmp_path.glob(".snakemake/log/*.run.log")).read_text()
    assert "chatter" in full and "a library's remark" in full and "localrule second" in full


def test_the_options_that_pass_through_are_snakemakes():
    assert set(build.SPEAKING) <= set(vars(get_argument_parser().parse_args([])))


def test_an_unknown_option_is_named_without_the_usage(capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [])
    assert build.build(["--bogus"]) == 2
    assert capsys.readouterr().err == "Error: unrecognized arguments: --bogus\n"


LINES = st.lists(st.sampled_from(["a", " b", "", "Error: c", "Warning: d", "  é"]), max_size=3).map("\n".join)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from([logging.INFO, logging.WARNING, logging.ERROR]), LINES), max_size=5))
def test_a_log_gives_back_its_warnings_and_errors(tmp_path_factory, records):
    records = [(level, f"x{text}".strip()) for level, text in records]
    log = tmp_path_factory.getbasetemp() / "marked.log"
    made = (logging.makeLogRecord({"levelno": level, "msg": text}) for level, text in records)
    log.write_text("".join(job_logs.Marked().format(record) + "\n" for record in made), encoding="utf-8")
    for wanted, mark in ((logging.WARNING, job_logs.WARNING), (logging.ERROR, job_logs.ERROR)):
        assert job_logs.entries(log, mark) == [text for level, text in records if level == wanted]


@pytest.fixture
def results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = Path("results/x")
    folder.mkdir(parents=True)
    (folder / "truth.csv").write_text("term,value\nprice,-1.0\n")
    (folder / "demand.csv").write_text(
        "model,term,estimate,std_error,std_error_route\n2sls,price,-0.5,0.1,0.2\n2sls,distance,9,9,9\n"
        "mixture2,price,-0.7,,\nmixture3,price,-0.8,0.3,0.4\npooled,price,-0.9,0.5,0.6\n"
    )
    return folder


def summary(source, outputs, logs=()):
    config = {"name": "x", "source": source, "entry": {"preferred": 2}}
    return [" ".join(line.split()) for line in closing.summary(config, set(outputs), [], logs) if line]


def test_the_headline_is_the_preferred_mixture_and_the_pooled_one_with_its_error_by_route(results):
    outputs = [results / name for name in ("demand.csv", "paper.tex", "paper.pdf")]
    assert summary("simulated", outputs) == [
        "Price coefficient (standard error), on SIMULATED data:",
        "2SLS, no correction -0.500 (0.100)",
        "Mixture, L = 2 -0.700 (none) the paper's estimator",
        "Pooled mixture -0.900 (0.600) our addition, the one to rely on; error by route",
        "Simulated truth -1.000",
        f"Paper: {results.absolute()}/paper.pdf",
    ]
    assert "simulated" not in " ".join(summary("routes", outputs)).lower()


def test_estimates_left_by_another_run_are_not_shown(results):
    assert summary("routes", [Path("data/x/routes.parquet")]) == []


def test_each_warning_is_shown_once_and_a_variant_is_named(results):
    logs = {results / "logs/a.log": "AB", results / "logs/b.log": "A", results / "robustness/v/logs/a.log": "BC"}
    for log, warnings in logs.items():
        log.parent.mkdir(parents=True, exist_ok=True)
        log.write_text("".join(f"Warning: {warning}\nread a file\n" for warning in warnings))
    assert summary("routes", [], logs) == ["Warning: A", "Warning: B", "Warning: C (variant v)"]
