"""The words of a user's industry, and what its paper and its package leave out."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from latent_entry.pipeline.specification import Specification
from latent_entry.replication.description import DataDescription
from latent_entry.report.formats import capital
from latent_entry.report.presentation import Mean, Presentation
from latent_entry.report.words import Words, plural_of


def presentation(settings: Mapping[str, Any], specification: Specification) -> Presentation:
    model = settings["model"]
    absent = {"truth"}
    if specification.fixed_costs is None:
        absent |= {"sobol", "supply"}
    words = _words(settings, specification)
    means = [Mean("size", capital(words.term(model["market_size"])))] if model["market_size"] else []
    return Presentation(
        industry="frame",
        words=words,
        simulated=settings["words"]["simulated"],
        absent=frozenset(absent),
        means=means,
        facts="latent_entry.industries.frame.report.facts",
    )


def data_description() -> DataDescription:
    folder = Path(__file__).parent
    return DataDescription(["frame"], folder / "codebook.yaml", folder / "templates")


def _words(settings: Mapping[str, Any], specification: Specification) -> Words:
    """The user's, with whatever follows from them for those that the user leaves out."""
    words = Words().overridden(settings["words"])
    if words.subject:
        words = replace(words, title=f"Demand for {words.subject} with endogenous entry")
    clusters = specification.naming.clusters
    if len(clusters) == 1:
        words = replace(words, cluster=words.market, clusters=words.markets)
    else:
        column = clusters[specification.naming.widest]
        noun = "cluster" if column == "clustering_ids" else words.term(column)
        words = replace(words, cluster=noun, clusters=plural_of(noun))
    effects = words.listed(specification.formulas.get("fixed_effects", ""))
    if effects:
        words = replace(words, notes=dict.fromkeys(("demand", "costs"), f"Every column has {effects} effects."))
    return words
