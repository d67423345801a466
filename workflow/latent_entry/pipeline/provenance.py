"""Where each file came from. Every job that reads one leaves notes, which end up in sources.json."""

import json
import logging
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from latent_entry.pipeline.fingerprints import HASHES, cached_hash


def receipt_path(path: Path) -> Path:
    """Where a download's address, date, size and hash are kept."""
    return path.parent / "downloads" / f"{path.name}.json"


def describe(path: Path, role: str, origin: str) -> dict[str, Any]:
    digest = cached_hash(path, HASHES)
    record = {
        "role": role,
        "name": path.name,
        "origin": origin,
        "size": path.stat().st_size,
        "sha256": digest,
    }
    if origin == "user" and receipt_path(path).exists():
        receipt = json.loads(receipt_path(path).read_text(encoding="utf-8"))
        if receipt["sha256"] == digest:  # Otherwise the user has replaced what we fetched.
            record |= {"origin": "download", "address": receipt["address"], "date": receipt["date"]}
    return record


def notes(files: Iterable[Mapping[str, Any]] = (), warnings: Iterable[str] = (), **facts: Any) -> dict[str, Any]:
    """One job's notes. Warnings are shown now, and kept for whoever reads the results later."""
    return {"files": list(files), "warnings": shown(warnings), **facts}


def shown(warnings: Iterable[str]) -> list[str]:
    kept = list(warnings)
    for warning in kept:
        logging.getLogger("latent_entry").warning("Warning: %s", warning)
    return kept


def combine(parts: Iterable[Mapping[str, Any]], facts: Sequence[str] = ()) -> dict[str, Any]:
    """Several jobs' notes as one: each file and warning once, and each of the `facts` from the job that gives it."""
    combined: dict[str, Any] = {"files": [], **dict.fromkeys(facts), "warnings": []}
    for part in parts:
        for key in ("files", "warnings"):
            combined[key] += [item for item in part[key] if item not in combined[key]]
        combined |= {key: part[key] for key in facts if key in part}
    return combined
