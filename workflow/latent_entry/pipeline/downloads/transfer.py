"""Bring one file to disk: retried, resumed, checked, and under its name only when whole."""

import logging
import time
from dataclasses import dataclass
from pathlib import Path

from latent_entry.errors import InputError
from latent_entry.pipeline.downloads.attempt import MoreToComeError, attempt, resumable_bytes
from latent_entry.pipeline.downloads.partial import PartialFile, partial_file
from latent_entry.pipeline.downloads.remote import RefusalError, Remote, SetbackError, without_key

log = logging.getLogger("latent_entry")
LONGEST_PAUSE = 600  # seconds, of our own choosing
LONGEST_WAIT = 3600  # seconds, at a server's request


@dataclass(frozen=True)
class Patience:
    """Seconds of silence that end an attempt, further attempts, and seconds before the first of them."""

    timeout: float
    retries: int
    backoff: float


def download(remote: Remote, path: Path, patience: Patience) -> None:
    """Fetch `path` unless it exists. An existing file is never touched."""
    with partial_file(path) as partial:
        if path.exists():
            return
        log.info("Downloading %s", path.name)
        try:
            _persist(remote, partial, path.name, patience)
        except (SetbackError, RefusalError) as error:
            raise InputError(
                f"Could not download {path.name}: {_reason(error)}.\n"
                f"To fetch it by hand, {without_key(remote.by_hand)}, save it as {path}, and run again."
            ) from None
        partial.publish(path, without_key(remote.address))
    log.info("Saved %s (%.1f MB)", path, path.stat().st_size / 1e6)


def _persist(remote: Remote, partial: PartialFile, name: str, patience: Patience) -> None:
    """Try until the file is whole. Only an attempt that gains nothing uses up a retry."""
    retries_used = 0
    # Progress is measured from the furthest point, or a server that keeps starting again would never be given up.
    furthest = resumable_bytes(remote, partial)
    while True:
        try:
            attempt(remote, partial, name, patience.timeout)
        except SetbackError as setback:
            reached = resumable_bytes(remote, partial)
            if reached > furthest:
                furthest = reached
                pause = 0.0 if isinstance(setback, MoreToComeError) else patience.backoff
            elif retries_used < patience.retries:
                pause = patience.backoff * 2**retries_used
                retries_used += 1
                if not partial.path.exists():  # What had arrived was damaged, so all of it is to be gained again.
                    furthest = 0
            else:
                raise
            _pause(min(pause, LONGEST_PAUSE), setback, name)
        else:
            return


def _pause(seconds: float, setback: SetbackError, name: str) -> None:
    if setback.wait > LONGEST_WAIT:
        raise RefusalError(f"{setback}, and asks for {setback.wait / 3600:,.1f} hours before the next attempt")
    seconds = max(seconds, setback.wait)
    if seconds > 0 or not isinstance(setback, MoreToComeError):
        log.info("%s: %s. Trying again in %g s.", name, _reason(setback), seconds)
        time.sleep(seconds)


def _reason(error: Exception) -> str:
    return without_key(str(error)).rstrip(".")
