"""The way to the user's terminal, while everything else that is printed goes to the run's log."""

import contextlib
import io
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO


class _Forgiving(io.FileIO):
    def write(self, content: Any) -> int:
        try:
            written = super().write(content)
        except OSError:
            written = None
        return len(content) if written is None else written


def screen_of(stream: TextIO) -> TextIO:
    """A copy of a standard stream that never fails: a closed terminal or pipe is no reason to lose a run."""
    raw = _Forgiving(os.dup(stream.fileno()), "w")
    return io.TextIOWrapper(io.BufferedWriter(raw), encoding=stream.encoding, errors="replace", line_buffering=True)


@contextlib.contextmanager
def diverted_to(log: Path) -> Iterator[None]:
    """Send all that this process and its jobs print to the log."""
    log.parent.mkdir(parents=True, exist_ok=True)
    originals = {stream: os.dup(stream.fileno()) for stream in (sys.stdout, sys.stderr)}
    with log.open("a") as file:
        try:
            for stream in originals:
                _point(stream, file.fileno())
            yield
        finally:
            for stream, original in originals.items():
                _point(stream, original)
                os.close(original)


def _point(stream: TextIO, descriptor: int) -> None:
    try:
        stream.flush()
    except OSError:
        # What a full disk did not take must not appear at the new place.
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
            stream.flush()
    os.dup2(descriptor, stream.fileno())
