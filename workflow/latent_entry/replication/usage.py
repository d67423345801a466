"""What the study cost, from the benchmark file that Snakemake writes for each job."""

import os
import platform
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

_SPLIT = re.compile(r"(.*_of)(\d+)_")


@dataclass(frozen=True)
class Usage:
    rules: list[dict[str, float | str]]
    """rule, jobs, seconds and megabytes (the largest resident memory of a job)."""
    unmeasured: dict[str, int]
    """For each rule, its jobs without a benchmark file."""


def measure(jobs: Iterable[tuple[str, str]]) -> Usage:
    """From (rule, benchmark file) of the study's jobs. Files that earlier settings left behind do not count."""
    rows = {}
    unmeasured = Counter[str]()
    for rule, file in jobs:
        measured = list(_benchmarks(Path(file)))
        if not measured:
            unmeasured[rule] += 1
        for path in measured:
            last = pd.read_csv(path, sep="\t", na_values=["-"]).iloc[-1]
            rows[path] = (rule, float(last["s"]), float(last["max_rss"]))
    table = pd.DataFrame(list(rows.values()), columns=["rule", "seconds", "megabytes"]).groupby("rule", sort=False)
    totals = table.agg(jobs=("seconds", "size"), seconds=("seconds", "sum"), megabytes=("megabytes", "max"))
    return Usage(totals.reset_index().to_dict("records"), dict(unmeasured))


def _benchmarks(path: Path) -> Iterator[Path]:
    if path.exists():
        yield path
        return
    split = _SPLIT.match(path.name)
    others = list(path.parent.glob(f"{split[1]}*")) if split else []
    if split and others:
        # The search was divided among another number of cores than this run has.
        latest = max(others, key=lambda other: other.stat().st_mtime_ns)
        division = latest.name.removeprefix(split[1]).partition("_")[0]
        yield from path.parent.glob(f"{split[1]}{division}_*")


def stored_bytes(*folders: Path) -> int:
    paths = (path for folder in folders for path in folder.rglob("*") if "package.zip" not in path.name)
    return sum(path.stat().st_size for path in paths if path.is_file())


def machine() -> dict[str, str | int]:
    processors = Path("/proc/cpuinfo")
    model = re.search(r"^model name\s*: (.+)$", processors.read_text(), re.M) if processors.exists() else None
    return {
        "system": f"{platform.system()} on {platform.machine()}",
        "processor": model[1] if model else platform.processor() or "an unnamed processor",
        "cores": len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1,
        "memory": os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"),
    }
