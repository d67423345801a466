"""The simulated source: an industry, written as the files that the agencies would have published."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from latent_entry.arrays import generator
from latent_entry.industries.airlines.network import airline_names
from latent_entry.pipeline.files import write_table
from latent_entry.pipeline.job import log, progress
from latent_entry.simulation.airline import layouts
from latent_entry.simulation.airline.flights import check_history, history_flights, quarter_flights
from latent_entry.simulation.airline.industry import SimulatedIndustry, simulate_industry
from latent_entry.simulation.airline.outcomes import true_values
from latent_entry.simulation.airline.services import Carriers, check_passengers, quarter_services
from latent_entry.simulation.airline.tickets import check_rules, quarter_tickets, unserved_cells


def write_simulated_source(
    folder: Path,
    truth: Path,
    *,
    quarters: list[tuple[int, int]],
    metros: int,
    pairs: int | None,
    history: Mapping[str, int],
    rules: Mapping[str, Any],
    airlines: Mapping[str, Any],
    seed: int,
    preset: str = "three_types",
) -> SimulatedIndustry:
    """`history`, `rules` and `airlines` are the configuration's sample.history, tickets and airlines."""
    check_history(history)
    carriers = Carriers(airlines, rules["mainline_carriers"])
    industry = simulate_industry(airline_names(airlines), quarters, metros, pairs, seed, preset)
    check_rules(industry, rules)
    raised = check_passengers(industry, rules["min_passengers"])
    log.info(
        "Simulated %d airports, %d entry markets and %d demand rows, of which %d are raised to tickets.min_passengers.",
        industry.geography.sampled,
        len(industry.outcome.panel.markets),
        len(industry.outcome.products),
        raised,
    )

    airports = industry.geography.airports
    flights = [history_flights(industry, history, carriers, generator(seed, "simulation", "history"))]
    for period, (year, quarter) in progress(list(enumerate(quarters)), "Quarters of tickets"):
        rng = generator(seed, "simulation", "tickets", period)
        services = quarter_services(industry, period, carriers, rules, seed)
        unserved = unserved_cells(industry, period, carriers, rules, rng)
        tickets = quarter_tickets(services, unserved, carriers, rules, rng)
        for table, columns in (("Market", layouts.market_columns), ("Ticket", layouts.ticket_columns)):
            layouts.write_zip(
                folder / f"Origin_and_Destination_Survey_DB1B{table}_{year}_{quarter}.zip",
                (columns(block, airports, year, quarter) for block in layouts.blocks(tickets)),
            )
        flights.append(quarter_flights(services, unserved, year, quarter, rules["min_departures"]))

    segments = pd.concat(flights).sort_values(["year", "month", "origin", "dest"], kind="stable")
    layouts.write_zip(
        folder / "T_T100D_SEGMENT_US_CARRIER_ONLY_simulated.zip",
        (layouts.segment_columns(block, airports) for block in layouts.blocks(segments)),
    )
    for year in industry.geography.populations:
        layouts.write_acs(folder / f"acs_{year}.json", industry.geography, year)
    write_table(airports, folder / "airports.csv")
    values = true_values(industry.game, industry.outcome) | {"cells_raised_to_minimum": raised}
    write_table(pd.DataFrame({"term": values.keys(), "value": values.values()}), truth)
    return industry
