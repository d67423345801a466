"""Everything that the second step needs, read from a job's inputs."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from latent_entry.airlines.demand_model import demand_data, estimators
from latent_entry.airlines.panel import Panel
from latent_entry.airlines.specification import EntrySpecification
from latent_entry.demand.data import DemandData
from latent_entry.demand.estimation import Estimator
from latent_entry.pipeline.files import read_table
from latent_entry.pipeline.fits import read_first_step


@dataclass(frozen=True)
class Study:
    panel: Panel
    products: pd.DataFrame
    demand: DemandData
    estimators: dict[str, Estimator]


def read_study(snakemake: Any) -> Study:
    """From the inputs markets, entrants, products and first_steps, and the parameter `specification`."""
    files = snakemake.input
    panel, products = Panel(read_table(files.markets), read_table(files.entrants)), read_table(files.products)
    specification = EntrySpecification(panel, snakemake.params.specification)
    entry = specification.data()
    first_steps = dict(read_first_step(entry, path) for path in files.first_steps)
    return Study(panel, products, demand_data(panel, products), estimators(specification, first_steps))
