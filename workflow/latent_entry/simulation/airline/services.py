"""Who flies what in a quarter: the model's routes, and the outside routes that complete each hub."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Integers, generator
from latent_entry.errors import InputError
from latent_entry.simulation.airline.geography import OUTSIDE_AIRPORTS, great_circle_miles
from latent_entry.simulation.airline.industry import SimulatedIndustry, endpoints

SURVEY_WEIGHT = 10
MAX_RAISED = 0.01  # share of cells that may be lifted to the minimum number of passengers
NETWORK_CARRIERS = ("AA", "CO", "DL", "NW", "UA", "US")
REGIONAL_SHARE = 0.45


class Carriers:
    """Codes for the groups, and for the carriers that belong to none."""

    def __init__(self, airlines: Mapping[str, Any], mainline: Sequence[str]) -> None:
        if not mainline:
            raise InputError("tickets.mainline_carriers: the simulated source sells code-shares, so list at least one.")
        groups = [group["carriers"] for group in airlines["groups"]]
        players = {code for codes in groups for code in codes}
        named = {*players, *mainline}
        spare = [code for code in (f"Z{digit}" for digit in range(10)) if code not in named]

        def free(*codes: str) -> list[str]:
            return [code for code in codes if code not in named] or [spare.pop()]

        self.groups: list[list[str]] = [*groups, [code for code in ("FL", "HA") if code not in players] or free()]
        self.mainline = list(mainline)
        self.code_share = next(codes[0] for codes in groups if codes[0] != mainline[0]), mainline[0]
        """A seller, and the other mainline carrier that flies for it."""
        self.regionals = free("OO", "EV", "MQ", "YV", "9E")
        self.commuter = free("9K")[0]
        """Reports its flights, but no tickets."""
        self.cargo = free("FX")[0]

    def sellers(self, firms: Integers, routes: Integers) -> Integers:
        """A group's carriers take turns over the routes."""
        sizes = np.array([len(codes) for codes in self.groups])
        return np.concatenate(self.groups)[(np.cumsum(sizes) - sizes)[firms] + routes % sizes[firms]]


def least_tickets(min_passengers: float) -> int:
    return max(1, int(np.ceil(min_passengers / SURVEY_WEIGHT)))


def check_passengers(industry: SimulatedIndustry, min_passengers: float) -> int:
    """How many cells are lifted to the minimum. Dropping them instead would select on the demand shock."""
    tickets = np.rint(industry.outcome.products["passengers"] / SURVEY_WEIGHT)
    raised = int((tickets < least_tickets(min_passengers)).sum())
    if raised > MAX_RAISED * len(tickets):
        raise InputError(
            f"tickets.min_passengers: {raised:,} of the simulated industry's {len(tickets):,} cells have fewer than "
            f"{min_passengers:g} passengers, so the rule would select the sample. "
            f"Use at most {SURVEY_WEIGHT * tickets.quantile(MAX_RAISED, interpolation='lower'):.0f}."
        )
    return raised


def quarter_services(
    industry: SimulatedIndustry, period: int, carriers: Carriers, rules: Mapping[str, float], seed: int
) -> pd.DataFrame:
    """origin, dest (rows of the airport table), firm, carrier, operator, tickets, cents, miles, modelled."""
    panel = industry.outcome.panel
    products = industry.outcome.products
    rng = generator(seed, "simulation", "services", period)
    least = least_tickets(rules["min_passengers"])
    rows = products[panel.periods[products["market"]] == period]
    ends = endpoints(panel, industry.geography)
    modelled = pd.DataFrame(
        {
            "origin": ends[rows["direction"], rows["market"]],
            "dest": ends[1 - rows["direction"], rows["market"]],
            "firm": rows["firm"].to_numpy(),
            "tickets": np.maximum(np.rint(rows["passengers"].to_numpy() / SURVEY_WEIGHT), least).astype(int),
            "cents": np.rint(100 * rows["fare"].to_numpy()).astype(int),
            "modelled": True,
        }
    )
    outside = outside_routes(industry.hub_sizes[..., period], modelled)
    outside = outside.assign(
        tickets=least + rng.poisson(40, len(outside)),
        cents=rng.choice(np.rint(100 * products["fare"].to_numpy()).astype(int), len(outside)),
        modelled=False,
    )
    services = pd.concat([modelled, outside], ignore_index=True)
    origin = services["origin"].to_numpy()
    dest = services["dest"].to_numpy()
    carrier = carriers.sellers(services["firm"].to_numpy(), origin + dest)
    regional = np.isin(carrier, NETWORK_CARRIERS) & (rng.random(len(services)) < REGIONAL_SHARE)
    operator = np.where(regional, rng.choice(carriers.regionals, len(services)), carrier)
    # A brand with too small a share of its operator would pass for a partner's code, so it flies itself.
    share = services["tickets"] / services["tickets"].groupby([origin, dest, operator]).transform("sum")
    return services.assign(
        carrier=carrier,
        operator=np.where(share < 2 * rules["min_operator_share"], carrier, operator),
        miles=great_circle_miles(industry.geography.airports, origin, dest),
    )


def outside_routes(hub_sizes: Integers, modelled: pd.DataFrame) -> pd.DataFrame:
    """origin, dest, firm of the routes that make measured hub sizes and presence the ones that were drawn.

    An airport's unused routes go to outside airports. An entered route uses up two of those while being one
    route, so each is matched by a route between two outside airports, which keeps the network's size fixed.
    """
    airlines, sampled = hub_sizes.shape
    used = np.zeros_like(hub_sizes)
    np.add.at(used, (modelled["firm"], modelled["origin"]), 1)
    unused = (hub_sizes - used).ravel()
    firm, origin = np.divmod(np.repeat(np.arange(unused.size), unused), sampled)
    spokes = firm, origin, sampled + (37 * origin + 53 * firm + _within(unused)) % OUTSIDE_AIRPORTS

    entered = used.sum(axis=1) // 2
    remote = sampled + np.array(np.triu_indices(OUTSIDE_AIRPORTS, k=1))[:, _within(entered)]
    links = np.repeat(np.arange(airlines), entered), *remote
    return pd.DataFrame(dict(zip(("firm", "origin", "dest"), np.hstack([spokes, links]), strict=True)))


def _within(counts: Integers) -> Integers:
    """0 to count − 1 for each count in turn."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
