"""Faults of a configuration that YAML would let pass, or that Snakemake would report without a place."""

import contextlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from latent_entry.errors import InputError
from latent_entry.pipeline.settings import Settings, read_schema

# libyaml's parser, where there is one, is several times as fast. Python's words its errors better.
_TYPED = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_UNTYPED = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def check_config_file(path: str | Path) -> None:
    """Refuse a file that is not YAML or JSON with settings at the top, or that repeats a key."""
    _checked_text(path)


def layers_as_written(files: Iterable[Path], pairs: Iterable[str]) -> list[Settings]:
    """The settings of each checked file and then of each KEY=VALUE pair, with values as the text that was typed."""
    layers = [yaml.load(_checked_text(file), _UNTYPED) for file in files]
    for pair in pairs:
        key, _, value = pair.partition("=")
        with contextlib.suppress(yaml.YAMLError):  # Snakemake then takes the value as text too.
            layers.append({key: yaml.load(value, _UNTYPED)})
    return layers


def with_text_restored(config: Mapping[str, Any], written: Settings, schema_file: Path) -> Settings:
    """Where only text is allowed, undo YAML's guesses: it reads 2012_1 as 20121, 010 as 8 and NO as false."""
    root = read_schema(schema_file)
    restored: Settings = _restore(config, written, root, root)
    return restored


def _restore(value: Any, written: Any, schema: Any, root: Settings) -> Any:
    if not isinstance(schema, Mapping):
        return value
    while "$ref" in schema:
        steps = schema["$ref"].split("/")[1:]
        schema = root
        for step in steps:
            schema = schema[step]
    if isinstance(value, Mapping) and isinstance(written, Mapping):
        restored = {}
        for key, item in value.items():
            rules = schema.get("properties", {}).get(key, schema.get("additionalProperties"))
            restored[key] = _restore(item, written.get(key), rules, root)
        return restored
    if isinstance(value, list) and isinstance(written, list) and len(value) == len(written):
        return [_restore(item, text, schema.get("items"), root) for item, text in zip(value, written, strict=True)]
    was_guessed = isinstance(written, str) and value is not None and not isinstance(value, str | list | Mapping)
    return written if was_guessed and _takes_only_text(schema) else value


def _takes_only_text(schema: Mapping[str, Any]) -> bool:
    kinds = schema.get("type", [])
    allowed = {kinds} if isinstance(kinds, str) else set(kinds)
    return "string" in allowed and not allowed & {"integer", "number", "boolean"}


def _checked_text(path: str | Path) -> str:
    text = _text(Path(path))
    with contextlib.suppress(ValueError):
        json.loads(text)
        text = text.replace("\t", " ")  # JSON may be indented with tabs.
    try:
        root = _compose(text)
        if not isinstance(root, yaml.MappingNode):
            line = root.start_mark.line + 1 if root else 1
            raise InputError(f"{path}, line {line}: no settings found. Write each as `key: value`, as in `seed: 1`.")
        _refuse_repeats(root, "", path, set())
        yaml.SafeLoader("").construct_document(root)
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_message(error, path)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}, line {line}: a control character. Remove it, or save the file as UTF-8.") from None
    except InputError:
        raise
    except ValueError as error:  # As for 2012-13-01, which has the form of a date.
        raise InputError(f"{path}: {error}. If the value is meant as text, put it in single quotes.") from None
    return text


def _compose(text: str) -> yaml.Node | None:
    # Snakemake will read the file with Python's parser, which refuses some tabs that libyaml lets pass.
    if "\t" not in text:
        with contextlib.suppress(yaml.YAMLError):
            return yaml.compose(text, _TYPED)
    return yaml.compose(text, yaml.SafeLoader)


def _text(path: Path) -> str:
    try:
        return path.read_bytes().decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: the text is not UTF-8. Save the file in that encoding.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _refuse_repeats(node: yaml.Node, place: str, path: str | Path, visited: set[int]) -> None:
    if id(node) in visited:  # An alias leads back to its anchor.
        return
    visited.add(id(node))
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _refuse_repeats(item, place, path, visited)
    elif isinstance(node, yaml.MappingNode):
        lines: dict[str, int] = {}
        for key, value in node.value:
            name = str(key.value)
            line = key.start_mark.line + 1
            if name in lines and name != "<<":
                raise InputError(
                    f"{path}, line {line}: the key {place}{name} is repeated, and would replace the one on line "
                    f"{lines[name]}. Merge the two into one."
                )
            lines[name] = line
            _refuse_repeats(value, f"{place}{name}.", path, visited)


def _syntax_message(error: yaml.MarkedYAMLError, path: str | Path) -> str:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    start = error.context_mark.line + 1 if error.context_mark else line
    context = f" ({error.context} that starts on line {start})" if start != line else ""
    return (
        f"{path}, line {line}: not valid YAML: {error.problem}{context}. Indent with spaces and not tabs, close "
        "every bracket and quote, and put text with a colon or a backslash in single quotes."
    )
