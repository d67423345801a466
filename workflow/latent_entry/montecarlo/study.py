"""The four designs by name, and any stretch of their replications."""

from collections.abc import Iterable

import pandas as pd

from latent_entry.arrays import generator
from latent_entry.errors import InputError
from latent_entry.montecarlo.designs import (
    FINITE,
    Design,
    FiniteTypes,
    NormalShocks,
    oligopoly_markets,
    without_selection,
    without_types,
)
from latent_entry.montecarlo.example2 import Example2, duopoly_markets
from latent_entry.montecarlo.replication import replicate

COLUMNS = {
    **dict.fromkeys(("design", "part", "model", "term", "problem"), "string"),
    "replication": "int64",
    **dict.fromkeys(
        ("truth", "estimate", "std_error", "refitted", "hausman", "hausman_all", "failed_draws"), "float64"
    ),
}


def make_design(name: str, markets: int, seed: int) -> Design:
    rng = generator(seed, "montecarlo", "markets")
    if name == "example2":
        return Example2(duopoly_markets(markets, rng))
    if name == "normal":
        return NormalShocks(oligopoly_markets(markets, rng), without_types(FINITE))
    if name in ("finite", "none"):
        return FiniteTypes(oligopoly_markets(markets, rng), FINITE if name == "finite" else without_selection(FINITE))
    raise InputError(f"There is no Monte Carlo design {name}. Use none, finite, normal or example2.")


def run_replications(
    name: str, replications: Iterable[int], *, markets: int, draws: int, refitted: int, seed: int
) -> pd.DataFrame:
    """A replication depends on the seed, its design and its number alone.

    The finite design also recovers supply, and its first `refitted` replications run the full bootstrap too.
    """
    design, finite = make_design(name, markets, seed), name == "finite"
    rows = []
    for number in replications:
        rng = generator(seed, "montecarlo", name, number)
        sample, refit = design.draw(rng), finite and number < refitted
        records = replicate(sample, design.true_types, draws, rng, refit=refit, supply=finite)
        rows += [{"design": name, "replication": number, **record} for record in records]
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)
