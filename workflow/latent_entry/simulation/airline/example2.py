"""The paper's Example 2: a rival's demand shock moves the entry threshold, so the propensity score is not enough."""

from functools import partial

import numpy as np
import pandas as pd

from latent_entry.arrays import generator
from latent_entry.industries.airlines.panel import DOLLARS, MarketPanel, characteristics
from latent_entry.simulation.airline.oligopoly import Sampler, exogenous_markets, observed
from latent_entry.simulation.general.market import Simulated
from latent_entry.supply.pricing import nested_shares

TRUTH = {"price": -1.0, "distance": 0.8, "distance_sq": -0.2, "presence": 30.0}
CONSTANTS = np.array([[-0.8], [0.0]])
OWN_SPREAD = 0.7  # ξ_j is normal
RIVAL_SHOCK = 1.2  # ξ_k is plus or minus this
FIXED_COST = 0.25e6


def industry(markets: int, seed: int) -> Sampler:
    """Product j decides on entry, and product k is always on offer."""
    rng = generator(seed, "montecarlo", "markets")
    hub_sizes = rng.uniform(0, [[60], [130]], (2, markets))
    return partial(_draw, exogenous_markets(("j", "k"), hub_sizes, rng.uniform(1.5e6, 6e6, markets), rng))


def _draw(panel: MarketPanel, rng: np.random.Generator) -> Simulated:
    """Logit demand, with margins and costs that depend on observables only. Both shocks are known at entry."""
    sizes = panel.markets["size"].to_numpy()
    rival = panel.wide("presence")[1]
    # Product j's margin falls with k's presence, which makes that presence the instrument for its price.
    margins = np.array([1.5 - 6 * rival, np.ones_like(rival)])
    prices = 0.5 + 0.5 * characteristics(panel)["distance"] + margins
    utility = CONSTANTS + TRUTH["price"] * prices
    utility += sum(TRUTH[term] * values for term, values in characteristics(panel).items())
    utility += [rng.normal(0, OWN_SPREAD, len(sizes)), rng.choice([-RIVAL_SHOCK, RIVAL_SHOCK], len(sizes))]
    enters = margins[0] * sizes * nested_shares(utility, 0)[0][0] >= FIXED_COST
    entered = np.array([enters, np.ones_like(enters)])
    shares = nested_shares(np.where(entered, utility, -np.inf), 0)[0]
    market, firm = np.nonzero(entered.T)
    sold = {"fare": DOLLARS * prices[firm, market], "share": shares[firm, market]}
    sample = observed(panel, pd.DataFrame({"market": market, "direction": 0, "firm": firm, **sold}), TRUTH)
    return Simulated(sample.data.drop(columns="nesting_ids"), sample.truth)
