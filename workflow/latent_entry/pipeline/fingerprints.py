"""Content hashes that decide what is rerun.

Snakemake goes by timestamps and does not see imported modules. So rules carry a hash of their code as a
parameter, and depend on a small stamp that holds a data file's hash instead of on the file itself.
"""

import ast
import functools
import hashlib
import json
from collections.abc import Iterator
from pathlib import Path

from latent_entry.pipeline.atomic import write_text

PACKAGE = Path(__file__).resolve().parents[1]
HASHES = Path(".snakemake/hashes")


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def cached_hash(path: Path, cache: Path) -> str:
    """SHA-256 of a file, read again only if the file system says that it may have changed."""
    status = path.stat()
    # ctime moves on every write, and `cp -p` and `unzip` cannot set it back.
    state = [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]
    entry = cache / hashlib.sha256(str(path.resolve()).encode()).hexdigest()
    if entry.exists():
        known = json.loads(entry.read_text())
        if known["state"] == state:
            return str(known["sha256"])
    digest = file_hash(path)
    write_text(entry, json.dumps({"state": state, "sha256": digest}))
    return digest


def refresh_stamp(path: Path, stamp: Path, cache: Path = HASHES) -> None:
    """Make `stamp` hold the hash of `path`, leaving it untouched if it already does."""
    digest = cached_hash(path, cache)
    if not stamp.exists() or stamp.read_text() != digest:
        write_text(stamp, digest)


def code_hash(script: Path) -> str:
    """One hash of a script and of every module of this package that it imports, directly or not."""
    seen: set[Path] = set()
    waiting = [script]
    while waiting:
        path = waiting.pop()
        if path not in seen:
            seen.add(path)
            waiting.extend(_scan(path)[1])
    return hashlib.sha256("".join(sorted(_scan(path)[0] for path in seen)).encode()).hexdigest()[:16]


@functools.cache
def _scan(path: Path) -> tuple[str, tuple[Path, ...]]:
    source = path.read_bytes()
    names = (name for name in _imports(ast.parse(source)) if name.startswith(f"{PACKAGE.name}."))
    return hashlib.sha256(source).hexdigest(), tuple(filter(None, map(_module, names)))


@functools.cache
def _module(name: str) -> Path | None:
    path = PACKAGE.parent / (name.replace(".", "/") + ".py")
    return path if path.exists() else None


def _imports(tree: ast.AST) -> Iterator[str]:
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif not isinstance(node, ast.expr):  # Most of a tree is expressions, which hold no import.
            yield from _imports(node)
