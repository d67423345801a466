"""One request for a file, or for the rest of it, by the rules of HTTP (RFC 9110)."""

import logging
import os
import re
import time

import requests

from latent_entry.errors import InputError
from latent_entry.pipeline.downloads.partial import PartialFile
from latent_entry.pipeline.downloads.remote import (
    RefusalError,
    Remote,
    SetbackError,
    check_status,
    header_date,
    is_web_page,
)

log = logging.getLogger("latent_entry")
PIECE = 1 << 14  # a broken connection loses at most this many bytes
PROGRESS_SECONDS = 5.0
CONTENT_RANGE = re.compile(r"bytes +([0-9]+)-[0-9]+/([0-9]+|\*)", re.IGNORECASE)


class MoreToComeError(SetbackError):
    """The server sent a part of what was asked for, as it may."""


def resumable_bytes(remote: Remote, partial: PartialFile) -> int:
    """How much the next attempt can build on. Plain text needs a version, since nothing would show a bad seam."""
    seam_is_safe = remote.has_its_end is None or bool(partial.version)
    return partial.size if remote.resumable and seam_is_safe else 0


def attempt(remote: Remote, partial: PartialFile, name: str, timeout: float) -> None:
    """Return if `partial` now holds the whole file, checked. Otherwise raise `SetbackError` or `RefusalError`."""
    have = resumable_bytes(remote, partial)
    headers = {"Accept-Encoding": "identity", "User-Agent": "latent-entry"}
    if have:
        headers["Range"] = f"bytes={have}-"
        if partial.version:
            headers["If-Range"] = partial.version  # If the file has changed, the server sends all of it.
    try:
        with requests.Session() as session, remote.ask(session, headers, timeout) as response:
            end_is_certain = _receive(response, partial, have, name)
    except requests.exceptions.SSLError as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise RefusalError(f"the server's TLS certificate could not be verified ({error})") from None
        raise SetbackError(f"the TLS connection failed ({error})") from None
    except requests.RequestException as error:
        if isinstance(error, requests.Timeout) or "timed out" in str(error):
            raise SetbackError(f"timed out after {timeout:g} s of silence") from None
        raise SetbackError(f"the connection failed ({error})") from None
    _verify(remote, partial, end_is_certain)


def _receive(response: requests.Response, partial: PartialFile, have: int, name: str) -> bool:
    """Store the body. True if the reply itself proves that the file is complete."""
    if have and response.status_code == 416:
        # Nothing lies beyond what we have. Unless the server confirms the size, the content must tell if that is all.
        return response.headers.get("Content-Range") == f"bytes */{have}"
    check_status(response)
    if response.status_code == 206:
        _receive_part(response, partial, have, name)
        return True

    partial.restart(_version(response))
    length = response.headers.get("Content-Length", "")
    total = int(length) if length.isdecimal() and not _is_encoded(response) else None
    _append(response, partial, name, total)
    if total is not None and partial.size < total:
        raise SetbackError(f"the reply was cut short at {partial.size:,} of {total:,} bytes")
    # With neither a length nor chunks, a broken connection looks like the end of the file.
    return length.isdecimal() or "chunked" in response.headers.get("Transfer-Encoding", "").lower()


def _receive_part(response: requests.Response, partial: PartialFile, have: int, name: str) -> None:
    stated = CONTENT_RANGE.fullmatch(response.headers.get("Content-Range", "").strip())
    if stated is None or int(stated[1]) > have:
        partial.discard()
        raise SetbackError("the server resumed at the wrong place")
    start = int(stated[1])
    total = None if stated[2] == "*" else int(stated[2])
    version = _version(response)
    if start == 0:
        partial.restart(version)
    elif version and partial.version and version != partial.version:
        partial.discard()
        raise SetbackError("the file changed on the server during the download")
    else:
        os.truncate(partial.path, start)
    _append(response, partial, name, total)
    if total is None or partial.size < total:
        raise MoreToComeError(f"the server sent only the first {partial.size:,} bytes")


def _version(response: requests.Response) -> str:
    """What If-Range may carry: a strong ETag, or without any ETag a date that no later change can share."""
    if _is_encoded(response):  # It would name the compressed bytes, and we store the others.
        return ""
    tag = response.headers.get("ETag")
    if tag:
        return "" if tag.startswith("W/") else tag
    modified = header_date(response, "Last-Modified")
    sent = header_date(response, "Date")
    if modified and sent and modified < sent:
        return response.headers["Last-Modified"]
    return ""


def _is_encoded(response: requests.Response) -> bool:
    return response.headers.get("Content-Encoding", "identity").lower() != "identity"


def _append(response: requests.Response, partial: PartialFile, name: str, total: int | None) -> None:
    of_total = "" if total is None else f" of {total / 1e6:.1f}"
    shown = time.monotonic()
    with partial.path.open("ab") as file:
        for piece in response.iter_content(PIECE):
            file.write(piece)
            if time.monotonic() - shown >= PROGRESS_SECONDS:
                log.info("%s: %.1f%s MB", name, file.tell() / 1e6, of_total)
                shown = time.monotonic()
        file.flush()
        os.fsync(file.fileno())


def _verify(remote: Remote, partial: PartialFile, end_is_certain: bool) -> None:
    try:
        remote.verify(partial.path)
        if not end_is_certain and remote.has_its_end and not remote.has_its_end(partial.path):
            raise SetbackError("the reply states no length and lacks the file's last line, so it may be cut short")
    except (RefusalError, SetbackError):
        partial.discard()
        raise
    except InputError as error:
        reason = str(error).replace(str(partial.path), "the answer")
        if is_web_page(partial.path):
            reason = "the server sent a web page (HTML) instead of the file"
        partial.discard()
        raise SetbackError(reason) from None
