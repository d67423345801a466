"""Defaults that have changed since a release, and how that release's full config.yaml keeps its results.

Such a file spells out every setting of its time, so its owner expects a later default to change nothing. It cannot
name a setting that came later, and so gets the value under which the program behaves as it did. A file with only a
few settings asks for the defaults, whatever they are.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from latent_entry.pipeline.settings import Settings

RELEASED: dict[tuple[str, ...], Any] = {
    ("simulation", "industry"): "three_types",
    ("entry", "search", "compiled"): False,
    ("entry_costs", "form"): "legacy",
    ("entry_costs", "model"): "pooled",
    ("merger", "baseline"): "model",
}
"""By its keys from the top down, the value that restores what the releases without that setting did."""
# Every release's file has these sections, and a file that was written by hand hardly has them all.
_SECTIONS = frozenset({"tickets", "entry", "bootstrap", "downloads", "simulation", "montecarlo", "package"})


def released_values(layers: Iterable[Mapping[str, Any]]) -> Settings:
    """What to put on top of the settings that these files and KEY=VALUE pairs give, the last of them counting most."""
    restored: dict[tuple[str, ...], Any] = {}
    for layer in layers:
        for keys, value in RELEASED.items():
            if _is_written(layer, keys):
                restored.pop(keys, None)
            elif layer.keys() >= _SECTIONS:
                restored[keys] = value
    values: Settings = {}
    for (*sections, key), value in restored.items():
        inner = values
        for section in sections:
            inner = inner.setdefault(section, {})
        inner[key] = value
    return values


def _is_written(layer: object, keys: Iterable[str]) -> bool:
    for key in keys:
        if not isinstance(layer, Mapping) or key not in layer:
            return False
        layer = layer[key]
    return True
