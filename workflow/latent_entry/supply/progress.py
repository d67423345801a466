"""Word of how far a long computation has come."""

import logging
import time
from collections.abc import Callable

EVERY = 3.0  # seconds
Progress = Callable[[int], None]
"""Told how many more units of work are done."""


def logged_progress(label: str, total: int) -> Progress:
    """Logs a line every few seconds, and so nothing for quick work."""
    log = logging.getLogger("latent_entry")
    done = 0
    shown = time.monotonic()

    def advance(count: int) -> None:
        nonlocal done, shown
        done += count
        if time.monotonic() - shown >= EVERY:
            # Where nobody has set up logging, Python shows only warnings.
            log.log(logging.INFO if log.hasHandlers() else logging.WARNING, "%s: %.0f%%", label, 100 * done / total)
            shown = time.monotonic()

    return advance
