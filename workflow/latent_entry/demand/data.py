"""What the second step observes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from latent_entry.arrays import Coefficient, Floats, Integers
from latent_entry.demand.conditioning import conditioning
from latent_entry.demand.regression import Regression


@dataclass(frozen=True)
class PriceTerms:
    """Terms of mean utility that are `linear` p + `logs` ln p + `rest`. Each part is rows × `names`."""

    names: list[str]
    linear: Floats
    logs: Floats
    rest: Floats

    def at(self, prices: Floats) -> Floats:
        return self.linear * prices[:, None] + self.logs * np.log(prices)[:, None] + self.rest

    def coefficients(self, estimates: Floats) -> tuple[Coefficient, Coefficient]:
        """On p and on ln p: one number if all rows share it, and else one a row."""
        own = estimates[: len(self.names)]
        return _one_if_shared(self.linear @ own), _one_if_shared(self.logs @ own)


def _one_if_shared(values: Floats) -> Coefficient:
    return float(values[0]) if np.ptp(values) == 0 else values


@dataclass(frozen=True)
class Calibration:
    """A fact that sets the price coefficient."""

    kind: str
    """price_coefficient, margin or market_elasticity."""
    value: float
    weights: Floats
    """By row, the consumers of its market; zero if the fact is about another firm."""
    firm: str | None = None

    @property
    def fact(self) -> str:
        """In words, such as "a margin of 40% for A"."""
        if self.kind == "margin":
            whose = self.firm or "all firms together"
            return f"a margin of {100 * self.value:g}% for {f'firm {whose}' if whose.isdigit() else whose}"
        return f"a {self.kind.replace('_', ' ')} of {self.value:g}"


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
    groups: Integers | None = None
    """The rows that share their coefficients on the selection controls, numbered like `products`; None for those."""
    price_terms: PriceTerms | None = None
    """None if utility has the plain price alone."""
    budget: float | None = None
    """What a consumer spends under constant-expenditure demand. All shares above are then shares of that budget.
    None if a consumer buys one unit."""
    calibration: Calibration | None = None

    @property
    def priced(self) -> list[str]:
        """The terms that depend on the price. They come first."""
        return ["price"] if self.price_terms is None else self.price_terms.names

    @property
    def control_groups(self) -> Integers:
        return self.products if self.groups is None else self.groups

    @property
    def endogenous(self) -> list[str]:
        return self.priced if self.within_shares is None else [*self.priced, "within_share"]

    @property
    def terms(self) -> list[str]:
        return [*self.endogenous, *self.characteristics]

    @property
    def quantities(self) -> Floats:
        """Units sold for each consumer in the market."""
        return self.shares if self.budget is None else self.budget * self.shares / self.prices

    @cached_property
    def outcome(self) -> Floats:
        """ln(s_j / s_0)."""
        return np.log(self.shares / self.outside_shares)

    @cached_property
    def regressors(self) -> Floats:
        """Rows × `terms`."""
        nesting = [] if self.within_shares is None else [np.log(self.within_shares)]
        prices = self.prices if self.price_terms is None else self.price_terms.at(self.prices)
        return np.column_stack([prices, *nesting, *self.characteristics.values()])

    @cached_property
    def conditioning(self) -> Floats | None:
        exogenous = range(len(self.endogenous), len(self.terms))
        return conditioning(np.hstack([self.regressors, self.instruments]), exogenous, self.effects.shape[1] > 0)

    @cached_property
    def shifters(self) -> Floats:
        """Rows × `cost_shifters`."""
        return np.column_stack([np.empty((len(self.prices), 0)), *self.cost_shifters.values()])

    @cached_property
    def cost_conditioning(self) -> Floats | None:
        return conditioning(self.shifters, range(len(self.cost_shifters)), self.effects.shape[1] > 0)

    @cached_property
    def regression(self) -> Regression:
        return Regression(self.effects, self.control_groups)

    @cached_property
    def has_rival(self) -> Floats:
        return np.bincount(self.demand_markets)[self.demand_markets] > 1
