"""The sample's part of a ready route table."""

from collections.abc import Sequence

import pandas as pd

from latent_entry.airlines.sources.periods import Quarter, spans
from latent_entry.errors import InputError


def quarters_of(routes: pd.DataFrame) -> set[Quarter]:
    return {(int(year), int(quarter)) for year, quarter in routes[["year", "quarter"]].drop_duplicates().to_numpy()}


def within(routes: pd.DataFrame, quarters: Sequence[Quarter]) -> pd.DataFrame:
    wanted = [4 * year + quarter for year, quarter in quarters]
    return routes[(4 * routes.year + routes.quarter).isin(wanted)].reset_index(drop=True)


def sample_rows(routes: pd.DataFrame, quarters: Sequence[Quarter], file: str) -> pd.DataFrame:
    held = quarters_of(routes)
    if absent := set(quarters) - held:
        raise InputError(
            f"{file} has no rows for {spans(absent)}; it covers {spans(held)}. "
            "Add the rows, or change sample.first_quarter and sample.last_quarter."
        )
    return within(routes, quarters)
