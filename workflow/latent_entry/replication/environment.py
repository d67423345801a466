"""Pins taken from the packages that are installed, and so from those that made the results."""

import csv
import sys
from collections.abc import Iterable, Iterator, Mapping
from importlib import metadata
from typing import Any

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from latent_entry.errors import InputError

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
BUILD_TOOLS = ("editables", "hatchling")  # ./run installs the project with these.
# These have no wheels for Intel Macs, where everything runs without them.
_CONDITIONS = dict.fromkeys(("llvmlite", "numba"), "; sys_platform != 'darwin' or platform_machine != 'x86_64'")


def installed(requirements: Iterable[str]) -> dict[str, str]:
    """The version of each requirement, and of everything that it needs here."""
    versions: dict[str, str] = {}
    seen: set[tuple[str, str]] = set()
    waiting = [need for need in map(Requirement, requirements) if not need.marker or need.marker.evaluate()]
    while waiting:
        requirement = waiting.pop()
        name = canonicalize_name(requirement.name)
        try:
            distribution = metadata.distribution(name)
        except metadata.PackageNotFoundError:
            raise InputError(f"{name} is not installed, so its version cannot be pinned. Install it.") from None
        versions[name] = distribution.version
        for extra in ("", *requirement.extras):
            if (name, extra) not in seen:
                seen.add((name, extra))
                needs = map(Requirement, distribution.requires or ())
                waiting += [need for need in needs if not need.marker or need.marker.evaluate({"extra": extra})]
    return dict(sorted(versions.items()))


def extra_requirements(project: Mapping[str, Any], extra: str) -> Iterator[str]:
    """From pyproject.toml's `project` table, where one extra may name others."""
    for text in project["optional-dependencies"][extra]:
        requirement = Requirement(text)
        if requirement.name != project["name"]:
            yield text
            continue
        for other in requirement.extras:
            yield from extra_requirements(project, other)


def installed_bytes(names: Iterable[str]) -> int:
    records = (metadata.distribution(name).read_text("RECORD") or "" for name in names)
    return sum(int(row[2] or 0) for record in records for row in csv.reader(record.splitlines()) if len(row) == 3)


def read_pins(text: str) -> dict[str, str]:
    pins = (line.partition(";")[0] for line in text.splitlines() if not line.startswith("#"))
    pairs = (pin.split("==") for pin in pins if "==" in pin)
    return {canonicalize_name(name): version for name, version in pairs}


def requirements_file(versions: Mapping[str, str], heading: str) -> str:
    return "\n".join([f"# {heading}", *_pins(versions), ""])


def conda_file(versions: Mapping[str, str]) -> str:
    """The pins are spelled out, because Snakemake copies this file away from requirements.txt."""
    dependencies = [f"python={PYTHON}", "pip", {"pip": _pins(versions)}]
    content = {"name": "latent-entry", "channels": ["conda-forge", "nodefaults"], "dependencies": dependencies}
    return "# The workflow's packages, at the versions in requirements.txt.\n" + yaml.safe_dump(
        content, sort_keys=False, width=120
    )


def _pins(versions: Mapping[str, str]) -> list[str]:
    return [f"{name}=={version}{_CONDITIONS.get(name, '')}" for name, version in sorted(versions.items())]
