"""Entry payoffs."""

from typing import Any

from latent_entry.report.formats import capital, scientific
from latent_entry.report.layout import (
    COUNT,
    Column,
    PrintedTable,
    Style,
    TablePanel,
    fitted,
    fixed,
    row,
    styled,
    with_intervals,
)
from latent_entry.report.results import StudyResults
from latent_entry.report.tables.common import intervals, problems

_Shown = dict[str, tuple[Column, Style]]
_SHARES = {
    "observables": Column("Observables", "Total"),
    "unobservables": Column("Unobservables", "Total"),
    "types": Column("Types", "Unobservables by form"),
    "interaction": Column("Interaction", "Unobservables by form"),
    "variable_profit": Column("Profit", "Unobservables by channel"),
    "fixed_cost": Column("Fixed cost", "Unobservables by channel"),
    "covariance": Column("Covariance", "Unobservables by channel"),
}
_SHARES_TITLE = "Shares of the variance of the net payoff from entry"
_SCALE = "Scale of the private shock"
_CONSEQUENCE = "fixed costs and shares are not reported"


def sobol(results: StudyResults) -> PrintedTable:
    words = results.words
    firms = results.records("sobol")
    money = _money(firms)
    levels: _Shown = {
        "markets": (Column(capital(words.markets)), COUNT),
        "sigma_eta": (Column("Scale of the\nprivate shock"), money),
        "first_stage_f": (Column(f"By {words.market}", "First-stage F", "First-stage F"), fixed(1)),
    }
    for level in results.levels[1:]:
        levels[f"first_stage_f_{level}"] = (Column(f"By {words.level(level)}", "First-stage F"), fixed(1))
    levels["mean_expected_profit"] = (Column("Mean expected\nvariable profit"), money)
    levels["mean_fixed_cost"] = (Column("Mean\nfixed cost"), money)
    shares = {key: (column, fixed(2)) for key, column in _SHARES.items()}
    return PrintedTable(
        [_panel(firms, levels, _levels_title(results)), _panel(firms, shares, _SHARES_TITLE)],
        f"From the mixture with L = {results.settings['entry']['preferred']}. In panel B the first pair of columns "
        "adds to one, and each of the other two groups adds to the share of unobservables. The channels are gross and "
        "may exceed one; the last column is minus twice their covariance. There are no standard errors. The "
        "regression inherits the errors of the fitted entry index.",
        problems(results, "sobol", _CONSEQUENCE, "firm"),
    )


def entry_costs(results: StudyResults) -> PrintedTable:
    words = results.words
    firms = results.records("entry_costs")
    facts = results["entry_cost_notes"]
    proportional = facts.get("form") == "proportional"
    wald = f"first_stage_f_{results.levels[-1]}"
    if wald not in results["entry_costs"]:
        wald = "first_stage_f"
    money = fitted(line["mean_expected_profit" if proportional else "sigma_eta"] for line in firms)
    scale = _bounded("tau", "Scale τ", fixed(2)) if proportional else _bounded("sigma_eta", _SCALE, money)
    levels: _Shown = {
        "markets": (Column(capital(words.markets)), COUNT),
        **scale,
        wald: (Column(f"Wald\nby {words.cluster}"), fixed(1)),
        "mean_expected_profit": (Column("Mean exp.\nprofit"), money),
    }
    if proportional:
        costs = _bounded("entrants_fixed_cost", "Mean that entrants pay", _amounts(money))
        costs |= _bounded("median_fixed_cost", "Median, served or not", _amounts(money))
        title = _levels_title(results).replace("Levels", "Fixed costs")
        panels = [_panel(firms, levels, _levels_title(results)), _panel(firms, costs, title)]
        form = (
            "The private shock multiplies the fixed cost by exp(τη), and the net payoff is in logs. The median leaves "
            "that shock out, and is poorly determined where entry is rare. "
        )
    else:
        levels |= _bounded("mean_fixed_cost", "Mean fixed cost", money)
        panels = [_panel(firms, levels, _levels_title(results))]
        form = ""
    shares: _Shown = {
        **_bounded("unobservables", "Unobservables", fixed(2)),
        **{key: (column, fixed(2)) for key, column in _SHARES.items() if column.group != "Total"},
        "reliability": (Column("Reliability"), fixed(2)),
    }
    shifters = words.listed(facts["shifters"] or "")
    shifted = f" and depend on {shifters}" if shifters else ""
    return PrintedTable(
        [*panels, _panel(firms, shares, _SHARES_TITLE)],
        f"This estimator is our addition. It uses our first step, and all {words.markets} in which the {words.firm} "
        f"is a potential entrant. Fixed costs have a constant for each type{shifted}. {form}"
        f"{intervals(words, facts['draws'], facts['failed_draws'])} Wald is the χ² "
        "statistic for the hypothesis that entry does not respond to expected profit. It takes those profits as "
        f"known, which the intervals do not. Reliability is the share of the {words.firm}’s type means that survives "
        "their shrinkage towards zero.",
        problems(results, "entry_costs", _CONSEQUENCE, "firm"),
    )


def _amounts(style: Style) -> Style:
    """An interval in logs can end at a number too long to print in full."""
    return lambda value: styled(scientific)(value) if value is not None and value >= 1e9 else style(value)


def _levels_title(results: StudyResults) -> str:
    unit = results.words.profit_unit
    return f"Levels, in {unit}" if unit else f"Levels, in units of the {results.words.price} times market size"


def _money(firms: list[dict[str, Any]]) -> Style:
    return fitted(line["sigma_eta"] for line in firms)


def _bounded(key: str, title: str, style: Style) -> _Shown:
    ends = zip(("", "_lower", "_upper"), with_intervals(title), strict=True)
    return {key + end: (column, style) for end, column in ends}


def _panel(firms: list[dict[str, Any]], shown: _Shown, title: str) -> TablePanel:
    columns = [column for column, _ in shown.values()]
    styles = [style for _, style in shown.values()]
    return TablePanel(columns, [row(line["firm"], [line[key] for key in shown], styles) for line in firms], title)
