"""Simulated industries with known parameters, in the layout that `Model` reads."""

from latent_entry.arrays import generator
from latent_entry.errors import InputError, whole_number
from latent_entry.simulation.general.designs import dynamic, many_products, multi_product, random_coefficients
from latent_entry.simulation.general.market import Simulated
from latent_entry.simulation.general.supermarkets import supermarkets

DESIGNS = {
    design.__name__: design for design in (supermarkets, random_coefficients, multi_product, dynamic, many_products)
}


def simulate(design: str = "supermarkets", markets: int = 2000, seed: int = 0) -> Simulated:
    """Simulated `data` and their `truth`.

    The designs are "supermarkets", "random_coefficients", "multi_product", "dynamic" and "many_products".
    """
    if design not in DESIGNS:
        raise InputError(f"`design` must be one of {', '.join(DESIGNS)}, not {design!r}.")
    return DESIGNS[design](whole_number(markets, "markets", 1), generator(whole_number(seed, "seed", 0), design))
