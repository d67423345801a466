"""What the paper says of the backtest, of calibration and of constant expenditure."""

import re

from latent_entry.report.tables.build import write_tables
from report import made_up
from report.made_up import text_of


def flowing(results, appendices=()):
    return re.sub(r"\s+", " ", text_of(results, appendices))


def test_the_backtest_is_reported_as_it_is_and_beside_a_merger(tmp_path):
    def lose(made):
        scores = made["backtest"]
        scores[["skill", "predicted", "observed"]] = [-0.3, 0.12, 0.06]
        scores.loc[scores["model"] == "earlier_events", "skill"] = 0.05

    text = flowing(made_up.study(tmp_path, edit=lose), ["merger"])
    assert text.count("beats every estimator with 0.05") == 2
    assert "worse than predicting no change" in text
    assert "Its predictions were thus 2.0 times the outcomes" in text.partition(r"\label{sec:merger}")[2]


def test_a_rule_of_thumb_that_loses_is_not_said_to_win(tmp_path):
    def win(made):
        made["backtest"]["skill"] = made["backtest"]["model"].map({"heckman": 0.4}).fillna(0.1)

    assert "beats every" not in flowing(made_up.study(tmp_path, edit=win))


def test_a_panel_without_events_gets_a_note_and_no_table(tmp_path):
    def empty(made):
        made["backtest"] = made["backtest"][:0]
        made["backtest_events"] = made["backtest_events"][:0]
        made["backtest_notes"] |= {"entries": 0, "exits": 0, "notes": ["The panel has no event to test on."]}

    results = made_up.study(tmp_path, edit=empty)
    write_tables(results, {"backtest": made_up.jobs(results, "table")["backtest"]}, tmp_path)
    text = flowing(results, ["merger"])
    assert "The panel has no event to test on." in text
    assert "tables/backtest" not in text
    assert "How far to trust this" not in text


def test_a_calibrated_study_says_so_and_is_not_called_reliable(tmp_path):
    def calibrate(made):
        made["demand_fit"] = made["demand_fit"].assign(calibrated_to="a margin of 40% for WN", budget=1.8)

    model = {"form": "expenditure", "calibration": {"margin": 0.4, "firm": "WN"}}
    results = made_up.study(tmp_path, {"model": model}, calibrate)
    text = flowing(results)
    abstract = text.partition(r"\end{abstract}")[0]
    assert r"calibrated to a margin of 40\% for WN" in abstract
    assert "rely on" not in text
    assert "budget of 180 dollars" in text
    assert "The true value" not in text
    tables = made_up.jobs(results, "table")
    assert "calibrated" not in tables["entry_model"]["title"]
    assert all("calibrated" in tables[name]["title"] for name in ("demand", "costs", "merger", "backtest"))
    write_tables(results, {"elasticities": tables["elasticities"]}, tmp_path)
    assert "calibrated" in (tmp_path / "elasticities.csv").read_text()
