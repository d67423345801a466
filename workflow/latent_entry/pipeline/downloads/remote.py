"""A file on a server: how to ask for it, how to tell that it arrived, and what a failure means."""

import datetime
import email.utils
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import requests

from latent_entry.errors import InputError
from latent_entry.pipeline.fingerprints import file_hash

Ask = Callable[[requests.Session, dict[str, str], float], requests.Response]


class SetbackError(Exception):
    """A failure that another attempt may not meet. `wait` is the seconds that the server asked us to stay away."""

    def __init__(self, reason: str, wait: float = 0.0) -> None:
        super().__init__(reason)
        self.wait = wait


class RefusalError(Exception):
    """A failure that every attempt would meet."""


@dataclass(frozen=True)
class Remote:
    """A file to download.

    Attributes
    ----------
    address
        Where it comes from, for the receipt.
    ask
        Sends the request with the given extra headers and timeout, and streams the reply.
    verify
        Raises `InputError` unless the file is what was asked for.
    by_hand
        What a user does to fetch it in a browser.
    resumable
        Whether the server can be asked for the rest of it.
    has_its_end
        For plain text, which passes `verify` even if it is cut short or pieced together from two versions: whether
        the file's known last line is there. None if `verify` would notice, as it does with a checksum.
    """

    address: str
    ask: Ask
    verify: Callable[[Path], object]
    by_hand: str
    resumable: bool = False
    has_its_end: Callable[[Path], bool] | None = None


def plain_file(
    address: str, verify: Callable[[Path], object], has_its_end: Callable[[Path], bool] | None = None
) -> Remote:
    """A file that an ordinary request fetches."""

    def get(session: requests.Session, headers: dict[str, str], timeout: float) -> requests.Response:
        return session.get(address, headers=headers, timeout=timeout, stream=True)

    return Remote(address, get, verify, f"open {address}", resumable=True, has_its_end=has_its_end)


def pinned_file(address: str, sha256: str) -> Remote:
    """A file whose hash is known."""

    def verify(path: Path) -> None:
        digest = file_hash(path)
        if digest != sha256:
            raise InputError(f"{path} has the SHA-256 checksum {digest}, where {sha256} is expected")

    return plain_file(address, verify)


def check_status(response: requests.Response) -> None:
    status = response.status_code
    if status in (200, 206):
        return
    reason = f"the server answered {status} {response.reason}"
    wait = _retry_after(response)
    # Some servers limit the rate of requests with a 403 that says when to come back.
    if status >= 500 or status in (408, 429) or wait > 0:
        raise SetbackError(reason, wait)
    raise RefusalError(reason)


def _retry_after(response: requests.Response) -> float:
    """The header gives seconds or a date. A date is set against the server's own clock, which may not be ours."""
    text = response.headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]*)?", text):
        return float(text)
    until = header_date(response, "Retry-After")
    if until is None:
        return 0.0
    now = header_date(response, "Date") or datetime.datetime.now(datetime.UTC)
    return max((until - now).total_seconds(), 0.0)


def header_date(response: requests.Response, name: str) -> datetime.datetime | None:
    try:
        date = email.utils.parsedate_to_datetime(response.headers.get(name, ""))
    except (ValueError, OverflowError):
        return None
    return date if date.tzinfo else date.replace(tzinfo=datetime.UTC)


def is_web_page(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(1024).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")


def without_key(text: str) -> str:
    """Libraries quote the address, key and all, in their errors."""
    return re.sub(r"(?<=[?&])key=[^&\s'\")]*", "key=YOUR_KEY", text)
