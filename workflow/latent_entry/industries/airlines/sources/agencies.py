"""How each file is handed out, and how to tell that it arrived."""

import os
import re
from html.parser import HTMLParser
from pathlib import Path

import requests

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading import t100
from latent_entry.industries.airlines.reading.population import read_population
from latent_entry.industries.airlines.sources import intercensal, inventory
from latent_entry.industries.airlines.sources.preflight import KEY_REMEDIES, KEY_VARIABLE
from latent_entry.industries.airlines.surveys.base import Period, SurveyFile
from latent_entry.industries.airlines.surveys.catalogue import survey_for
from latent_entry.pipeline.downloads.remote import (
    RefusalError,
    Remote,
    SetbackError,
    check_status,
    is_web_page,
    pinned_file,
    plain_file,
)
from latent_entry.reading import containers

FORM_STATE = ("__VIEWSTATE", "__VIEWSTATEGENERATOR", "__EVENTVALIDATION")
KEY_COMPLAINT = re.compile(
    r"(invalid|valid|missing|bad)(\W|_|</?\w+>)+(api\W+)?key|\bkey\b[^.<]{0,40}(invalid|not valid|missing|required)",
    re.IGNORECASE,
)
T100_FIELDS = [names[0] for names in t100.LAYOUT.required.values()]


def remote_file(kind: str, address: str, year: int, quarter: int, month: int | None = None, sha256: str = "") -> Remote:
    if kind == "lawford":
        return pinned_file(address, sha256)
    if kind == "counties":
        return plain_file(address, intercensal.read_counties, intercensal.has_last_county)
    if kind == "t100":
        return _t100(address, year)
    if kind == "acs":
        return _acs(address)
    if kind == "estimates":
        return plain_file(address, read_population, has_last_metro)

    def verify(path: Path) -> None:
        _require_zip(path)
        survey_for((year, quarter)).check(SurveyFile(kind, Period(year, quarter, month)), path, whole=True)

    return plain_file(address, verify)


def _t100(address: str, year: int) -> Remote:
    def ask(session: requests.Session, headers: dict[str, str], timeout: float) -> requests.Response:
        page = session.get(address, headers=headers, timeout=timeout)
        check_status(page)
        form = _Form()
        form.feed(page.text)
        if "__VIEWSTATE" not in form.state:
            raise SetbackError("the page has no download form")
        choices = {"cboGeography": "All", "cboYear": str(year), "cboPeriod": "All", "btnDownload": "Download"}
        ticked = dict.fromkeys(["chkDownloadZip", *T100_FIELDS], "on")
        return session.post(page.url, form.state | choices | ticked, headers=headers, timeout=timeout, stream=True)

    def verify(path: Path) -> None:
        _require_zip(path)
        if year not in {held for held, _ in inventory.t100_quarters(path)}:
            raise InputError(f"{path} has no scheduled passenger departures in {year}")

    return Remote(address, ask, verify, f"open {address}, choose {year} and all months, tick {', '.join(T100_FIELDS)}")


def _acs(address: str) -> Remote:
    def ask(session: requests.Session, headers: dict[str, str], timeout: float) -> requests.Response:
        key = {"key": os.environ.get(KEY_VARIABLE, "").strip()}
        return session.get(address, params=key, headers=headers, timeout=timeout, stream=True)

    def verify(path: Path) -> None:
        if is_web_page(path):
            raise _census_page_failure(path.read_text(encoding="utf-8", errors="replace"))
        read_population(path)

    return Remote(address, ask, verify, f"open {address}{'&' if '?' in address else '?'}key=YOUR_KEY")


def _census_page_failure(page: str) -> Exception:
    """The API answers a bad key with a web page and status 200, and an outage or a firewall's block likewise."""
    if KEY_COMPLAINT.search(page):
        return RefusalError(f"the Census API sent a web page that rejects the key. {KEY_REMEDIES}")
    return SetbackError(
        "the Census API sent a web page (HTML) instead of data. The service may be down, so try again later. "
        f"The page does not blame {KEY_VARIABLE}. downloads.population: estimates does without this service"
    )


def has_last_metro(path: Path) -> bool:
    """The estimates end with the area whose code is highest, and with its one county."""
    return re.search(rb"Zapata County.*\n", path.read_bytes()) is not None


def _require_zip(path: Path) -> None:
    if containers.kind(path) != "zip":
        raise InputError(f"{path} is not a zip archive")


class _Form(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.state: dict[str, str] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        field = dict(attrs)
        name = field.get("name") or field.get("id") or ""
        if tag == "input" and name in FORM_STATE:
            self.state[name] = field.get("value") or ""
