"""Equilibrium entry games that import nothing from the estimator, so that the two cannot share a mistake.

Five single-product firms face logit demand and set Bertrand–Nash prices. They enter knowing part of every demand
and cost shock. In none of these games is entry a mixture of logits that are linear in the observed variables.
Arrays are firms × markets, with a leading axis of two for each firm where they cover every set of entrants.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import expit, ndtr

Values = NDArray[Any]
FIRMS = ("A", "B", "C", "D", "E")
PRICE = -2.0  # in utility, like quality
QUALITY = 0.7
WAGE = 0.3  # in log marginal cost
_LOGISTIC_SPREAD = np.pi / np.sqrt(3)
_MAX_ROUNDS = 2000
_ENTRANTS = np.moveaxis(np.indices((2,) * len(FIRMS)), 0, -1)[..., None] == 1  # who is in, for every set of entrants


@dataclass(frozen=True)
class EntryGame:
    """The sizes of the shocks that firms know at entry and the analyst never sees, as standard deviations."""

    factor: float = 0.0
    """A normal demand shock of the market."""
    type_shifts: tuple[float, ...] = (0.0,)
    """A discrete demand shock of the market: its values, which are centred before use."""
    type_probabilities: tuple[float, ...] = (1.0,)
    loadings: tuple[float, ...] = (1.0,) * len(FIRMS)
    """How far each firm's demand responds to those two."""
    own: float = 0.0
    """A normal demand shock of each firm."""
    cost_loading: float = 0.0
    """The rise in log marginal cost for a unit of known demand: better products cost more to make."""
    fixed_cost_factor: float = 0.0
    """A normal shock to the fixed costs of all firms in the market, unrelated to demand."""
    entry_shock: float = 0.25
    """The logistic scale of each firm's own shock to its fixed cost. A normal shock gets the same variance."""
    shocks: Literal["logistic", "normal"] = "logistic"
    information: Literal["private", "complete"] = "private"
    """Whether rivals see that shock. If they do, firms move in turn and the equilibrium is subgame perfect."""

    def play(self, markets: int, rng: np.random.Generator) -> pd.DataFrame:
        """A row for each market and firm, in the layout that `Model` reads, with the true demand shock `xi`."""
        shape = len(FIRMS), markets
        quality, wage, rent = rng.uniform(-1, 1, (3, *shape))
        size = rng.uniform(15, 35, markets)
        known = self._known_demand(markets, rng)
        utility = 0.5 + QUALITY * quality + known
        costs = np.exp(WAGE * wage + self.cost_loading * known)
        fixed_costs = 0.9 + 0.6 * rent + self.fixed_cost_factor * rng.normal(size=markets)
        offered = self._entrants(size * profits_by_entrants(utility, costs), fixed_costs, rng)

        surprise = rng.normal(0, 0.2, shape)
        costs = costs * rng.lognormal(0, 0.05, shape)
        margins, shares = price_equilibrium(utility + surprise, costs, offered)
        columns = {
            "market_ids": np.arange(markets),
            "firm_ids": np.array(FIRMS)[:, None],
            "shares": shares,
            "prices": np.where(offered, costs + margins, np.nan),
            "quality": quality,
            "wage": wage,
            "rent": rent,
            "size": size,
            "xi": known + surprise,
        }
        return pd.DataFrame({name: np.broadcast_to(values, shape).T.ravel() for name, values in columns.items()})

    def _known_demand(self, markets: int, rng: np.random.Generator) -> Values:
        shifts = np.array(self.type_shifts) - np.dot(self.type_shifts, self.type_probabilities)
        of_market = rng.choice(shifts, markets, p=self.type_probabilities) + self.factor * rng.normal(size=markets)
        return np.outer(self.loadings, of_market) + self.own * rng.normal(size=(len(FIRMS), markets))

    def _entrants(self, profits: Values, fixed_costs: Values, rng: np.random.Generator) -> Values:
        if self.shocks == "logistic":
            shocks = rng.logistic(0, self.entry_shock, fixed_costs.shape)
        else:
            shocks = rng.normal(0, self.entry_shock * _LOGISTIC_SPREAD, fixed_costs.shape)
        if self.information == "complete":
            return subgame_perfect_entry(profits - fixed_costs - shocks)
        return self.expected_profits(profits, fixed_costs) > fixed_costs + shocks

    def entry_probabilities(self, net_profits: Values) -> Values:
        """The chance that a firm's private shock leaves it a gain."""
        scaled = net_profits / self.entry_shock
        return expit(scaled) if self.shocks == "logistic" else ndtr(scaled / _LOGISTIC_SPREAD)

    def expected_profits(self, profits: Values, fixed_costs: Values) -> Values:
        """In a Bayesian Nash equilibrium, which the firms reach by responding in turn from an empty market."""
        beliefs = np.zeros(fixed_costs.shape)
        expected = np.zeros(fixed_costs.shape)
        for _ in range(_MAX_ROUNDS):
            before = beliefs.copy()
            for firm in range(len(FIRMS)):
                beliefs[firm] = 1  # The profit is that of entering.
                average = profits[..., firm, :]
                for chance in beliefs:
                    average = (1 - chance) * average[0] + chance * average[1]
                expected[firm] = average
                beliefs[firm] = self.entry_probabilities(average - fixed_costs[firm])
            if np.abs(beliefs - before).max() < 1e-8:
                return expected
        raise ArithmeticError("The firms' beliefs did not settle.")


