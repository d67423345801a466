"""What is known of US carriers beyond the data: the paper's groups, and who bought whom."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from latent_entry.industries.airlines.sources.periods import Quarter

AUTO = "auto"
LOW_COST_NAME = "LCC"
PAPER_LOW_COST = ["AS", "B6", "F9", "G4", "NK", "SY", "VX"]
PAPER_GROUPS = [
    *({"name": code, "carriers": [code]} for code in ("AA", "DL", "UA", "US", "WN")),
    {"name": LOW_COST_NAME, "carriers": PAPER_LOW_COST},
]
# Breeze and Avelo began in 2021, after the paper's sample.
LOW_COST = [*PAPER_LOW_COST, "MX", "XP"]


@dataclass(frozen=True)
class Takeover:
    """A merger, by the code that ended and the code that lived on. Both can be on sale for years after it closed."""

    ended: str
    survivor: str
    closed: Quarter


# In the order of their dates, so that a chain such as HP, US, AA can be followed.
TAKEOVERS = [
    Takeover("QQ", "AA", (1999, 1)),  # Reno Air
    Takeover("TW", "AA", (2001, 2)),  # Trans World
    Takeover("HP", "US", (2005, 3)),  # America West
    Takeover("NW", "DL", (2008, 4)),  # Northwest
    Takeover("CO", "UA", (2010, 4)),  # Continental
    Takeover("FL", "WN", (2011, 2)),  # AirTran
    Takeover("US", "AA", (2013, 4)),  # US Airways
    Takeover("VX", "AS", (2016, 4)),  # Virgin America
    Takeover("HA", "AS", (2024, 3)),  # Hawaiian
]
FIRST_FLIGHTS = {"B6": (2000, 1), "VX": (2007, 3), "MX": (2021, 2), "XP": (2021, 2)}


def may_be_absent(code: str, last_quarter: Quarter) -> bool:
    """Whether it is no surprise that a sample ending in this quarter lacks the code: it is yet to begin, or merged."""
    if last_quarter < FIRST_FLIGHTS.get(code, last_quarter):
        return True
    return any(takeover.ended == code and takeover.closed < last_quarter for takeover in TAKEOVERS)


def as_simulated(airlines: Mapping[str, Any]) -> dict[str, Any]:
    """The simulator needs its players before there is a sample to choose them from. With `auto` it has the paper's."""
    groups = PAPER_GROUPS if airlines["groups"] == AUTO else airlines["groups"]
    return {**airlines, "groups": groups}
