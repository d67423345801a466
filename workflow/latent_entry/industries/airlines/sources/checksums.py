"""Compare DB1B Market archives with someone else's list of hashes."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from latent_entry.industries.airlines.reading import names
from latent_entry.reading import table
from latent_entry.reading.header import Layout

LAYOUT = Layout(
    what="a list of DB1B Market checksums",
    required={name: (name,) for name in ("year", "quarter", "sha256")},
    remedy="Give downloads.checksums the columns year, quarter and sha256.",
)


def mismatches(files: Iterable[Mapping[str, Any]], manifest: Path) -> list[str]:
    """Warnings only, since BTS revises its files."""
    rows = table.read(manifest, LAYOUT)
    listed = zip(rows.years(), rows.integers("quarter", 1, 4), rows.text("sha256", str.lower), strict=True)
    expected = {names.db1b("Market", (year, quarter)): digest for year, quarter, digest in listed}
    return [
        f"{file['name']} differs from its checksum in {manifest.name}. BTS may have revised it."
        for file in files
        if expected.get(file["name"], file["sha256"]) != file["sha256"]
    ]
