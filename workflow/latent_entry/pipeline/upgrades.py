"""Defaults that have changed since a release, and how that release's full config.yaml keeps its results.

Such a file spells out every setting of its time, so its owner expects a later default to change nothing. It cannot
name a setting that came later, and so gets the value under which the program behaves as it did. A file with only a
few settings asks for the defaults, whatever they are.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from latent_entry.pipeline.settings import Settings

RELEASED: dict[tuple[str, str], Any] = {
    ("simulation", "industry"): "three_types",
    ("entry_costs", "form"): "legacy",
    ("entry_costs", "model"): "pooled",
    ("merger", "baseline"): "model",
}
"""By section and key, the value that restores what the releases without that setting did."""
# Every release's file has these sections, and a file that was written by hand hardly has them all.
_SECTIONS = frozenset({"tickets", "entry", "bootstrap", "downloads", "simulation", "montecarlo", "package"})


def released_values(layers: Iterable[Mapping[str, Any]]) -> Settings:
    """What to put on top of the settings that these files and KEY=VALUE pairs give, the last of them counting most."""
    restored: dict[tuple[str, str], Any] = {}
    for layer in layers:
        for (section, key), value in RELEASED.items():
            written = layer.get(section)
            if isinstance(written, Mapping) and key in written:
                restored.pop((section, key), None)
            elif layer.keys() >= _SECTIONS:
                restored[section, key] = value
    values: Settings = {}
    for (section, key), value in restored.items():
        values.setdefault(section, {})[key] = value
    return values
