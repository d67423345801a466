"""Check the configuration and fill in what depends on other keys."""

import copy
import difflib
import functools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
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


@functools.cache
def read_schema(file: Path) -> Settings:
    # libyaml's parser, where there is one, is several times as fast.
    schema: Settings = yaml.load(file.read_text(encoding="utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return schema


def resolve(config: Mapping[str, Any], schema_file: Path) -> Settings:
    """The complete configuration, checked, with `name` and `entry.preferred` filled in."""
    # Imported here because jobs use this module's other functions and should start quickly.
    from jsonschema import Draft202012Validator

    schema = read_schema(schema_file)
    settings = _typed(dict(config), schema, schema)
    refuse(sorted(_describe(error) for error in Draft202012Validator(schema).iter_errors(settings)))
    refuse(_conflicts(settings))
    settings["name"] = settings["name"] or settings["source"]
    entry = settings["entry"]
    entry["types"] = sorted(entry["types"])
    if entry["preferred"] is None:
        two_types = settings["source"] == "simulated" and settings["simulation"]["industry"] == "two_types"
        wanted = 2 if two_types else PAPERS_PREFERRED_TYPES
        entry["preferred"] = min(entry["types"], key=lambda types: abs(types - wanted))
    return settings


def refuse(problems: Iterable[str]) -> None:
    """Raise one error for all the problems, if there are any."""
    lines = [f"  {problem}" for problem in problems]
    if lines:
        raise InputError("\n".join(["The configuration is not valid:", *lines]))


def quarters(sample: Mapping[str, Any]) -> list[tuple[int, int]]:
    """The sample's (year, quarter) pairs in order."""
    first = _quarter_number(sample["first_quarter"])
    last = _quarter_number(sample["last_quarter"])
    return [(number // 4, number % 4 + 1) for number in range(first, last + 1)]


def _quarter_number(text: str) -> int:
    year, quarter = text.split("Q")
    return 4 * int(year) + int(quarter) - 1


def _typed(value: Any, schema: Mapping[str, Any], root: Mapping[str, Any]) -> Any:
    """Restore types: `--config` hands on nested values as text, and YAML reads 1e-3 as text."""
    if "$ref" in schema:
        _, section, key = schema["$ref"].split("/")
        schema = root[section][key]
    if isinstance(value, Mapping):
        known = schema.get("properties", {})
        other = schema.get("additionalProperties") or {}
        key_schema = schema.get("propertyNames", {})
        return {_typed(key, key_schema, root): _typed(item, known.get(key, other), root) for key, item in value.items()}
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
    if type(value) is int and (schema is root["properties"]["name"] or schema is root["$defs"]["numbered"]):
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
    """Those that hold in every industry."""
    entry = settings["entry"]
    if entry["preferred"] is not None and entry["preferred"] not in entry["types"]:
        yield f"entry.preferred: {entry['preferred']} is not among entry.types {entry['types']}."
    variants = settings["robustness"]["variants"]
    for name in repeated([variant["name"] for variant in variants]):
        yield f"robustness.variants: the name {name} is used twice."
    for variant in variants:
        if {"types", "preferred"} & set(variant["changes"].get("entry", {})):
            yield (
                f"robustness.variants.{variant['name']}: variants use the preferred L. List other values of L in "
                "entry.types instead."
            )


def merger_conflicts(merging: list[str], removed: list[str], key: str) -> Iterator[str]:
    """`key` is the industry's word for its firms."""
    if len(merging) == 1:
        yield f"merger.{key}: a merger needs two {key} or more."
    for name in repeated([*merging, *removed]):
        yield f"merger: {name} is named twice under {key} and remove."


def repeated(items: Iterable[str]) -> list[str]:
    return [item for item, count in Counter(items).items() if count > 1]
