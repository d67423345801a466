"""The settings that a study of a user's table needs, and those that it would ignore."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from latent_entry.pipeline.settings import Settings, merge, merger_conflicts

# The airline study's settings that would change an estimate there: the value that changes nothing, and the remedy.
_NOT_FOR_A_FRAME: dict[tuple[str, str], tuple[Any, str]] = {
    ("inputs", "routes"): (None, "Set source: routes."),
    ("inputs", "population"): (None, "Put market sizes into the table."),
    ("inputs", "airports"): (None, "Leave it out."),
    ("inputs", "covariates"): ([], "Join them to the table."),
    ("entry", "degree"): (2, "Write sieve(x, y, degree=1) in model.entry."),
    ("entry", "type_intercepts"): (False, "model.entry has them unless it starts with '0 +'."),
    ("entry", "dynamic"): (False, "Name the columns of place and period in model.panel."),
    ("merger", "airlines"): ([], "Name them in merger.firms."),
    ("bootstrap", "cluster"): ("market", "Name a column in model.clusters."),
}
_SHIPPED_FOR_AIRLINES = ("type-intercepts", "hubs-exclude-route", "airtran-southwest")


def table_path(settings: Mapping[str, Any]) -> Path:
    return Path(settings["inputs"]["frame"]).expanduser()


def completed(settings: Settings) -> Settings:
    return merge(settings, {"robustness": {"variants": _variants(settings)}})


def _variants(settings: Settings) -> list[dict[str, Any]]:
    """Without those of the default list that vary the airline study."""
    return [
        variant
        for variant in settings["robustness"]["variants"]
        if not (variant["name"] in _SHIPPED_FOR_AIRLINES and any(_ignored_changes(settings, variant)))
    ]


def conflicts(settings: Settings) -> Iterator[str]:
    if settings["inputs"]["frame"] is None:
        yield "inputs.frame: source frame needs the path of a table with a row for each market and potential product."
    elif not table_path(settings).is_file():
        yield f"inputs.frame: {table_path(settings)} is not a file. Relative paths start at {Path.cwd()}."
    for key, example in (("demand", "prices + quality"), ("entry", "rent + quality + rivals(quality)")):
        if settings["model"][key] is None:
            yield f"model.{key}: source frame needs this formula, such as '{example}'."
    if "continuous" in (settings["estimators"] or ()) and settings["model"]["shifter"] is None:
        yield "model.shifter: the continuous correction under `estimators` needs one."
    yield from merger_conflicts(settings["merger"]["firms"], settings["merger"]["remove"], "firms")
    if any(settings["merger"]["after"].values()):
        yield "merger.after: source frame has no later quarters to compare with. Leave it out."
    yield from _ignored(settings)
    already_said = set(_ignored(settings))
    for variant in _variants(settings):
        for line in _ignored_changes(settings, variant):
            if line not in already_said:
                yield f"robustness.variants.{variant['name']}.changes.{line}"


def _ignored(settings: Settings) -> Iterator[str]:
    for (section, key), (neutral, remedy) in _NOT_FOR_A_FRAME.items():
        if settings[section][key] != neutral:
            yield f"{section}.{key}: source frame would ignore it. {remedy}"


def _ignored_changes(settings: Settings, variant: Mapping[str, Any]) -> Iterator[str]:
    if "airlines" in variant["changes"]:
        yield "airlines: source frame would ignore it. A variant may change `model` and `entry`."
    yield from _ignored(merge(settings, variant["changes"]))
