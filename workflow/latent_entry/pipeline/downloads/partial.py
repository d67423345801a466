"""The part of a file that has arrived. It outlives a run, so that the next one can resume."""

import contextlib
import datetime
import json
import os
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from latent_entry.pipeline.atomic import write_text
from latent_entry.pipeline.fingerprints import file_hash
from latent_entry.pipeline.provenance import receipt_path


@dataclass(frozen=True)
class PartialFile:
    """The bytes so far, and beside them the server's name for the version that they belong to."""

    path: Path

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.path.exists() else 0

    @property
    def version_path(self) -> Path:
        return self.path.with_suffix(".version")

    @property
    def version(self) -> str:
        """A strong ETag or a date, fit for If-Range; otherwise empty."""
        stored = self.version_path.read_text(encoding="utf-8") if self.version_path.exists() else ""
        # Earlier releases stored weak tags too.
        return "" if stored.startswith("W/") else stored

    def restart(self, version: str) -> None:
        self.path.write_bytes(b"")
        self.version_path.write_text(version, encoding="utf-8")

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)
        self.version_path.unlink(missing_ok=True)

    def publish(self, path: Path, address: str) -> None:
        """Give the whole file its name, and leave a receipt."""
        date = datetime.datetime.now(datetime.UTC).date().isoformat()
        receipt = {"address": address, "date": date, "size": self.size, "sha256": file_hash(self.path)}
        write_text(receipt_path(path), json.dumps(receipt, indent=2) + "\n")
        try:
            os.link(self.path, path)  # Unlike a rename, this cannot replace a file that the user has just added.
        except OSError:
            if not path.exists():  # The file system has no hard links.
                self.path.rename(path)
        self.discard()


@contextlib.contextmanager
def partial_file(path: Path) -> Iterator[PartialFile]:
    """The unfinished download of `path`, for this process alone. Studies share a folder, and may want one file."""
    shared = PartialFile(receipt_path(path).with_name(f"{path.name}.part"))
    shared.path.parent.mkdir(parents=True, exist_ok=True)
    with shared.path.with_suffix(".lock").open("w") as lock:
        if _wait_for(lock):
            yield shared
            return
    # Without locks, each process writes under a name of its own. At worst two of them fetch the same file.
    own = PartialFile(shared.path.with_name(f"{path.name}.{uuid.uuid4().hex}.part"))
    _hand_over(shared, own)
    try:
        yield own
    finally:
        _hand_over(own, shared)


def _wait_for(lock: IO[str]) -> bool:
    """False if there are no locks to be had, as on many clusters' file systems and on Windows."""
    try:
        import fcntl

        fcntl.flock(lock, fcntl.LOCK_EX)
    except (ImportError, OSError):
        return False
    return True


def _hand_over(source: PartialFile, target: PartialFile) -> None:
    """A rename is atomic, so only one process gets the bytes."""
    with contextlib.suppress(FileNotFoundError):
        source.path.replace(target.path)
        target.version_path.unlink(missing_ok=True)
        source.version_path.replace(target.version_path)
