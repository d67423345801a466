"""What the second step observes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from latent_entry.arrays import Floats, Integers
from latent_entry.demand.regression import Regression


@dataclass(frozen=True)
class DemandData:
    """One row for each product on offer in a demand market."""

    prices: Floats
    shares: Floats
    outside_shares: Floats
    within_shares: Floats | None
    """s_j|g, or None for the plain logit."""
    characteristics: dict[str, Floats]
    """Exogenous x^D by name."""
    instruments: Floats
    """Rows × excluded instruments."""
    cost_shifters: dict[str, Floats]
    """x^mc by name."""
    effects: Integers
    """Rows × E: the numbers of the E fixed-effect indicators that equal one. A constant is one such."""
    markets: Integers
    """The entry market, which may hold several demand markets."""
    products: Integers
    """The product's number in the first step, or −1 if it is no player and needs no correction."""
    demand_markets: Integers
    owners: Integers | None = None
    """The firm that sets the price; None if each product has its own."""
    nests: Integers | None = None
    """None if all products share a nest."""

    @property
    def endogenous(self) -> list[str]:
        return ["price"] if self.within_shares is None else ["price", "within_share"]

    @property
    def terms(self) -> list[str]:
        return [*self.endogenous, *self.characteristics]

    @cached_property
    def outcome(self) -> Floats:
        """ln(s_j / s_0)."""
        return np.log(self.shares / self.outside_shares)

    @cached_property
    def regressors(self) -> Floats:
        """Rows × `terms`."""
        nesting = [] if self.within_shares is None else [np.log(self.within_shares)]
        return np.column_stack([self.prices, *nesting, *self.characteristics.values()])

    @cached_property
    def regression(self) -> Regression:
        return Regression(self.effects, self.products)

    @cached_property
    def has_rival(self) -> Floats:
        return np.bincount(self.demand_markets)[self.demand_markets] > 1
