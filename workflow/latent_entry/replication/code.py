"""The project's own files in a package, gathered alike from a checkout and from an installed wheel."""

import hashlib
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from latent_entry.pipeline.fingerprints import PACKAGE, file_hash


def read_pyproject(project: Path) -> dict[str, Any]:
    return tomllib.loads((project / "pyproject.toml").read_text(encoding="utf-8"))


def code_files(project: Path, templates: Path) -> dict[str, Path]:
    """By their place in the package: what the wheel carries, with the paper's text that this study used."""
    carried = read_pyproject(project)["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    roots = {name: project / name for name in carried} | {"paper": templates, "workflow/latent_entry": PACKAGE}
    return {
        Path(name, path.relative_to(root)).as_posix(): path for name, root in roots.items() for path in _files(root)
    }


def code_digest(project: Path, templates: Path) -> str:
    listed = sorted((name, file_hash(path)) for name, path in code_files(project, templates).items())
    return hashlib.sha256(repr(listed).encode()).hexdigest()[:16]


def _files(path: Path) -> Iterator[Path]:
    if path.is_file():
        yield path
        return
    for child in sorted(path.iterdir()):
        hidden = child.name.startswith(".") or child.name.endswith("~") or child.name == "__pycache__"
        if not hidden and child.exists() and child != PACKAGE / "project":
            yield from _files(child)
