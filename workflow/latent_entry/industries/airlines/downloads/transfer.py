"""Bring one file to disk: retried, resumed, checked, and under its name only when whole."""

import datetime
import fcntl
import json
import logging
import os
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import requests
import tenacity

from latent_entry.errors import InputError
from latent_entry.pipeline.atomic import write_text
from latent_entry.pipeline.fingerprints import file_hash
from latent_entry.pipeline.provenance import receipt_path

log = logging.getLogger("latent_entry")
PIECE = 1 << 14  # a broken connection loses at most this many bytes
PROGRESS_SECONDS = 5.0
LONGEST_PAUSE = 600


class SetbackError(Exception):
    """A failure that another attempt may not meet."""


class RefusalError(Exception):
    """A failure that every attempt would meet."""


@dataclass(frozen=True)
class Patience:
    timeout: float
    retries: int
    backoff: float


@dataclass(frozen=True)
class Remote:
    address: str
    # Sends the request with the given extra headers and timeout, and streams the answer.
    ask: Callable[[requests.Session, dict[str, str], float], requests.Response]
    # Raises InputError unless the file is what was asked for.
    verify: Callable[[Path], object]
    by_hand: str
    resumable: bool = False


def download(remote: Remote, path: Path, patience: Patience) -> None:
    """Fetch `path` unless it exists. An existing file is never touched."""
    partial = receipt_path(path).with_name(f"{path.name}.part")
    partial.parent.mkdir(parents=True, exist_ok=True)
    with partial.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # Studies share the folder, and may want the same file at once.
        if path.exists():
            return
        log.info("Downloading %s", path.name)
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(SetbackError),
            stop=tenacity.stop_after_attempt(patience.retries + 1),
            wait=tenacity.wait_exponential(multiplier=patience.backoff, max=LONGEST_PAUSE),
            before_sleep=lambda state: _announce_retry(path, state),
            reraise=True,
        )
        try:
            retrying(_attempt, remote, partial, patience.timeout)
        except (SetbackError, RefusalError) as error:
            raise InputError(
                f"Could not download {path.name}: {_without_key(str(error)).rstrip('.')}.\n"
                f"To fetch it by hand, {_without_key(remote.by_hand)}, save it as {path}, and run again."
            ) from None
        _publish(partial, path, _without_key(remote.address))


def check_status(response: requests.Response) -> None:
    status = response.status_code
    if status not in (200, 206):
        failure = SetbackError if status >= 500 or status in (408, 429) else RefusalError
        raise failure(f"the server answered {status} {response.reason}")


def is_web_page(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(1024).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")


def _attempt(remote: Remote, partial: Path, timeout: float) -> None:
    version = partial.with_suffix(".version")
    have = partial.stat().st_size if remote.resumable and partial.exists() else 0
    headers = {"Accept-Encoding": "identity", "User-Agent": "latent-entry"}
    if have:
        headers["Range"] = f"bytes={have}-"
        if version.exists() and version.read_text():
            headers["If-Range"] = version.read_text()  # If the file has changed, the server sends all of it.
    try:
        with requests.Session() as session, remote.ask(session, headers, timeout) as response:
            # 416 means that nothing lies beyond what we have; the check below tells whether that is all.
            if not (have and response.status_code == 416):
                check_status(response)
                version.write_text(response.headers.get("ETag") or response.headers.get("Last-Modified", ""))
                _receive(response, partial, have)
    except requests.exceptions.SSLError as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise RefusalError(f"the server's TLS certificate could not be verified ({error})") from None
        raise SetbackError(f"the TLS connection failed ({error})") from None
    except requests.RequestException as error:
        silent = isinstance(error, requests.Timeout) or "timed out" in str(error)
        reason = f"timed out after {timeout:g} s of silence" if silent else f"the connection failed ({error})"
        raise SetbackError(reason) from None
    _verify(remote, partial)


def _receive(response: requests.Response, partial: Path, have: int) -> None:
    if response.status_code == 200:
        have = 0
    elif not response.headers.get("Content-Range", "").startswith(f"bytes {have}-"):
        partial.unlink(missing_ok=True)
        raise SetbackError("the server resumed at the wrong place")
    length = response.headers.get("Content-Length", "")
    total = f" of {(have + int(length)) / 1e6:.1f}" if length.isdigit() else ""
    shown = time.monotonic()
    with partial.open("ab" if have else "wb") as file:
        for piece in response.iter_content(PIECE):
            file.write(piece)
            if time.monotonic() - shown >= PROGRESS_SECONDS:
                log.info("%s: %.1f%s MB", partial.stem, file.tell() / 1e6, total)
                shown = time.monotonic()
        file.flush()
        os.fsync(file.fileno())


def _verify(remote: Remote, partial: Path) -> None:
    try:
        remote.verify(partial)
    except RefusalError:
        partial.unlink()
        raise
    except InputError as error:
        reason = str(error).replace(str(partial), "the answer")
        if is_web_page(partial):
            reason = "the server sent a web page (HTML) instead of the file"
        partial.unlink()
        raise SetbackError(reason) from None


def _publish(partial: Path, path: Path, address: str) -> None:
    size = partial.stat().st_size
    date = datetime.datetime.now(datetime.UTC).date().isoformat()
    receipt = {"address": address, "date": date, "size": size, "sha256": file_hash(partial)}
    write_text(receipt_path(path), json.dumps(receipt, indent=2) + "\n")
    try:
        os.link(partial, path)  # Unlike a rename, this cannot replace a file that the user has just added.
    except OSError:
        if not path.exists():  # The file system has no hard links.
            partial.rename(path)
    partial.unlink(missing_ok=True)
    partial.with_suffix(".version").unlink(missing_ok=True)
    log.info("Saved %s (%.1f MB)", path, size / 1e6)


def _announce_retry(path: Path, state: tenacity.RetryCallState) -> None:
    reason = _without_key(str(state.outcome.exception() if state.outcome else "")).rstrip(".")
    log.info("%s: %s. Trying again in %g s.", path.name, reason, state.upcoming_sleep)


def _without_key(text: str) -> str:
    """Libraries quote the address, key and all, in their errors."""
    return re.sub(r"(?<=[?&])key=[^&\s'\")]*", "key=YOUR_KEY", text)
