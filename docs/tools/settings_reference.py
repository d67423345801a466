"""A Sphinx extension that lists every setting: its default and meaning from config.yaml, its values from the schema."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

PROJECT = Path(__file__).resolve().parents[2]
PLACEHOLDER = "% every setting"
_KEY = re.compile(r"( *)([a-z]\w*):(?: |$)")
_COMMENT = re.compile(r"(?:^| )# (.*)")
# A comment that stands this far to the right continues the one above it.
_CONTINUED = 12
_KINDS = {
    "string": "text",
    "integer": "a whole number",
    "number": "a number",
    "boolean": "`true` or `false`",
    "array": "a list",
    "object": "a mapping",
    "null": "`null`",
}
_BOUNDS = {"minimum": "at least", "exclusiveMinimum": "above", "maximum": "at most", "exclusiveMaximum": "below"}


def read_comments(text: str) -> tuple[dict[str, str], dict[str, str]]:
    """By dotted key: its meaning, which is the comment beside it or else above it, and any further remark above it."""
    meanings: dict[str, str] = {}
    remarks: dict[str, str] = {}
    parents: list[str] = []
    above: list[str] = []
    for line in text.splitlines():
        key = _KEY.match(line)
        comment = _COMMENT.search(line)
        if key:
            parents = [*parents[: len(key[1]) // 2], key[2]]
            meanings[".".join(parents)] = comment[1] if comment else " ".join(above)
            remarks[".".join(parents)] = " ".join(above) if comment else ""
            above = []
        elif not line.strip():
            above = []
        elif comment and comment.start() >= _CONTINUED:
            meanings[".".join(parents)] += f" {comment[1]}"
        elif comment:
            above.append(comment[1])
    return meanings, remarks


def allowed(rule: dict[str, Any], schema: dict[str, Any]) -> str:
    """What a part of the schema accepts, in words."""
    if "$ref" in rule:
        return allowed(schema["$defs"][rule["$ref"].rpartition("/")[2]], schema)
    if "enum" in rule:
        return _either([f"`{value}`" for value in rule["enum"]])
    if "description" in rule:
        return _literal(rule["description"])
    kinds = [rule["type"]] if isinstance(rule["type"], str) else rule["type"]
    bounds = " and ".join(f"{words} {rule[bound]:,}" for bound, words in _BOUNDS.items() if bound in rule)
    phrases = []
    for kind in kinds:
        phrase = _KINDS[kind]
        if kind in ("integer", "number") and bounds:
            phrase += f" ({bounds})"
        elif kind == "array" and "properties" in rule.get("items", {}):
            phrase += f" of mappings with the keys {_keys(rule['items'])}"
        elif kind == "array" and "items" in rule:
            phrase += f" (each item is {allowed(rule['items'], schema)})"
        elif kind == "object" and "properties" in rule:
            phrase += f" with the keys {_keys(rule)}"
        phrases.append(phrase)
    return _either(phrases)


def reference() -> Iterator[str]:
    """Paragraphs of Markdown."""
    text = (PROJECT / "config.yaml").read_text(encoding="utf-8")
    schema = yaml.safe_load((PROJECT / "workflow/schemas/config.schema.yaml").read_text(encoding="utf-8"))
    defaults = yaml.safe_load(text)
    meanings, remarks = read_comments(text)
    for key, meaning in meanings.items():
        rule = schema
        default = defaults
        for part in key.split("."):
            rule = rule["properties"][part]
            default = default[part]
        is_section = any(other.startswith(f"{key}.") for other in meanings)
        if is_section:
            if "." in key:
                yield f"`{key}`\n: {_sentence(meaning)} Its keys follow."
            else:
                yield f"## `{key}`"
                yield _sentence(meaning)
            continue
        if not meaning:
            raise ValueError(f"config.yaml has no comment on {key}, so the manual cannot say what it means.")
        yield _sentence(remarks[key])
        # As an item of a list, so that a lone value gets no end-of-document mark.
        shown = yaml.safe_dump([default], default_flow_style=True, sort_keys=False, width=10_000).strip()[1:-1]
        yield f"`{key}`\n: {_sentence(meaning)}\n\n  Default: `{shown}`. It takes {allowed(rule, schema)}."


def _keys(rule: dict[str, Any]) -> str:
    return ", ".join(f"`{key}`" for key in rule["properties"])


def _either(phrases: list[str]) -> str:
    return phrases[0] if len(phrases) == 1 else f"{', '.join(phrases[:-1])} or {phrases[-1]}"


def _literal(text: str) -> str:
    return re.sub(r"([*\[\]<>])", r"\\\1", text)


def _sentence(comment: str) -> str:
    if not comment:
        return ""
    begins_with_value = " | " in comment.partition(":")[0] or comment.startswith(("null ", "true ", "./"))
    if not begins_with_value:
        comment = comment[0].upper() + comment[1:]
    return _literal(comment.rstrip(".")) + "."


def fill_page(_: Any, page: str, source: list[str]) -> None:
    if page == "settings":
        source[0] = source[0].replace(PLACEHOLDER, "\n\n".join(filter(None, reference())))


def setup(app: Any) -> None:
    app.connect("source-read", fill_page)
