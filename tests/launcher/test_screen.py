"""What a run shows: its options' errors and its closing lines."""

import logging
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from snakemake.cli import get_argument_parser

from latent_entry.launcher import build, closing
from latent_entry.pipeline import job_logs
from latent_entry.report import verdict


def test_the_options_that_pass_through_are_snakemakes():
    assert set(build.SPEAKING) <= set(vars(get_argument_parser().parse_args([])))


def test_an_unknown_option_is_named_without_the_usage(capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.setattr(os, "environ", dict(os.environ))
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
        "mixture2,price,-0.7,,\nmixture3,price,-0.8,0.3,0.4\ncombined,price,-0.9,0.5,0.6\n"
    )
    return folder


def summary(source, outputs, logs=(), merger_models=()):
    config = {"name": "x", "source": source, "entry": {"preferred": 2}, "merger": {"models": merger_models}}
    studies = SimpleNamespace(specification=lambda _: SimpleNamespace(leading="market"))
    study = {"CONFIG": config, "STUDIES": studies}
    return [" ".join(line.split()) for line in closing.summary(study, set(outputs), [], logs) if line]


def test_the_headline_is_the_preferred_mixture_and_ours_with_one_named_kind_of_error(results):
    outputs = [results / name for name in ("demand.csv", "paper.tex", "paper.pdf")]
    assert summary("simulated", outputs) == [
        "Price coefficient (bootstrap standard error, clustered by market), on SIMULATED data:",
        "2SLS, no correction -0.500 (0.100)",
        "Mixture, L = 2 -0.700 (none) the paper's estimator",
        "Combined -0.900 (0.500) our addition",
        "Simulated truth -1.000",
        f"Paper: {results.absolute()}/paper.pdf",
    ]
    assert "simulated" not in " ".join(summary("routes", outputs)).lower()


@pytest.mark.parametrize("simulated", [True, False])
def test_a_table_that_the_user_made_up_is_called_simulated_and_has_no_truth(results, simulated):
    config = {"source": "frame", "entry": {"preferred": 2}, "words": {"simulated": simulated}}
    title, *lines = closing.headline(results, config, "market")
    assert title.endswith("on SIMULATED data:") == simulated
    assert len(lines) == 3


def test_our_estimate_gets_a_verdict_only_from_checks_of_this_run(results):
    outputs = [results / f"{key}.csv" for key in verdict.READS]
    (results / "instruments.csv").write_text("model,test,statistic,p_value\ncombined,first_stage_f,3,\n")
    assert "needs caution: the instruments are weak" in summary("routes", outputs)[-1]
    assert "caution" not in " ".join(summary("routes", outputs[:1]))
    (results / "instruments.csv").write_text("model,test,statistic,p_value\ncombined,first_stage_f,300,\n")
    assert summary("routes", outputs)[-1].endswith("is the one to rely on.")


def test_the_closing_lines_stay_few_however_many_warnings_there_are(results):
    log = results / "many.log"
    log.write_text("".join(f"Note: {number}\nWarning: {number}\n  continued\n" for number in range(100)))
    lines = summary("simulated", [results / "demand.csv", results / "paper.pdf"], [log])
    assert len(lines) <= 30 and "85 more warnings are in the logs under results/x." in lines


def test_warnings_speak_of_one_estimator_of_ours_and_of_terms_by_their_labels(results):
    log = results / "merger.log"
    log.write_text("Warning: Pooled mixture: Odd.\nWarning: Combined: It rests on rivals(wage), so set `log(x)`.\n")
    pooled, combined = summary("routes", [], [log], ["pooled"])
    assert pooled == "Warning: Pooled mixture: Odd."
    assert "rivals(" not in combined and "wage" in combined and "`log(x)`" in combined
    assert summary("routes", [], [log], ["combined", "pooled"]) == [combined]


def test_estimates_left_by_another_run_are_not_shown(results):
    assert summary("routes", [Path("data/x/routes.parquet")]) == []


def test_each_warning_is_shown_once_and_a_variant_is_named(results):
    logs = {results / "logs/a.log": "AB", results / "logs/b.log": "A", results / "robustness/v/logs/a.log": "BC"}
    for log, warnings in logs.items():
        log.parent.mkdir(parents=True, exist_ok=True)
        log.write_text("".join(f"Warning: {warning}\nread a file\n" for warning in warnings))
    (results / "logs/b.log").write_text("Note: Four groups.\nWarning: A\n")
    assert summary("routes", [], logs) == ["Note: Four groups.", "Warning: A", "Warning: B", "Warning: C (variant v)"]
