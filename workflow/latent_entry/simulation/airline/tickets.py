"""A quarter's tickets: a few for each service, and some for each cleaning rule to drop."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from latent_entry.errors import InputError
from latent_entry.simulation.airline.geography import great_circle_miles
from latent_entry.simulation.airline.industry import SimulatedIndustry, endpoints
from latent_entry.simulation.airline.services import Carriers, least_tickets

MAX_TRIM = 0.2
FLAWED_SHARE = 0.02  # of the model's cells, for each flaw
SOUND = {"coupons": 1, "bulk": 0, "credible": 1}


def check_rules(industry: SimulatedIndustry, rules: Mapping[str, float]) -> None:
    if rules["trim"] > MAX_TRIM:
        raise InputError(f"tickets.trim: the simulated source allows at most {MAX_TRIM}, not {rules['trim']:g}.")
    lowest = industry.outcome.products["fare"].min()
    if not rules["min_fare"] <= lowest - 2:
        raise InputError(
            f"tickets.min_fare: the simulated industry has fares as low as {lowest:.2f} dollars, so "
            f"{rules['min_fare']:g} would select the sample. Use at most {int(lowest - 2)}."
        )


def unserved_cells(
    industry: SimulatedIndustry, period: int, carriers: Carriers, rules: Mapping[str, float], rng: np.random.Generator
) -> pd.DataFrame:
    """Tickets of potential entrants that stayed out, which would count as entry if they were kept.

    Either too few were sold, or they were for a through flight, so that `flown` is false.
    """
    panel = industry.outcome.panel
    least = least_tickets(rules["min_passengers"])
    firm, market = np.nonzero(panel.wide("potential") & ~panel.wide("entered") & (panel.periods == period))
    chosen = rng.choice(len(firm), min(len(firm), 2 + len(firm) // 100), replace=False)
    origin, dest = endpoints(panel, industry.geography)[:, market[chosen]]
    flown = np.arange(len(chosen)) % 2 == 0
    carrier = carriers.sellers(firm[chosen], origin + dest)
    cells = pd.DataFrame(
        {
            "origin": origin,
            "dest": dest,
            "carrier": carrier,
            "operator": carrier,
            "tickets": np.where(flown, least - 1, least + 20),
            "cents": round(100 * industry.outcome.products["fare"].median()),
            "miles": great_circle_miles(industry.geography.airports, origin, dest),
            "flown": flown,
        }
    )
    return cells[np.where(flown, least > 1, rules["min_departures"] > 0)]


def quarter_tickets(
    services: pd.DataFrame,
    unserved: pd.DataFrame,
    carriers: Carriers,
    rules: Mapping[str, float],
    rng: np.random.Generator,
) -> pd.DataFrame:
    """origin, dest, carrier, operator, tickets, cents, miles, coupons, bulk, credible."""
    floor = int(np.ceil(100 * rules["min_fare"]))
    modelled = services[services["modelled"]]
    # Three fares a cell, whose mean weighted by passengers is the model's price.
    third = modelled["tickets"] // 3
    step = np.minimum(modelled["cents"] // 4, (modelled["cents"] - floor) // 2)
    cheap, dear = (modelled.assign(tickets=third, cents=modelled["cents"] + sign * step) for sign in (-1, 1))
    middle = modelled.assign(tickets=modelled["tickets"] - 2 * third)
    sound = pd.concat([cheap, middle, dear, services[~services["modelled"]], unserved])
    sound = sound.loc[sound["tickets"] > 0, ["origin", "dest", "carrier", "operator", "tickets", "cents", "miles"]]

    def some() -> pd.DataFrame:
        return middle[sound.columns].sample(int(np.ceil(FLAWED_SHARE * len(middle))), random_state=rng)

    shared = _code_share(some(), carriers), _partners_codes(modelled, carriers, rules)[sound.columns]
    sound = pd.concat([sound, *shared], ignore_index=True)
    flaws: list[dict[str, int | str]] = [
        {"coupons": 2},
        {"carrier": "99"},
        {"carrier": "--"},
        {"bulk": 1},
        {"credible": 0},
    ]
    flaws += [{"cents": floor // 4}] if floor else []
    parts = [
        sound.assign(**SOUND),
        _code_share(_outliers(sound, floor, rules["trim"], rng), carriers).assign(**SOUND),
        *(some().assign(**{**SOUND, **flaw}) for flaw in flaws),
    ]
    return pd.concat(parts).sort_values(["origin", "dest"], kind="stable", ignore_index=True)


def _code_share(tickets: pd.DataFrame, carriers: Carriers) -> pd.DataFrame:
    seller, operator = carriers.code_share
    return tickets.assign(carrier=seller, operator=operator)


def _partners_codes(modelled: pd.DataFrame, carriers: Carriers, rules: Mapping[str, float]) -> pd.DataFrame:
    """Enough tickets to count as entry, sold by a player on flights that are not its own.

    It has a small share of another brand's regional flights, and a large one of a mainline carrier among the others.
    """
    least = least_tickets(rules["min_passengers"])
    alone = modelled[~modelled.duplicated(["origin", "dest", "operator"], keep=False)]
    small = least / (least + alone["tickets"]) < rules["min_operator_share"]
    regional = alone[(alone["operator"] != alone["carrier"]) & small].assign(tickets=least)
    fringe = alone[alone["operator"].isin(set(carriers.groups[-1]) & set(carriers.mainline))]
    rows = pd.concat([regional.iloc[::4], fringe.iloc[::4]])
    partner = (rows["firm"].to_numpy() + 1) % (len(carriers.groups) - 1)
    return rows.assign(carrier=carriers.sellers(partner, (rows["origin"] + rows["dest"]).to_numpy()))


def _outliers(sound: pd.DataFrame, floor: int, trim: float, rng: np.random.Generator) -> pd.DataFrame:
    """More than `trim` of all rows beyond each end of the sound fares and fares per mile.

    Trimming then cuts nothing else. They are sold as code-shares, so the next rule drops those that it leaves.
    """
    padded = 1.25 * trim
    count = 2 + int(len(sound) * padded / (1 - 2 * padded))
    longest, shortest = (sound.loc[[row] * count] for row in (sound["miles"].idxmax(), sound["miles"].idxmin()))
    low = longest.assign(cents=rng.integers(floor, sound["cents"].min(), count))
    high = shortest.assign(cents=sound["cents"].max() + rng.integers(10_000, 300_000, count))
    return pd.concat([low, high]).assign(tickets=1)
