"""Entry payoffs."""

from typing import Any

from latent_entry.report.formats import with_minus
from latent_entry.report.layout import COUNT, Column, Panel, Style, Table, fixed, row, with_intervals
from latent_entry.report.results import Results
from latent_entry.report.tables.common import intervals, problems

_LEVELS = {
    "markets": (Column("Markets"), COUNT),
    "sigma_eta": (Column("Scale of the\nprivate shock"), fixed(1)),
    "first_stage_f": (Column("By market", "First-stage F", "First-stage F"), fixed(1)),
    "first_stage_f_route": (Column("By route", "First-stage F"), fixed(1)),
    "mean_expected_profit": (Column("Mean expected\nvariable profit"), COUNT),
    "mean_fixed_cost": (Column("Mean\nfixed cost"), COUNT),
}
_SHARES = {
    "observables": Column("Observables", "Total"),
    "unobservables": Column("Unobservables", "Total"),
    "types": Column("Types", "Unobservables by form"),
    "interaction": Column("Interaction", "Unobservables by form"),
    "variable_profit": Column("Profit", "Unobservables by channel"),
    "fixed_cost": Column("Fixed cost", "Unobservables by channel"),
    "covariance": Column("Covariance", "Unobservables by channel"),
}
_LEVELS_TITLE = "Levels, in hundreds of dollars a quarter"
_SHARES_TITLE = "Shares of the variance of the net payoff from entry"
_CONSEQUENCE = "fixed costs and shares are not reported"


def sobol(results: Results) -> Table:
    airlines = results["sobol"].to_dict("records")
    shares = {key: (column, fixed(2)) for key, column in _SHARES.items()}
    return Table(
        [_panel(airlines, _LEVELS, _LEVELS_TITLE), _panel(airlines, shares, _SHARES_TITLE)],
        f"From the mixture with L = {results.settings['entry']['preferred']}, over the markets in which the airline "
        "is a potential entrant and both directions have passengers. In panel B the first pair of columns adds to "
        "one, and each of the other two groups adds to the share of unobservables. The channels are gross and may "
        "exceed one; the last column is minus twice their covariance. There are no standard errors. The regression "
        "inherits the errors of the fitted entry index, its instruments contain the airline’s own hub size, and its "
        "markets are selected on entry.",
        problems(results, "sobol", _CONSEQUENCE, "airline"),
    )


def entry_costs(results: Results) -> Table:
    airlines, notes = results["entry_costs"].to_dict("records"), results["entry_cost_notes"]
    levels = {
        "markets": _LEVELS["markets"],
        **_bounded("sigma_eta", "Scale of the private shock", COUNT),
        "first_stage_f_route": (Column("Wald\nby route"), fixed(1)),
        "mean_expected_profit": (Column("Mean exp.\nprofit"), COUNT),
        **_bounded("mean_fixed_cost", "Mean fixed cost", COUNT),
    }
    shares = {
        **_bounded("unobservables", "Unobservables", fixed(2)),
        **{key: (_SHARES[key], fixed(2)) for key in list(_SHARES)[2:]},
        "reliability": (Column("Reliability"), fixed(2)),
    }
    return Table(
        [_panel(airlines, levels, _LEVELS_TITLE), _panel(airlines, shares, _SHARES_TITLE)],
        "This estimator is our addition. It uses the pooled mixture, and all markets in which the airline is a "
        f"potential entrant. Fixed costs have a constant for each type, and the shifters {notes['shifters']}. "
        f"{intervals(notes['draws'], notes['failed_draws'])} Wald is the χ² "
        "statistic for the hypothesis that entry does not respond to expected profit. It takes those profits as "
        "known, which the intervals do not. Reliability is the share of an airline’s type means that survives their "
        "shrinkage towards zero."
        + "".join(f" {with_minus(note)}" for note in notes["notes"] if not _repeats(note, airlines)),
        problems(results, "entry_costs", _CONSEQUENCE, "airline"),
    )


def _repeats(note: str, airlines: list[dict[str, Any]]) -> bool:
    return any(isinstance(line["problem"], str) and line["problem"] in note for line in airlines)


def _bounded(key: str, title: str, style: Style) -> dict[str, tuple[Column, Style]]:
    ends = zip(("", "_lower", "_upper"), with_intervals(title), strict=True)
    return {key + end: (column, style) for end, column in ends}


def _panel(airlines: list[dict[str, Any]], shown: dict[str, tuple[Column, Style]], title: str) -> Panel:
    columns, styles = zip(*shown.values(), strict=True)
    return Panel(columns, [row(line["airline"], [line[key] for key in shown], styles) for line in airlines], title)
