"""Content hashes that decide what is rerun.

Snakemake does not see imported modules, so rules carry a hash of their code as a parameter. They follow a data file
through a small stamp that holds its hash; see `stamps`.
"""

import contextlib
import functools
import hashlib
import json
import re
import time
from collections.abc import Iterator
from pathlib import Path

from latent_entry.pipeline.atomic import write_text

PACKAGE = Path(__file__).resolve().parents[1]
HASHES = Path(".snakemake/hashes")
# Up to this size, reading a file costs no more than looking it up.
SMALL_BYTES = 1 << 18
# The coarsest file systems keep dates to two seconds, and a second write within that time leaves no trace.
SETTLING_SECONDS = 2.0

# Parsing the modules instead would take a fifth of an idle run. A test holds the two against each other.
_IMPORT = re.compile(rf"^[ \t]*(?:from|import) ({PACKAGE.name}[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def cached_hash(path: Path, cache: Path) -> str:
    """SHA-256 of a file. A large one is read again only if the file system says that it may have changed."""
    status = path.stat()
    if status.st_size <= SMALL_BYTES:
        return file_hash(path)
    # ctime moves on every write, and `cp -p` and `unzip` cannot set it back.
    state = [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]
    entry = cache / hashlib.sha256(bytes(path.resolve())).hexdigest()
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):  # An entry may be absent or cut short.
        known = json.loads(entry.read_bytes())
        if known["state"] == state:
            return str(known["sha256"])
    has_settled = abs(time.time() - status.st_ctime) > SETTLING_SECONDS
    digest = file_hash(path)
    if has_settled:
        with contextlib.suppress(OSError):
            write_text(entry, json.dumps({"state": state, "sha256": digest}))
    return digest


def refresh_stamp(path: Path, stamp: Path, cache: Path = HASHES) -> None:
    """Make `stamp` hold the hash of `path`, leaving it untouched if it already does."""
    digest = cached_hash(path, cache)
    if not stamp.exists() or stamp.read_bytes() != digest.encode():
        write_text(stamp, digest)


def code_hash(script: Path) -> str:
    """One hash of all the files in `code_behind` a script."""
    digests = sorted(_scan(path)[0] for path in code_behind(script))
    return hashlib.sha256("".join(digests).encode()).hexdigest()[:16]


def code_behind(script: Path) -> set[Path]:
    """A script, the modules of this package that it imports, directly or not, and the data files that they name."""
    seen: set[Path] = set()
    waiting = [script]
    while waiting:
        path = waiting.pop()
        if path not in seen:
            seen.add(path)
            waiting.extend(_scan(path)[1])
    return seen


@functools.cache
def _scan(path: Path) -> tuple[str, list[Path]]:
    """A file's hash, and the files that it uses directly."""
    content = path.read_bytes()
    used: list[Path] = []
    if path.suffix == ".py":
        source = content.decode("utf-8", errors="replace")
        used += filter(None, map(_module_file, _imported_names(source)))
        used += [file for file in _data_files(path.parent) if file.name in source]
    return hashlib.sha256(content).hexdigest(), used


def _imported_names(source: str) -> Iterator[str]:
    for module, members in _IMPORT.findall(source):
        yield module
        for member in re.findall(r"\w+", members):
            yield f"{module}.{member}"


@functools.cache
def _module_file(name: str) -> Path | None:
    base = PACKAGE.parent.joinpath(*name.split("."))
    if base == PACKAGE:
        return None  # It names every public module, so any edit would rerun everything.
    candidates = (base.with_suffix(".py"), base / "__init__.py")
    return next((path for path in candidates if path.is_file()), None)


@functools.cache
def _data_files(folder: Path) -> list[Path]:
    if not folder.is_relative_to(PACKAGE):
        return []
    return [path for path in folder.iterdir() if path.suffix not in ("", ".py") and path.is_file()]
