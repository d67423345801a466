"""Independent tasks on several cores, with a progress bar where someone is watching."""

import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

from latent_entry.errors import whole_number
from latent_entry.pipeline.job import progress

_QUIET = 2.0  # seconds before a bar appears
_work: list[Callable[[Any], Any]] = []  # in a worker, the function that it applies


@dataclass(frozen=True)
class Workers:
    cores: int = 1

    @classmethod
    def on(cls, cores: int | str) -> "Workers":
        if cores == "all":
            return cls(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
        return cls(whole_number(cores, "cores", 1))

    def map(self, label: str, function: Callable[[Any], Any], tasks: Iterable[Any]) -> list[Any]:
        """The results in order. Each task has one thread, since more would move its last digits."""
        tasks = list(tasks)
        with threadpool_limits(1), _started(function, tasks, min(self.cores, len(tasks))) as results:
            if not watched():
                return list(progress(results, label))
            with warnings.catch_warnings():
                # A notebook without widgets gets the plain bar, which is no cause for a warning.
                warnings.filterwarnings("ignore", "IProgress not found")
                from tqdm.auto import tqdm

            return list(tqdm(results, label, len(tasks), leave=False, delay=_QUIET, unit="task"))


def watched() -> bool:
    """In a terminal or a notebook. The workflow has a display of its own."""
    terminal = sys.stderr is not None and sys.stderr.isatty()
    return (terminal or "ipykernel" in sys.modules) and "snakemake" not in sys.modules


@contextmanager
def _started(function: Callable[[Any], Any], tasks: list[Any], cores: int) -> Iterator[Iterable[Any]]:
    if cores < 2:
        yield map(function, tasks)
        return
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    # A fork copies nothing and needs no guard in the user's script, but macOS's libraries do not survive one.
    context = get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(cores, context, _receive, (function,))
    try:
        yield pool.map(_apply, tasks)
    finally:
        pool.shutdown(cancel_futures=True)


def _receive(function: Callable[[Any], Any]) -> None:
    # Ctrl-C ends a worker at once. One that caught it would go on to its next task, and could keep Python from leaving.
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    threadpool_limits(1)
    _work[:] = [function]


def _apply(task: Any) -> Any:
    return _work[0](task)
