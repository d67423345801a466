"""Airlines' hub sizes, drawn before entry, and the markets' exogenous characteristics."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats, Integers
from latent_entry.industries.airlines.panel import MarketPanel
from latent_entry.simulation.airline.geography import OUTSIDE_AIRPORTS, Geography

# An airline's further routes at an airport, in multiples of the industry's pairs at an average airport: a few at
# most airports and up to this many at its largest hub.
HUB_ROUTES = 3.0
HUB_RARITY = 6
MAX_POTENTIAL_ENTRANTS = 5.0  # on average; every further one doubles the pricing games to solve


def draw_hub_sizes(geography: Geography, coverage: Floats, periods: int, rng: np.random.Generator) -> Integers:
    """Airlines × sample airports × quarters.

    A hub size has room for every route that the airline could enter there, so entry can never raise it.
    Routes to airports outside the sample make up whatever entry leaves unused.
    """
    airlines = len(coverage)
    airports = geography.sampled
    coverage = coverage * min(1, np.sqrt(MAX_POTENTIAL_ENTRANTS / (coverage**2).sum()))
    place = rng.permuted(np.tile(np.arange(airports), (airlines, 1)), axis=1)
    present = place < np.maximum(np.rint(coverage * airports), 2)[:, None]

    potential = present[:, geography.pairs].all(axis=1)
    room = np.array([np.bincount(geography.pairs[:, open_].ravel(), minlength=airports) for open_ in potential])
    typical = min(geography.pairs.size / airports, 50)
    further = typical * HUB_ROUTES * np.maximum(1 - place / (coverage * airports)[:, None], 0) ** HUB_RARITY
    further = 1 + rng.poisson(further[..., None] * rng.uniform(0.8, 1.2, (airlines, airports, periods)))
    sizes = room[..., None] + further
    sizes[-1] = room[-1].max() + 1  # The group of others has no hubs: it is equally large wherever it operates.
    return present[..., None] * np.minimum(sizes, OUTSIDE_AIRPORTS)


def exogenous_panel(
    geography: Geography, hub_sizes: Integers, names: Sequence[str], quarters: Sequence[tuple[int, int]]
) -> MarketPanel:
    """The pairs and quarters with a potential entrant among the players, in the order of `build_sample`."""
    period, pair = np.divmod(np.arange(len(quarters) * len(geography.distances)), len(geography.distances))
    contested = (hub_sizes[:-1, geography.pairs[:, pair], period] > 0).all(axis=1).any(axis=0)
    period = period[contested]
    pair = pair[contested]
    ends = geography.pairs[:, pair]
    people = np.array([geography.population(year) for year, _ in quarters])[period, ends]
    codes = geography.airports["airport"].to_numpy()
    markets = pd.DataFrame(
        {
            "market": np.arange(len(pair)),
            "route": np.unique(pair, return_inverse=True)[1],
            "year": np.array(quarters)[period, 0],
            "quarter": np.array(quarters)[period, 1],
            "airport1": codes[ends[0]],
            "airport2": codes[ends[1]],
            "size": np.sqrt(people.prod(axis=0)),
            "distance": geography.distances[pair],
        }
    )
    at_ends = hub_sizes[:, ends, period]
    columns = {
        "potential": (at_ends > 0).all(axis=1),
        "hub_size": at_ends.sum(axis=1),
        "presence": at_ends.sum(axis=1) / network_totals(hub_sizes)[:, period],
        "activity": (at_ends / np.maximum(at_ends.sum(axis=0), 1)).sum(axis=1),
    }
    return MarketPanel(markets, entrant_table(names, columns))


def network_totals(hub_sizes: Integers) -> Integers:
    """Airlines × quarters: the sum of hub sizes over all airports. `outside_routes` holds it at this value."""
    return 2 * hub_sizes.sum(axis=1)


def entrant_table(names: Sequence[str], columns: dict[str, Floats]) -> pd.DataFrame:
    """`Sample.entrants` from arrays of airlines × markets."""
    market, firm = np.divmod(np.arange(columns["potential"].size), len(names))
    keys = {"market": market, "firm": firm, "airline": np.array(names)[firm]}
    return pd.DataFrame(keys | {name: values.T.ravel() for name, values in columns.items()})
