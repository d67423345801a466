"""The paper's Example 2: a rival's demand shock moves the entry threshold, so the propensity score is not enough."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from latent_entry.airlines.demand_model import DOLLARS, characteristics, demand_data
from latent_entry.airlines.panel import Panel
from latent_entry.arrays import Floats
from latent_entry.montecarlo.designs import SimulatedSample, exogenous_markets
from latent_entry.supply.pricing import nested_shares

TRUTH = {"price": -1.0, "distance": 0.8, "distance_sq": -0.2, "presence": 30.0}
CONSTANTS = np.array([[-0.8], [0.0]])
OWN_SPREAD = 0.7  # ξ_j is normal
RIVAL_SHOCK = 1.2  # ξ_k is plus or minus this
FIXED_COST = 0.25e6


def duopoly_markets(markets: int, rng: np.random.Generator) -> Panel:
    """Product j decides on entry, and product k is always on offer."""
    hub_sizes = rng.uniform(0, [[60], [130]], (2, markets))
    return exogenous_markets(("j", "k"), hub_sizes, rng.uniform(1.5e6, 6e6, markets), rng)


@dataclass(frozen=True)
class Example2:
    """Logit demand, with margins and costs that depend on observables only. Both shocks are known at entry."""

    panel: Panel
    true_types = None

    @property
    def margins(self) -> Floats:
        """Product j's margin falls with k's presence, which makes that presence the instrument for its price."""
        rival = self.panel.wide("presence")[1]
        return np.array([1.5 - 6 * rival, np.ones_like(rival)])

    @property
    def prices(self) -> Floats:
        return 0.5 + 0.5 * characteristics(self.panel)["distance"] + self.margins

    def draw(self, rng: np.random.Generator) -> SimulatedSample:
        sizes, prices = self.panel.markets["size"].to_numpy(), self.prices
        utility = CONSTANTS + TRUTH["price"] * prices
        utility += sum(TRUTH[term] * values for term, values in characteristics(self.panel).items())
        utility += [rng.normal(0, OWN_SPREAD, len(sizes)), rng.choice([-RIVAL_SHOCK, RIVAL_SHOCK], len(sizes))]
        enters = self.margins[0] * sizes * nested_shares(utility, 0)[0][0] >= FIXED_COST
        entered = np.array([enters, np.ones_like(enters)])
        shares, within = nested_shares(np.where(entered, utility, -np.inf), 0)

        market, firm = np.nonzero(entered.T)
        products = pd.DataFrame(
            {
                "market": market,
                "direction": 0,
                "firm": firm,
                "fare": DOLLARS * prices[firm, market],
                "share": shares[firm, market],
                "within_share": within[firm, market],
                "outside_share": 1 - shares.sum(axis=0)[market],
            }
        )
        panel = Panel(self.panel.markets, self.panel.entrants.assign(entered=entered.T.ravel()))
        return SimulatedSample(panel, replace(demand_data(panel, products), within_shares=None), TRUTH)
