"""Settings of the airline study that contradict each other, or that it would ignore."""

from collections.abc import Iterator, Mapping
from typing import Any

from latent_entry.industries.airlines.lawford import files as lawford
from latent_entry.pipeline.settings import Settings, merge, merger_conflicts, quarters, repeated

# The airline study sets these arguments of `Model` itself.
_FOR_A_FRAME = (
    *("fixed_effects", "entry_effects", "state", "type_terms", "profit_instruments", "market_size"),
    *("panel", "entry_markets", "players", "potential", "clusters", "groups", "keep_scale"),
)


def later_quarters(settings: Mapping[str, Any]) -> list[tuple[int, int]]:
    """Those that show what followed a merger; none unless `merger.after` names them."""
    after = settings["merger"]["after"]
    return quarters(after) if after["first_quarter"] else []


def with_fitted_history(settings: Settings) -> Settings:
    """The default history is the paper's, which begins before Lawford's panel and ends after it."""
    if settings["source"] != "lawford":
        return settings
    return merge(settings, {"sample": {"history": lawford.fit_history(settings["sample"]["history"])}})


def conflicts(settings: Settings) -> Iterator[str]:
    yield from sample_conflicts(settings)
    yield from _study_conflicts(settings, "")
    yield from _merger_conflicts(settings)
    for key in ("panel", "shifters", "parents"):
        if settings["backtest"][key]:
            yield f"backtest.{key}: source {settings['source']} would ignore it. It is for source frame."
    for variant in settings["robustness"]["variants"]:
        if {"airlines", "model"} & set(variant["changes"]):
            place = f"robustness.variants.{variant['name']}."
            yield from _study_conflicts(merge(settings, variant["changes"]), place)


def sample_conflicts(settings: Settings) -> Iterator[str]:
    source = settings["source"]
    sample = settings["sample"]
    inputs = settings["inputs"]
    if not quarters(sample):
        yield "sample.last_quarter: it comes before sample.first_quarter."
    if sample["history"]["last_year"] < sample["history"]["first_year"]:
        yield "sample.history.last_year: it comes before sample.history.first_year."
    if source == "routes" and inputs["routes"] is None:
        yield "inputs.routes: source routes needs the path of a route table."
    if source != "routes" and inputs["routes"] is not None:
        yield f"inputs.routes: source {source} would ignore it. Set source: routes."
    if inputs["frame"] is not None:
        yield f"inputs.frame: source {source} would ignore it. Set source: frame."
    if source != "routes" and sample["one_direction"] != "keep":
        yield f"sample.one_direction: source {source} would ignore it. It is for a route table."
    if source == "lawford":
        yield from _panel_conflicts(settings)


def _panel_conflicts(settings: Settings) -> Iterator[str]:
    sample = quarters(settings["sample"])
    gap = lawford.uncovered(sample)
    if gap:
        yield f"sample: {gap} Change first_quarter and last_quarter, or use source bts."
    elif sample and sample[0][0] < lawford.FIRST_POPULATION_YEAR and not settings["inputs"]["population"]:
        yield (
            f"sample.first_quarter: the populations that source lawford downloads begin in "
            f"{lawford.FIRST_POPULATION_YEAR}. Start there, or give earlier ones in inputs.population."
        )
    history = settings["sample"]["history"]
    if history["last_year"] < lawford.FIRST_YEAR or history["first_year"] > lawford.LAST_YEAR:
        yield f"sample.history: {lawford.TITLE} has only the years {lawford.FIRST_YEAR} to {lawford.LAST_YEAR}."
    address = settings["downloads"]["lawford"]
    if "{year}" not in address or "{quarter}" not in address:
        yield "downloads.lawford: the address needs {year} and {quarter}, as in .../data_{year}_{quarter}.bin."


def _study_conflicts(settings: Settings, place: str) -> Iterator[str]:
    """In what a variant may change too."""
    for key in _FOR_A_FRAME:
        if settings["model"][key]:
            yield f"{place}model.{key}: source {settings['source']} would ignore it. It is for source frame."
    yield from group_conflicts(settings["airlines"], place)


def group_conflicts(airlines: Mapping[str, Any], place: str = "") -> Iterator[str]:
    groups = airlines["groups"]
    if groups == "auto":
        return
    for name in repeated([*(group["name"] for group in groups), airlines["others"]]):
        yield f"{place}airlines.groups: the name {name} is used twice."
    for carrier in repeated(carrier for group in groups for carrier in group["carriers"]):
        yield f"{place}airlines.groups: carrier {carrier} is listed twice."


def _merger_conflicts(settings: Settings) -> Iterator[str]:
    merger = settings["merger"]
    if merger["airlines"] and merger["firms"] and merger["airlines"] != merger["firms"]:
        yield "merger.firms: it is another name for merger.airlines. Give one of the two."
    if settings["airlines"]["groups"] != "auto":
        names = [group["name"] for group in settings["airlines"]["groups"]]
        for key in ("airlines", "firms", "marginal_costs", "fixed_costs", "remove"):
            for name in merger[key]:
                if name not in names:
                    yield f"merger.{key}: {name} is not among airlines.groups, which are {', '.join(names)}."
    yield from merger_conflicts(merger["airlines"] or merger["firms"], merger["remove"], "airlines")
    if any(merger["after"].values()):
        yield from _comparison_conflicts(settings)


def _comparison_conflicts(settings: Settings) -> Iterator[str]:
    merger = settings["merger"]
    first = merger["after"]["first_quarter"]
    last = merger["after"]["last_quarter"]
    if first is None or last is None or last < first:
        yield "merger.after: give first_quarter, and a last_quarter that does not come before it."
    elif first <= settings["sample"]["last_quarter"]:
        yield "merger.after.first_quarter: it must come after sample.last_quarter, so that the sample is pre-merger."
    if not (merger["airlines"] or merger["firms"]):
        yield "merger.after: there is no merger to compare with. Name it in merger.airlines."
    if settings["source"] == "lawford":
        gap = lawford.uncovered(later_quarters(settings)) if last else None
        if gap:
            yield f"merger.after: {gap}"
    elif settings["source"] != "routes":
        yield (
            f"merger.after: source {settings['source']} reads only the sample's quarters. Build a route table of all "
            "quarters with the target routes, and give it to a study with source: routes."
        )
