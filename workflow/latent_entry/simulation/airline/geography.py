"""A fictional country: metros, their airports, and the airport pairs on which airlines consider flying."""

from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np
import pandas as pd
from geographiclib.geodesic import Geodesic

from latent_entry.arrays import Floats, Integers
from latent_entry.errors import InputError
from latent_entry.industries.airlines.markets import METRES_PER_MILE

MAX_METROS = 400
AIRPORTS_PER_METRO = 1.4
SMALL_METROS = 12  # ranked just below the sample, so that the ranking has something to leave out
OUTSIDE_AIRPORTS = 600
_EARTH_MILES = 3958.8
_STATES = np.array([["CA", "AZ", "TX", "LA", "GA"], ["NV", "CO", "KS", "KY", "VA"], ["OR", "MT", "MN", "MI", "NY"]])


@dataclass(frozen=True)
class Geography:
    airports: pd.DataFrame
    """airport, state, cbsa, latitude, longitude, in order of code. The first `sampled` are the sample's."""
    sampled: int
    populations: pd.DataFrame
    """A row for each cbsa and a column for each year."""
    pairs: Integers
    """2 × pairs: rows of `airports`, the smaller first."""
    distances: Floats
    """Each pair's geodesic in miles."""
    other_pairs: Integers
    """The pairs of sample airports in different metros that are not part of the industry."""

    def population(self, year: int) -> Floats:
        """Of each sample airport's metro."""
        return self.populations.loc[self.airports["cbsa"].iloc[: self.sampled], year].to_numpy(dtype=float)


def draw_geography(metros: int, pairs: int, years: Sequence[int], rng: np.random.Generator) -> Geography:
    if not 4 <= metros <= MAX_METROS:
        raise InputError(f"sample.metros: the simulated industry needs 4 to {MAX_METROS} metros, not {metros}.")
    rank = np.arange(metros + SMALL_METROS)
    # Close to the rank-size curve of the largest US metros: 19 million, 4.8 at rank 10 and 0.6 at rank 100.
    people = 19e6 * (1 + rank / 3.2) ** -1.0
    growth = rng.normal(0.008, 0.006, (len(rank), 1)) * (np.array(years) - years[0])
    codes = 50_000 + 20 * rank  # No real metro has a code this high.
    populations = pd.DataFrame(np.rint(people[:, None] * np.exp(growth)).astype(int), codes, list(years))

    # Second and third airports go to the largest metros.
    further = round((AIRPORTS_PER_METRO - 1) * metros)
    home = np.sort(np.concatenate([np.arange(metros), np.arange(further) % max(1, round(0.7 * further))]))
    sampled = len(home)
    centres = _places(len(rank), rng)
    home = np.concatenate([home, rank[metros:]])
    rural = OUTSIDE_AIRPORTS - SMALL_METROS
    places = np.hstack([centres[:, home] + rng.uniform(-0.25, 0.25, (2, len(home))), _places(rural, rng)]).round(4)
    airports = pd.DataFrame(
        {
            "airport": [_code(number) for number in range(places.shape[1])],
            "state": _STATES[np.digitize(places[0], [35, 41]), np.digitize(places[1], [-114, -104, -94, -84])],
            "cbsa": pd.array([*codes[home], *[None] * rural], dtype="Int64"),
            "latitude": places[0],
            "longitude": places[1],
        }
    )

    ends = np.array(np.triu_indices(sampled, k=1))
    ends = ends[:, home[ends[0]] != home[ends[1]]]
    miles = great_circle_miles(airports, *ends)
    # Gravity: large and near metros make likely pairs, unless they are within driving distance.
    appeal = 0.45 * np.log(people[home[ends]]).sum(axis=0) - miles / 1100 - 4 * (miles < 150)
    order = np.argsort(-appeal - rng.gumbel(size=len(appeal)))
    chosen = ends[:, np.sort(order[:pairs])]
    metres = [Geodesic.WGS84.Inverse(*places[:, one], *places[:, other])["s12"] for one, other in chosen.T]
    return Geography(airports, sampled, populations, chosen, np.array(metres) / METRES_PER_MILE, ends[:, order[pairs:]])


def great_circle_miles(airports: pd.DataFrame, origins: Integers, destinations: Integers) -> Floats:
    """Whole miles on a sphere, at least one, as the agencies print them."""
    latitude, longitude = np.radians(airports[["latitude", "longitude"]].to_numpy().T)
    north, east = (np.sin((angle[origins] - angle[destinations]) / 2) ** 2 for angle in (latitude, longitude))
    half_chord = np.sqrt(north + np.cos(latitude[origins]) * np.cos(latitude[destinations]) * east)
    return np.maximum(np.rint(2 * _EARTH_MILES * np.arcsin(half_chord)), 1)


def _places(count: int, rng: np.random.Generator) -> Floats:
    """Latitudes and longitudes, denser in the east."""
    return np.array([rng.uniform(29, 46, count), -122 + 49 * rng.beta(1.2, 0.9, count)])


def _code(number: int) -> str:
    """QAA, QAB and so on."""
    return "".join(ascii_uppercase[digit] for digit in (16 + number // 676, number // 26 % 26, number % 26))
