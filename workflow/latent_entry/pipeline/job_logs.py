"""A job's log marks its warnings and errors, so that a later run can still show them."""

import logging
import re
from pathlib import Path

WARNING, ERROR = "Warning: ", "Error: "
_CONTINUED = "\n  "


class Marked(logging.Formatter):
    """One entry a record: only its first line starts at the margin."""

    def format(self, record: logging.LogRecord) -> str:
        mark = ERROR if record.levelno >= logging.ERROR else WARNING if record.levelno >= logging.WARNING else ""
        text = super().format(record).strip().removeprefix(mark)
        return mark + (text.removeprefix("Note: ") if mark else text).replace("\n", _CONTINUED)


def entries(log: Path, mark: str = "") -> list[str]:
    """Those that carry the mark, without it. A job that has not run has none."""
    try:
        text = log.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return []
    found = (entry for entry in re.split(r"\n(?!  )", text) if entry and entry.startswith(mark))
    return [entry.removeprefix(mark).replace(_CONTINUED, "\n") for entry in found]
