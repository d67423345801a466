"""Entry payoffs."""

from latent_entry.report.layout import COUNT, Column, Panel, Table, fixed, row
from latent_entry.report.results import Results
from latent_entry.report.tables.common import problems

_LEVELS = {
    "markets": (Column("Markets"), COUNT),
    "sigma_eta": (Column("Scale of the\nprivate shock"), fixed(1)),
    "first_stage_f": (Column("First-stage F"), fixed(1)),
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


def sobol(results: Results) -> Table:
    airlines = results["sobol"].to_dict("records")
    columns, styles = zip(*_LEVELS.values(), strict=True)
    levels = [row(line["airline"], [line[key] for key in _LEVELS], styles) for line in airlines]
    shares = [row(line["airline"], [line[key] for key in _SHARES], fixed(2)) for line in airlines]
    return Table(
        [
            Panel(columns, levels, "Levels, in hundreds of dollars a quarter"),
            Panel(list(_SHARES.values()), shares, "Shares of the variance of the net payoff from entry"),
        ],
        f"From the mixture with L = {results.settings['entry']['preferred']}, over the markets in which the airline "
        "is a potential entrant and both directions have passengers. F is clustered by market. In panel B the first "
        "pair of columns adds to one, and each of the other two groups adds to the share of unobservables. The "
        "channels are gross and may exceed one; the last column is minus twice their covariance. These are point "
        "estimates without standard errors.",
        problems(results, "sobol", "fixed costs and shares are not reported", "airline"),
    )
