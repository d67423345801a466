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
    """Draw an industry whose parameters are known, to try the estimators on.

    Parameters
    ----------
    design
        "supermarkets", "random_coefficients", "multi_product", "dynamic" or "many_products".
    markets
        How many markets to draw.
    seed
        The same seed gives the same data.

    Returns
    -------
    Simulated
        The table `data`, with a row for each market and potential product, and the `truth` by term.

    Examples
    --------
    >>> import latent_entry as le
    >>> simulated = le.simulate("supermarkets", markets=50)
    >>> len(simulated.data), float(simulated.truth["prices"])
    (250, -2.0)
    """
    if design not in DESIGNS:
        raise InputError(f"`design` must be one of {', '.join(DESIGNS)}, not {design!r}.")
    return DESIGNS[design](whole_number(markets, "markets", 1), generator(whole_number(seed, "seed", 0), design))
