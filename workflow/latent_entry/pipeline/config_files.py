"""Faults of a configuration file that YAML would let pass, or that Snakemake would report without a place."""

import contextlib
import json
from pathlib import Path

import yaml

from latent_entry.errors import InputError


def check_config_file(path: str | Path) -> None:
    """Refuse a file that is not YAML or JSON with settings at the top, or that repeats a key."""
    text = _text(Path(path))
    with contextlib.suppress(ValueError):
        json.loads(text)
        text = text.replace("\t", " ")  # JSON may be indented with tabs.
    try:
        root = yaml.compose(text, yaml.SafeLoader)
        if not isinstance(root, yaml.MappingNode):
            line = root.start_mark.line + 1 if root else 1
            raise InputError(f"{path}, line {line}: no settings found. Write each as `key: value`, as in `seed: 1`.")
        _refuse_repeats(root, "", path, set())
        yaml.safe_load(text)
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_message(error, path)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}, line {line}: a control character. Remove it, or save the file as UTF-8.") from None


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
            name, line = str(key.value), key.start_mark.line + 1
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
