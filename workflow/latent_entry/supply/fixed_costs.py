"""The scale σ_η of the private entry shock, and fixed costs from the inverted entry equation."""

from dataclasses import dataclass

import numpy as np

from latent_entry.arrays import Floats, Integers
from latent_entry.demand.instruments import instrument_tests
from latent_entry.demand.regression import Equation, Regression
from latent_entry.errors import IdentificationError
from latent_entry.supply.sobol import SobolShares, sobol_shares


@dataclass(frozen=True)
class InvertedCosts:
    """One firm's results. With a `problem`, fixed costs are NaN and there are no shares."""

    scale: float
    """σ_η, in the units of the profits."""
    first_stage_f: float
    values: Floats
    """fc_jℓt as types × markets."""
    shares: SobolShares | None
    problem: str | None


def recover_fixed_costs(
    expected_profit: Floats,
    entry_index: Floats,
    instruments: Floats,
    periods: Integers,
    type_probabilities: Floats,
    controls: Floats | None = None,
    clusters: Integers | None = None,
) -> InvertedCosts:
    """VP^P = σ_η × index + fc by 2SLS, pooled over types with type × period effects; F clustered by market.

    Types count equally, so leave out empty ones, whose index is arbitrary.
    The first two arguments are types × markets. `instruments` (markets × Z) shift profits but not fixed costs.
    `controls` (markets × C) are fixed-cost shifters to hold constant; the paper has none.
    `clusters` (one number a market) replace the markets as the F's clusters.
    """
    types, markets = expected_profit.shape
    missing = np.full(expected_profit.shape, np.nan)
    if not markets:
        return InvertedCosts(np.nan, np.nan, missing, None, "no market is left to decompose")
    periods = np.unique(periods, return_inverse=True)[1]
    regression = Regression((periods * types + np.arange(types)[:, None]).reshape(-1, 1))
    held = np.empty((markets, 0)) if controls is None else controls
    equation = Equation(
        expected_profit.ravel(),
        np.column_stack([entry_index.ravel(), np.tile(held, (types, 1))]),
        ["the entry index", *(f"fixed-cost shifter {place + 1}" for place in range(held.shape[1]))],
        endogenous=1,
        instruments=np.tile(instruments, (types, 1)),
    )
    try:
        scale = float(regression.coefficients(equation)[0])
    except IdentificationError:
        return InvertedCosts(np.nan, np.nan, missing, None, "the instruments do not identify the scale")
    clusters = np.arange(markets) if clusters is None else clusters
    strength = instrument_tests(regression, equation, np.tile(clusters, types))[0].statistic
    if not scale > 0:
        return InvertedCosts(scale, strength, missing, None, "the estimated scale is not positive")
    values = expected_profit - scale * entry_index
    return InvertedCosts(scale, strength, values, sobol_shares(expected_profit, values, type_probabilities), None)
