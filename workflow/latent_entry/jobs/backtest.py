"""The backtest of a study's estimators, as the result files have it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from latent_entry.errors import InputError
from latent_entry.jobs.study import Study, quietly
from latent_entry.model.results.backtest import EVENT_COLUMNS, SCORE_COLUMNS, Backtest, backtest
from latent_entry.pipeline.specification import Naming

_PERIODS = ("year", "quarter", "month", "week", "day")  # names of columns that the paper can use as nouns


def run_backtest(panel: pd.DataFrame, arguments: Mapping[str, Any], load_study: Callable[[], Study]) -> Backtest:
    """Where a backtest cannot be made, its tables are empty and a note says why. The rest of the study stands."""
    if arguments["panel"] is None:
        return _omitted(arguments, "The study names no columns of place and period, which backtest.panel would do.")
    if panel.empty:
        return _omitted(arguments, "The data cover no whole period, so they have no entry or exit to test on.")
    benchmarks = backtest(panel, {}, **arguments)
    if benchmarks.events.empty:
        return benchmarks
    study = load_study()
    fits = {name: study.fit(name) for name in study.names}
    try:
        with quietly():
            return backtest(panel, fits, **arguments)
    except InputError as error:
        return _omitted(arguments, str(error), failed=True)


def backtest_tables(tested: Backtest, naming: Naming) -> dict[str, pd.DataFrame]:
    words = {"measure": naming.measures}
    return {
        "scores": tested.scores.replace(words),
        "events": tested.events.replace(words).rename(columns={"firm_ids": naming.firm}),
    }


def backtest_facts(tested: Backtest, panel: Sequence[str] | None) -> dict[str, Any]:
    """`panel` names the columns of place and period, if the study has them."""
    period = panel[1] if panel and panel[1] in _PERIODS else "period"
    return tested.statistics | {"has_panel": panel is not None, "period": period, "notes": list(tested.notes)}


def _omitted(arguments: Mapping[str, Any], reason: str, failed: bool = False) -> Backtest:
    """It has `failed` if the panel has events, and they could not be predicted."""
    statistics = {"horizon": arguments["horizon"], "entries": 0, "exits": 0, "failed": failed}
    return Backtest(pd.DataFrame(columns=SCORE_COLUMNS), pd.DataFrame(columns=EVENT_COLUMNS), statistics, (reason,))
