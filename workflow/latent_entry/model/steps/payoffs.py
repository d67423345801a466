"""Expected variable profits and fixed costs by entry market, portfolio and latent type."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats, Integers
from latent_entry.model.inputs.formulas import effect_codes, stacked
from latent_entry.model.inputs.rows import combined
from latent_entry.model.steps.primitives import JointFit, Primitives
from latent_entry.model.steps.second_step import CostStep
from latent_entry.supply.fixed_costs import recover_fixed_costs
from latent_entry.supply.sobol import SobolShares

FIRM_COLUMNS = ["markets", "sigma_eta", "first_stage_f", "mean_expected_profit", "mean_fixed_cost"]
FIRM_COLUMNS += [*(share.name for share in fields(SobolShares)), "problem"]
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
    statistics: dict[str, Any] = field(default_factory=dict)
    """The markets covered, and facts about the pricing equilibria behind the profits."""


class EntryPayoffs:
    """Arrays are portfolios × occupied types × entry markets. With one product a firm, a portfolio is that product."""

    def __init__(self, costs: CostStep, market_size: str | None, seed: int, served: bool = False) -> None:
        self.primitives = primitives = Primitives(costs, market_size, served)
        assert costs.fit is not None
        step = costs.step
        parameters = JointFit.of(step).parameters
        self.indices = primitives.indices(parameters)
        self.type_probabilities = primitives.mixture.type_probabilities(parameters)[primitives.kinds]
        self.type_probabilities /= self.type_probabilities.sum()
        competition = primitives.competition(parameters, step.fit, costs.fit)
        self.solved = primitives.expected_profits(competition, primitives.beliefs(parameters), seed)

    def table(self, **more: Floats) -> pd.DataFrame:
        table = self.primitives.table(entry_index=self.indices, expected_profit=self.solved.values, **more)
        table.attrs["simulated_rivals"] = self.solved.simulated
        return table

    def fixed_costs(self, instruments: str, shifters: str, effects: str | None, clusters: Integers) -> FixedCosts:
        """One 2SLS a firm, pooled over its portfolios and the types, with an effect for each pair of the two.

        `effects` names groups of markets, such as periods, within which those effects are taken.
        """
        primitives = self.primitives
        entry = primitives.sample.entry
        weights = self.type_probabilities
        _, excluded = primitives.by_portfolio(instruments, "instruments")
        _, held = primitives.by_portfolio(shifters, "shifters")
        groups = stacked(effect_codes(effects, entry, "effects"), entry)[entry.first_rows(entry.markets)]
        values = np.full(self.indices.shape, np.nan)
        rows = []
        for firm in range(primitives.firms.max() + 1):
            option, market = np.nonzero(primitives.open & (primitives.firms == firm)[:, None])
            cells = np.s_[option, :, market]
            profits = self.solved.values[cells].T
            periods = combined(option, *groups[market].T)
            inverted = recover_fixed_costs(
                profits, self.indices[cells].T, excluded[cells], periods, weights, held[cells], clusters[market]
            )
            values[cells] = inverted.values.T
            row = {
                "markets": len(set(market)),
                "sigma_eta": inverted.scale,
                "first_stage_f": inverted.first_stage_f,
                "mean_expected_profit": (weights @ profits).mean() if len(market) else np.nan,
                "mean_fixed_cost": (weights @ inverted.values).mean() if len(market) else np.nan,
                "problem": inverted.problem,
            }
            rows.append(row | asdict(inverted.shares) if inverted.shares else row)
        firms = pd.DataFrame(rows, entry.firm_ids[: len(rows)], FIRM_COLUMNS)
        statistics = {
            "markets": int(primitives.covered.sum()),
            "equilibria": self.solved.equilibria,
            "largest_foc_error": self.solved.foc_error,
            "simulated_rivals": self.solved.simulated,
            "imputed_cells": primitives.imputed,
        }
        return FixedCosts(firms, self.table(fixed_cost=values), statistics)
