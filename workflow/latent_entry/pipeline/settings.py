"""Check the configuration and fill in what depends on other keys."""

import copy
import difflib
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from latent_entry.errors import InputError

Settings = dict[str, Any]
PAPERS_PREFERRED_TYPES = 3


def merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Settings:
    """`base` overridden key by key; a list replaces the whole list."""
    merged = copy.deepcopy(dict(base))
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = merge(merged[key], value) if nested else copy.deepcopy(value)
    return merged


def resolve(config: Mapping[str, Any], schema_file: Path) -> Settings:
    """The complete configuration, checked, with `name` and `entry.preferred` filled in."""
    # Imported here because jobs use this module's other functions and should start quickly.
    from jsonschema import Draft202012Validator

    schema = yaml.safe_load(schema_file.read_text(encoding="utf-8"))
    settings = _typed(dict(config), schema, schema)
    problems = [_describe(error) for error in Draft202012Validator(schema).iter_errors(settings)]
    problems = sorted(problems) or list(_conflicts(settings))
    if problems:
        raise InputError("The configuration is not valid:\n" + "\n".join(f"  {line}" for line in problems))
    settings["name"] = settings["name"] or settings["source"]
    entry = settings["entry"]
    entry["types"] = sorted(entry["types"])
    if entry["preferred"] is None:
        entry["preferred"] = min(entry["types"], key=lambda types: abs(types - PAPERS_PREFERRED_TYPES))
    return settings


def quarters(sample: Mapping[str, Any]) -> list[tuple[int, int]]:
    """The sample's (year, quarter) pairs in order."""
    first, last = (4 * int(sample[key][:4]) + int(sample[key][5]) - 1 for key in ("first_quarter", "last_quarter"))
    return [(period // 4, period % 4 + 1) for period in range(first, last + 1)]


def _typed(value: Any, schema: Mapping[str, Any], root: Mapping[str, Any]) -> Any:
    """Restore types: `--config` hands on nested values as text, and YAML reads 1e-3 as text."""
    if "$ref" in schema:
        _, section, key = schema["$ref"].split("/")
        schema = root[section][key]
    if isinstance(value, Mapping):
        known, other = schema.get("properties", {}), schema.get("additionalProperties") or {}
        return {key: _typed(item, known.get(key, other), root) for key, item in value.items()}
    if isinstance(value, list):
        return [_typed(item, schema.get("items", {}), root) for item in value]
    kinds = schema.get("type", [])
    kinds = [kinds] if isinstance(kinds, str) else kinds
    if isinstance(value, str):
        if "null" in kinds and value in ("null", "None"):
            return None
        if "boolean" in kinds:
            return {"true": True, "false": False}.get(value.lower(), value)
        if "integer" in kinds or "number" in kinds:
            try:
                value = int(value) if value.isdigit() else float(value)
            except ValueError:
                return value
    if isinstance(value, float):
        if not math.isfinite(value):
            return str(value)
        # 1 and 1.0 must be one setting, or switching between them would rerun jobs.
        return int(value) if value.is_integer() else value
    if type(value) is int and schema is root["properties"]["name"]:
        return str(value)
    return value


def _describe(error: Any) -> str:
    place = ".".join(str(part) for part in error.absolute_path)
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        lines = []
        for key in sorted(map(str, set(error.instance) - set(known))):
            close = difflib.get_close_matches(key, known, n=1)
            hint = f"Did you mean {close[0]}?" if close else f"The keys here are {', '.join(known)}."
            lines.append(f"{place + '.' if place else ''}{key}: unknown key. {hint}")
        return "\n  ".join(lines)
    if "description" in error.schema:
        return f"{place}: {error.instance!r} is not allowed. Use {error.schema['description']}."
    return f"{place}: {error.message}."


def _conflicts(settings: Settings) -> Iterator[str]:
    sample, inputs = settings["sample"], settings["inputs"]
    if not quarters(sample):
        yield "sample.last_quarter: it comes before sample.first_quarter."
    if sample["history"]["last_year"] < sample["history"]["first_year"]:
        yield "sample.history.last_year: it comes before sample.history.first_year."
    if settings["source"] == "routes" and inputs["routes"] is None:
        yield "inputs.routes: source routes needs the path of a route table."
    if settings["source"] != "routes" and inputs["routes"] is not None:
        yield f"inputs.routes: source {settings['source']} would ignore it. Set source: routes."
    if settings["source"] != "routes" and sample["one_direction"] != "keep":
        yield f"sample.one_direction: source {settings['source']} would ignore it. It is for a route table."
    entry = settings["entry"]
    if entry["preferred"] is not None and entry["preferred"] not in entry["types"]:
        yield f"entry.preferred: {entry['preferred']} is not among entry.types {entry['types']}."
    yield from _group_conflicts(settings["airlines"], "airlines")
    yield from _merger_conflicts(settings)
    variants = settings["robustness"]["variants"]
    for name in _repeated([variant["name"] for variant in variants]):
        yield f"robustness.variants: the name {name} is used twice."
    for variant in variants:
        place = f"robustness.variants.{variant['name']}"
        yield from _group_conflicts(merge(settings, variant["changes"])["airlines"], f"{place}.airlines")
        if {"types", "preferred"} & set(variant["changes"].get("entry", {})):
            yield f"{place}: variants use the preferred L. List other values of L in entry.types instead."


def _group_conflicts(airlines: Mapping[str, Any], place: str) -> Iterator[str]:
    groups = airlines["groups"]
    if groups == "auto":
        return
    for name in _repeated([*(group["name"] for group in groups), airlines["others"]]):
        yield f"{place}.groups: the name {name} is used twice."
    for carrier in _repeated([carrier for group in groups for carrier in group["carriers"]]):
        yield f"{place}.groups: carrier {carrier} is listed twice."


def _merger_conflicts(settings: Settings) -> Iterator[str]:
    merger = settings["merger"]
    if settings["airlines"]["groups"] != "auto":
        names = [group["name"] for group in settings["airlines"]["groups"]]
        for key in ("airlines", "marginal_costs", "fixed_costs", "remove"):
            for name in (name for name in merger[key] if name not in names):
                yield f"merger.{key}: {name} is not among airlines.groups, which are {', '.join(names)}."
    if len(merger["airlines"]) == 1:
        yield "merger.airlines: a merger needs two airlines or more."
    for name in _repeated([*merger["airlines"], *merger["remove"]]):
        yield f"merger: {name} is named twice under airlines and remove."
    first, last = merger["after"]["first_quarter"], merger["after"]["last_quarter"]
    if first is None and last is None:
        return
    if first is None or last is None or last < first:
        yield "merger.after: give first_quarter, and a last_quarter that does not come before it."
    elif first <= settings["sample"]["last_quarter"]:
        yield "merger.after.first_quarter: it must come after sample.last_quarter, so that the sample is pre-merger."
    if not merger["airlines"]:
        yield "merger.after: there is no merger to compare with. Name it in merger.airlines."
    if settings["source"] != "routes":
        yield (
            f"merger.after: source {settings['source']} reads only the sample's quarters. Build a route table of all "
            "quarters with the target routes, and give it to a study with source: routes."
        )


def _repeated(items: list[str]) -> list[str]:
    return [item for item, count in Counter(items).items() if count > 1]
