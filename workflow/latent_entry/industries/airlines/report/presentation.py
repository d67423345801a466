"""The airline study's words, its own exhibits and the data that it cites."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from latent_entry.industries.airlines import specification
from latent_entry.industries.airlines.sources import census_files
from latent_entry.industries.airlines.surveys.catalogue import by_survey
from latent_entry.pipeline.settings import quarters
from latent_entry.report.exhibits import Exhibit
from latent_entry.report.formats import span
from latent_entry.report.presentation import Citation, Mean, Presentation
from latent_entry.report.words import Words

_TABLES = "latent_entry.industries.airlines.report.tables"
_MAP = "latent_entry.industries.airlines.report.route_map"
EXHIBITS = (
    Exhibit("sample", "table", "Cleaning rules and sample restrictions", _TABLES, ("cleaning", "restrictions")),
    Exhibit(
        "published",
        "table",
        "This study beside the published one",
        _TABLES,
        ("published", "sample", "demand", "elasticities"),
    ),
    Exhibit("merger_map", "figure", "The routes most affected", _MAP, ("merger_routes", "airports"), appendix="merger"),
    Exhibit(
        "merger_comparison",
        "table",
        "The prediction beside what happened",
        _TABLES,
        ("merger_comparison",),
        appendix="merger",
    ),
    Exhibit(
        "merger_event_study",
        "figure",
        "Shared routes against the others, quarter by quarter",
        "latent_entry.report.figures.mergers",
        ("merger", "merger_comparison", "merger_event_study"),
        appendix="merger",
    ),
)
FILES = {
    "cleaning": "{data}/cleaning.csv",
    "airports": "{data}/airports.parquet",
    "published": "{reference}/published.csv",
}
_TERMS = {
    "price": "price",
    "size": "market size",
    "distance": "distance",
    "distance_sq": "distance squared",
    "own_hub": "own hub",
    "rival_hub": "rivals’ hubs",
    "hub_size": "hub size",
    "presence": "airport presence",
    "intercept": "an intercept",
    "each(hub_size)": "each airline’s hub size",
    "each_rival(presence)": "each rival’s presence",
    "each(player * lagged)": "each player’s service in the previous quarter",
    "either(airport1, airport2)": "airport",
    "airline:year:quarter": "airline-by-quarter",
}
_REGRESSIONS = "Distance is in thousands of miles. Every column has airline-by-quarter and airport effects."
_NOTES = {
    "demand": _REGRESSIONS,
    "costs": _REGRESSIONS,
    "sobol": (
        "It covers the markets in which the airline is a potential entrant and both directions have passengers, which "
        "selects on entry, and its instruments contain the airline’s own hub size."
    ),
    "merger": "A market is one direction of a route in a quarter.",
}


def presentation(settings: Mapping[str, Any]) -> Presentation:
    simulated = settings["source"] == "simulated"
    absent = set() if simulated else {"truth"}
    if settings["merger"]["after"]["first_quarter"] is None:
        absent |= {"merger_comparison", "merger_event_study"}
    return Presentation(
        industry="airlines",
        words=_words(settings["airlines"]["others"]),
        simulated=simulated,
        exhibits=EXHIBITS,
        files=FILES,
        absent=frozenset(absent),
        means=[Mean("size", "Size (millions)", 1e6, 2), Mean("distance", "Distance (miles)", decimals=0)],
        citations=list(citations(settings)),
        settings={
            **{key: settings[key] for key in ("sample", "tickets", "airlines")},
            "simulation": settings["simulation"] if simulated else None,
            "usual": specification.formulas({**settings, "model": {}}),
            "covariates": [Path(file).name for file in settings["inputs"]["covariates"]],
        },
        facts="latent_entry.industries.airlines.report.facts",
    )


def _words(others: str) -> Words:
    players = {
        "entrants": f"That leaves out {others}. Size is the geometric mean of the two metropolitan populations.",
        "entry_frequency": f"An airline could enter if it serves both endpoints. {others} is no player.",
    }
    return Words(
        title="Airline demand with endogenous entry",
        firm="airline",
        firms="airlines",
        product="airline",
        products="airlines",
        price="fare",
        prices="fares",
        cluster="route",
        clusters="routes",
        quantity="passengers",
        currency="hundreds of dollars",
        period="quarter",
        terms=_TERMS,
        notes=_NOTES | players,
    )


def citations(settings: Mapping[str, Any]) -> Iterator[Citation]:
    """Of the public data behind the study. The user cites their own files under `package.data_citations`."""
    sample = settings["sample"]
    inputs = settings["inputs"]
    if settings["source"] != "simulated" and not inputs["airports"]:
        address = "https://github.com/mborsetti/airportsdata"
        yield Citation("airports", "Borsetti, M.", "2026", "airportsdata, version 20260905", address=address)
    if settings["source"] == "bts":
        yield from _bureau_citations(sample)
    if settings["source"] == "lawford":
        title = "Route data built from DB1B and T-100, commit f70ddd7"
        yield Citation("routes", "Lawford, S.", "n.d.", title, "ENAC", "https://github.com/Barzane/mapping-tool")
    if settings["source"] != "simulated" and not inputs["population"]:
        yield _census_citation(settings)


def _bureau_citations(sample: Mapping[str, Any]) -> Iterator[Citation]:
    bureau = "Bureau of Transportation Statistics"
    department = "U.S. Department of Transportation"
    address = "https://www.transtats.bts.gov"
    for survey, covered in by_survey(quarters(sample)).items():
        title = f"Origin and Destination Survey ({survey.name})"
        yield Citation(f"tickets{survey.name}", bureau, span(covered[0][0], covered[-1][0]), title, department, address)
    history = span(sample["history"]["first_year"], sample["history"]["last_year"])
    yield Citation("flights", bureau, history, "Air Carrier Statistics, T-100 Domestic Segment", department, address)


def _census_citation(settings: Mapping[str, Any]) -> Citation:
    years = sorted({year for year, _ in quarters(settings["sample"])})
    raw = Path(settings["inputs"]["raw"]).expanduser()
    if settings["source"] == "lawford" or census_files.uses_estimates(settings["downloads"]["population"], raw, years):
        title = "Population Estimates Program, totals for metropolitan areas and their counties"
        address = "https://www.census.gov/programs-surveys/popest.html"
    else:
        title = "American Community Survey, one-year estimates, table B01003, Total Population"
        address = "https://data.census.gov"
    return Citation("population", "U.S. Census Bureau", span(years[0], years[-1]), title, address=address)
