"""The frame around every workflow script: one BLAS thread, a log, and errors without a traceback."""

import logging
import sys
import time
import warnings
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from latent_entry.errors import InputError
from latent_entry.pipeline.job_logs import Marked

Item = TypeVar("Item")
log = logging.getLogger("latent_entry")


@contextmanager
def job() -> Iterator[Any]:
    """Yield the `snakemake` object that Snakemake puts into the running script."""
    snakemake = sys.modules["__main__"].snakemake
    log_file = Path(snakemake.log[0])
    log_file.parent.mkdir(parents=True, exist_ok=True)
    log.setLevel(logging.INFO)
    log.propagate = False
    for handler in (logging.FileHandler(log_file, mode="w", encoding="utf-8"), logging.StreamHandler()):
        handler.setFormatter(Marked())
        log.addHandler(handler)
    warnings.showwarning = _log_warning
    try:
        # More threads move last digits, which can move the mixture to another optimum.
        with threadpool_limits(1):
            yield snakemake
    except (InputError, OSError) as error:
        log.error("%s", error)
        sys.exit(1)
    except MemoryError as error:
        log.error("The job %s ran out of memory. %s", snakemake.rule, error)
        sys.exit(1)
    except Exception:
        log.exception("Unexpected failure. Please report it with %s.", log_file)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)


def _log_warning(
    message: Warning | str, category: type[Warning], filename: str, lineno: int, file: Any = None, line: Any = None
) -> None:
    """Our own warnings are for the user. Those of libraries are kept for whoever reads the log."""
    if category.__module__.startswith("latent_entry."):
        log.warning("%s", message)
    else:
        log.info("%s", warnings.formatwarning(message, category, filename, lineno))


def progress(items: Iterable[Item], label: str, every: float = 10.0) -> Iterator[Item]:
    """Log a line every few seconds. Bars from jobs that run side by side would overwrite each other."""
    total = f" of {len(items)}" if isinstance(items, Sized) else ""
    shown = time.monotonic()
    for done, item in enumerate(items, start=1):
        yield item
        if time.monotonic() - shown >= every:
            log.info("%s: %d%s", label, done, total)
            shown = time.monotonic()