def price_equilibrium(utility: Values, costs: Values, offered: Values) -> tuple[Values, Values]:
    """Margins and shares, from the first-order condition written as margin = 1 / |α| + share × margin."""
    at_cost = offered * np.exp(utility + PRICE * costs)
    margins = np.full(at_cost.shape, -1 / PRICE)
    for _ in range(_MAX_ROUNDS):
        attraction = at_cost * np.exp(PRICE * margins)
        shares = attraction / (1 + attraction.sum(axis=-2, keepdims=True))
        gap = shares * margins - 1 / PRICE - margins
        if np.abs(gap).max() < 1e-10:
            return margins, shares
        margins += gap
    raise ArithmeticError("Prices did not settle.")


def profits_by_entrants(utility: Values, costs: Values) -> Values:
    """Variable profit a consumer for every set of entrants. Index 1 on axis j means that firm j is in."""
    margins, shares = price_equilibrium(utility, costs, _ENTRANTS)
    return margins * shares


def subgame_perfect_entry(net_profits: Values) -> Values:
    """Who enters when the firms move in their order and see everything, by backward induction."""
    outcome = np.broadcast_to(_ENTRANTS, net_profits.shape)
    for firm in reversed(range(len(FIRMS))):
        # The last axis of entrants is this firm's, and the later firms' replies are already in.
        enters = net_profits[..., 1, firm, None, :] > 0
        outcome = np.where(enters, outcome[..., 1, :, :], outcome[..., 0, :, :])
        net_profits = np.where(enters, net_profits[..., 1, :, :], net_profits[..., 0, :, :])
    return outcome


GAMES = {
    "market_factor": EntryGame(factor=0.7),
    "firm_shocks": EntryGame(own=0.7),
    "decoy": EntryGame(own=0.7, fixed_cost_factor=0.5),
    "uneven_types": EntryGame(
        type_shifts=(0.0, 1.43), type_probabilities=(0.6, 0.4), loadings=(1.6, 1.2, 0.8, 0.3, -0.8)
    ),
    "full_information": EntryGame(factor=0.5, own=0.3, information="complete", shocks="normal"),
    "costly_quality": EntryGame(factor=0.7, own=0.4, cost_loading=0.15, shocks="normal"),
    "rare_boom": EntryGame(type_shifts=(0.0, 0.8, 2.2), type_probabilities=(0.55, 0.33, 0.12), own=0.2),
}
