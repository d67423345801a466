"""Stop a run cleanly at Ctrl-C or a closed terminal, however often the key is pressed."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Iterator
from typing import Any

import psutil

STOPPING = threading.Event()
"""Set once the run has been told to stop."""

# Clearing up gets this long before one more Ctrl-C abandons it.
_PATIENCE_SECONDS = 10


@contextlib.contextmanager
def stopping_cleanly() -> Iterator[None]:
    """The first signal asks the jobs to stop, and the second kills them. Neither breaks off the clearing up."""
    handler = _SignalHandler()
    earlier = {}
    for number in (signal.SIGINT, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # As under nohup.
            earlier[number] = signal.signal(number, handler)
    try:
        yield
    finally:
        for number, action in earlier.items():
            signal.signal(number, signal.SIG_IGN if STOPPING.is_set() else action)


def keep_listening() -> None:
    """Snakemake imports Polars for the first job, if it is installed, and Ctrl-C then no longer ends a wait."""
    signal.siginterrupt(signal.SIGINT, True)


class _SignalHandler:
    def __init__(self) -> None:
        self._since = 0.0
        self._jobs: list[psutil.Process] = []

    def __call__(self, number: int, frame: Any) -> None:
        if not STOPPING.is_set():
            STOPPING.set()
            keep_listening()
            self._since = time.monotonic()
            # Only those of this moment: later ones, such as scancel, are part of clearing up.
            self._jobs = psutil.Process().children(recursive=True)
            self._send(signal.SIGINT)
            raise KeyboardInterrupt
        if number == signal.SIGINT:
            is_stuck = not self._jobs and time.monotonic() - self._since > _PATIENCE_SECONDS
            if is_stuck:
                os._exit(130)
            self._send(signal.SIGKILL)
            self._jobs = []
            self._since = time.monotonic()

    def _send(self, number: int) -> None:
        for job in self._jobs:
            with contextlib.suppress(psutil.Error):
                job.send_signal(number)
