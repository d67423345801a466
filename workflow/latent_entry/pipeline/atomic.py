"""Writes that appear under their final name only when whole."""

import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A temporary path with the same suffix, moved onto `path` if the block succeeds."""
    final = Path(path)
    final.parent.mkdir(parents=True, exist_ok=True)
    partial = final.with_name(f".partial-{os.getpid()}-{final.name}")
    try:
        yield partial
        partial.replace(final)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def remove_partials(path: str | Path) -> None:
    """Clear away what a killed process had begun to write for `path`."""
    final = Path(path)
    for partial in final.parent.glob(f".partial-*-{glob.escape(final.name)}"):
        partial.unlink(missing_ok=True)
