"""The sample's part of a ready route table."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from latent_entry.errors import InputError
from latent_entry.industries.airlines.sources import carrier_checks, directions, ledger
from latent_entry.industries.airlines.sources.periods import Quarter, before, spans


@dataclass(frozen=True)
class SampleRoutes:
    routes: pd.DataFrame
    previous: pd.DataFrame  # the quarter before the sample, possibly empty
    steps: list[dict[str, Any]]
    warnings: list[str]


def cut_sample(table: pd.DataFrame, quarters: Sequence[Quarter], one_direction: str, file: str) -> SampleRoutes:
    """`one_direction` is the setting of that name: keep, split or copy."""
    routes = sample_rows(table, quarters, file)
    previous = within(table, [before(quarters[0])])
    steps = [
        ledger.entry("Rows of the route table", "rows", 0, len(table)),
        ledger.entry("Outside the sample's quarters", "rows", len(table) - len(routes), len(routes)),
    ]
    warnings = carrier_checks.collapses(routes, quarters)
    if one_direction == "keep":
        warnings += directions.check_directions(routes, Path(file).name)
    else:
        routes = directions.spread(routes, one_direction, file)
        previous = directions.spread(previous, one_direction, file)
        steps.append(ledger.entry(f"Spread over both directions ({one_direction})", "rows", 0, len(routes)))
    return SampleRoutes(routes, previous, steps, warnings)


def quarters_of(routes: pd.DataFrame) -> set[Quarter]:
    return {(int(year), int(quarter)) for year, quarter in routes[["year", "quarter"]].drop_duplicates().to_numpy()}


def within(routes: pd.DataFrame, quarters: Sequence[Quarter]) -> pd.DataFrame:
    wanted = [4 * year + quarter for year, quarter in quarters]
    return routes[(4 * routes.year + routes.quarter).isin(wanted)].reset_index(drop=True)


def sample_rows(routes: pd.DataFrame, quarters: Sequence[Quarter], file: str) -> pd.DataFrame:
    held = quarters_of(routes)
    absent = set(quarters) - held
    if absent:
        raise InputError(
            f"{file} has no rows for {spans(absent)}; it covers {spans(held)}. "
            "Add the rows, or change sample.first_quarter and sample.last_quarter."
        )
    return within(routes, quarters)
