"""A user's list of hashes, with one for each quarter's file."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from latent_entry.industries.airlines.reading import names
from latent_entry.industries.airlines.sources.periods import Quarter
from latent_entry.reading import table
from latent_entry.reading.header import Layout

LAYOUT = Layout(
    what="a list of checksums",
    required={name: (name,) for name in ("year", "quarter", "sha256")},
    remedy="Give downloads.checksums the columns year, quarter and sha256.",
)


def read_checksums(path: Path) -> dict[Quarter, str]:
    rows = table.read(path, LAYOUT)
    listed = zip(rows.years(), rows.integers("quarter", 1, 4), rows.text("sha256", str.lower), strict=True)
    return {(int(year), int(quarter)): digest for year, quarter, digest in listed}


def mismatches(files: Iterable[Mapping[str, Any]], manifest: Path) -> list[str]:
    """Of the DB1B Market archives. Warnings only, since BTS revises its files."""
    expected = {names.db1b("Market", quarter): digest for quarter, digest in read_checksums(manifest).items()}
    return [
        f"{file['name']} differs from its checksum in {manifest.name}. BTS may have revised it."
        for file in files
        if expected.get(file["name"], file["sha256"]) != file["sha256"]
    ]
