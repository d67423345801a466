"""A job's log marks its warnings and errors, so that a later run can still show them."""

import logging
import re
from pathlib import Path

NOTE = "Note: "
WARNING = "Warning: "
ERROR = "Error: "
_CONTINUED = "\n  "


class Marked(logging.Formatter):
    """One entry a record: only its first line starts at the margin."""

    def format(self, record: logging.LogRecord) -> str:
        text = super().format(record).strip()
        if record.levelno >= logging.WARNING:
            mark = ERROR if record.levelno >= logging.ERROR else WARNING
            text = mark + text.removeprefix(mark).removeprefix(NOTE)
        return text.replace("\n", _CONTINUED)


def entries(log: Path, mark: str = "") -> list[str]:
    """Those that carry the mark, without it. A job that has not run has none."""
    try:
        text = log.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return []
    marked = (entry for entry in re.split(r"\n(?!  )", text) if entry and entry.startswith(mark))
    return [entry.removeprefix(mark).replace(_CONTINUED, "\n") for entry in marked]
