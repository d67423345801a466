"""Expected variable profits and fixed costs by entry market, portfolio and latent type."""

from dataclasses import asdict, dataclass, fields

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats, Integers
from latent_entry.model.inputs.formulas import effect_codes, stacked
from latent_entry.model.inputs.rows import combined
from latent_entry.model.steps.primitives import Fit, Primitives
from latent_entry.model.steps.second_step import CostStep
from latent_entry.supply.fixed_costs import recover_fixed_costs
from latent_entry.supply.sobol import SobolShares

FIRM_COLUMNS = ["markets", "sigma_eta", "first_stage_f", "mean_expected_profit", "mean_fixed_cost"]
FIRM_COLUMNS += [*(field.name for field in fields(SobolShares)), "problem"]
DYNAMIC = (
    "Fixed costs are not recovered under dynamic entry: the entry index then includes the value of "
    "being in the market next period, which this model does not estimate."
)


@dataclass(frozen=True)
class FixedCosts:
    firms: pd.DataFrame
    """By firm: σ_η, its first-stage F, mean profit and fixed cost, the Sobol shares, and any `problem`."""
    payoffs: pd.DataFrame
    """The table of expected profits, with the column `fixed_cost`."""


class EntryPayoffs:
    """Arrays are portfolios × occupied types × entry markets. With one product a firm, a portfolio is that product."""

    def __init__(self, costs: CostStep, market_size: str | None, seed: int, served: bool = False) -> None:
        self.primitives = primitives = Primitives(costs, market_size, served)
        assert costs.fit is not None
        fit, parameters = costs.step.fit, Fit.of(costs.step).parameters
        self.means = [costs.step.type_means(part).to_numpy() for part in (fit, costs.fit)]
        self.indices = primitives.indices(parameters)
        self.type_probabilities = primitives.mixture.type_probabilities(parameters)[primitives.kinds]
        self.type_probabilities /= self.type_probabilities.sum()
        self.solved = primitives.expected_profits(primitives.competition(parameters, fit, costs.fit), parameters, seed)

    def table(self, **more: Floats) -> pd.DataFrame:
        table = self.primitives.table(entry_index=self.indices, expected_profit=self.solved.values, **more)
        table.attrs["simulated_rivals"] = self.solved.simulated
        return table

    def fixed_costs(self, instruments: str, shifters: str, effects: str | None, clusters: Integers) -> FixedCosts:
        """One 2SLS a firm, pooled over its portfolios and the types, with an effect for each pair of the two.

        `effects` names groups of markets, such as periods, within which those effects are taken.
        """
        primitives, profits, weights = self.primitives, self.solved.values, self.type_probabilities
        entry, excluded = primitives.sample.entry, primitives.by_portfolio(instruments, "instruments")[1]
        held = primitives.by_portfolio(shifters, "shifters")[1]
        groups = stacked(effect_codes(effects, entry, "effects"), entry)[entry.first_rows(entry.markets)]
        values, rows = np.full(profits.shape, np.nan), []
        for firm in range(primitives.firms.max() + 1):
            option, market = np.nonzero(primitives.open & (primitives.firms == firm)[:, None])
            cells = np.s_[option, :, market]
            profit, index = profits[cells].T, self.indices[cells].T
            periods = combined(option, *groups[market].T)
            found = recover_fixed_costs(profit, index, excluded[cells], periods, weights, held[cells], clusters[market])
            values[cells] = found.values.T
            means = [(weights @ part).mean() if len(market) else np.nan for part in (profit, found.values)]
            row = dict(zip(FIRM_COLUMNS, [len(set(market)), found.scale, found.first_stage_f, *means], strict=False))
            rows.append(row | (asdict(found.shares) if found.shares else {}) | {"problem": found.problem})
        return FixedCosts(pd.DataFrame(rows, entry.firm_ids[: len(rows)], FIRM_COLUMNS), self.table(fixed_cost=values))
