"""Each form of entry costs on simulated data of either form: python benchmarks/entry_cost_forms.py [SAMPLES [MARKETS]]

The industry is that of the Monte Carlo design `merger`. Its proportional twin has the same fixed costs to first
order, and a shock of the same size where they are average.
"""

import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import logit
from study import print_table
from threadpoolctl import threadpool_limits

import latent_entry as le
from latent_entry.arrays import Floats, generator
from latent_entry.montecarlo.designs import make_design
from latent_entry.simulation.airline import oligopoly
from latent_entry.simulation.airline.outcomes import DIRECTIONS, SolvedGame, play, solve_game
from latent_entry.supply.cost_summaries import FirmPayoffs
from latent_entry.supply.entry_game import entry_equilibrium
from latent_entry.supply.private_costs import ADDITIVE, PROPORTIONAL, CostForm
from latent_entry.supply.profits import PricingGame

PARAMETERS = oligopoly.FINITE
OPTIONS = {"shifters": "hub_size + distance", "market_size": "size"}
SCALES = PARAMETERS.by_airline("sigma_eta")
TAUS = SCALES / PARAMETERS.by_airline("fixed_cost")


def proportional_twin(game: SolvedGame) -> tuple[SolvedGame, Floats]:
    """The game with its additive costs set to give the proportional equilibrium's entry, and the true fixed costs."""
    levels = PARAMETERS.by_airline("fixed_cost")[..., None]
    by_type = PARAMETERS.by_type("fixed_cost_shifts")[..., None]
    fixed_costs = levels * np.exp(by_type + game.fixed_costs / levels - np.exp(by_type))
    consumers = DIRECTIONS * game.panel.markets["size"].to_numpy()
    solved = []
    for kind in range(fixed_costs.shape[1]):
        demand = PARAMETERS.price, PARAMETERS.within_share
        pricing = PricingGame(game.quality[:, kind], game.costs[:, kind], game.panel.wide("potential"), *demand)
        solved.append(entry_equilibrium(pricing, consumers, fixed_costs[:, kind], TAUS, proportional=True))
    chances, profits = np.stack(solved, axis=2)
    additive = profits - SCALES[..., None] * logit(chances)
    return replace(game, fixed_costs=additive, expected_profits=profits, entry_probabilities=chances), fixed_costs


def truth(game: SolvedGame, fixed_costs: Floats, form: CostForm) -> pd.DataFrame:
    chances = np.outer(PARAMETERS.type_probabilities, np.ones(fixed_costs.shape[2]))
    scales = (SCALES if form is ADDITIVE else TAUS)[:-1, 0]
    rows = []
    for profits, costs, scale in zip(game.expected_profits, fixed_costs, scales, strict=False):
        summary = FirmPayoffs(form.payoff(profits), form.payoff(costs), chances, scale, form).summary()
        rows.append((summary.sigma_eta, summary.entrants_fixed_cost, scale))
    return pd.DataFrame(rows, columns=["sigma_eta", "entrants_fixed_cost", "tau"])


def replication(seed: int, markets: int) -> Iterator[dict[str, object]]:
    panel = oligopoly.oligopoly_markets(markets, seed)
    no_effects = np.zeros((len(panel.airlines), 1))
    additive = solve_game(panel, PARAMETERS, no_effects, no_effects)
    industries = {"additive": (additive, additive.fixed_costs, ADDITIVE)}
    industries["proportional"] = (*proportional_twin(additive), PROPORTIONAL)
    for made_by, (game, fixed_costs, true_form) in industries.items():
        outcome = play(game, generator(seed, "entry cost forms", made_by))
        data = oligopoly.observed(outcome.panel, outcome.products, {}).data
        model = le.Model(data, **make_design("merger").model)
        true = truth(game, fixed_costs, true_form)
        for method, form in [("combined", "additive"), ("combined", "proportional"), ("pooled", "legacy")]:
            keys = {"made_by": made_by, "form": f"{form}, on {method}"}
            try:
                costs = model.fit(method, types=2, common=1, deviation=3, draws=0).costs("distance + distance_sq")
                results = costs.entry_costs(**OPTIONS, form=form, draws=0)
                merger = costs.counterfactual(merge=["A", "B"], entry="free", form=form, **OPTIONS, draws=0)
            except le.InputError:
                yield keys
                continue
            errors = results.firms[true.columns].astype(float).reset_index(drop=True) / true - 1
            effects = merger.tidy().query("markets == 'overlap'").set_index("measure")["estimate"]
            moves = effects[["entries", "exits"]] / merger.checks["overlap"].item()
            yield keys | dict(errors.mean()) | dict(moves) | {"fit": results.statistics["log_likelihood"]}


def line(group: pd.DataFrame) -> list[str]:
    made_by, form = group.iloc[0][["made_by", "form"]]

    def mean(column: str) -> str:
        return f"{group[column].mean():+.1%} ({group[column].sem():.1%})"

    tau = mean("tau") if made_by == "proportional" and form.startswith(made_by) else ""
    numbers = [mean("sigma_eta"), f"{group['sigma_eta'].median():+.1%}", tau, mean("entrants_fixed_cost")]
    moves = [f"{group[column].mean():.3f}" for column in ("entries", "exits")]
    return [made_by, form, str(group["fit"].count()), *numbers, f"{group['fit'].mean():,.1f}", *moves]


if __name__ == "__main__":
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 40
    size = int(sys.argv[2]) if len(sys.argv) > 2 else 1000
    warnings.simplefilter("ignore", le.EstimationWarning)
    with threadpool_limits(1):
        records = pd.DataFrame([row for seed in range(1, samples + 1) for row in replication(seed, size)])
    header = ["Simulated with", "Fitted as", "Samples", "σ_η: mean error (its error)", "Median", "τ", "Entrants' cost"]
    lines = [line(group) for _, group in records.groupby(["made_by", "form"], sort=False)]
    print_table([*header, "Log-likelihood", "Entries", "Exits"], lines)
