"""The paper's specification on a sample that a test has in memory."""

import latent_entry as le
from latent_entry.industries.airlines import specification
from latent_entry.industries.airlines.frame import build_frame


def arguments(degree=2, type_intercepts=False, dynamic=False, **formulas):
    entry = {"degree": degree, "type_intercepts": type_intercepts, "dynamic": dynamic}
    return specification.arguments({"entry": entry, "model": formulas})


def airline_model(panel, products, **options):
    """`panel` is anything with the tables `markets` and `entrants`."""
    return le.Model(build_frame(panel.markets, panel.entrants, products), **arguments(**options))
