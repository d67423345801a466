"""The last lines of a run: what it built, the headline estimates and the warnings, or why it stopped."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from latent_entry.pipeline import job_logs

SHOWN = 15  # warnings; the logs have them all
_PRODUCTS = {"paper.pdf": "Paper", "paper.tex": "Paper", "package.zip": "Replication package"}


def summary(config: Mapping[str, Any], outputs: set[Path], targets: Sequence[Path], logs: Iterable[Path]) -> list[str]:
    """Only of the jobs behind this run's targets, since other files may be left from other settings."""
    results = Path("results", config.get("name", ""))
    parts = [list(_warnings(logs, results))]
    if results / "demand.csv" in outputs:
        parts.append(list(headline(results, config["entry"]["preferred"], config["source"] == "simulated")))
    built: dict[str, Path] = {}
    for name, label in _PRODUCTS.items():
        if results / name in outputs:
            built.setdefault(label, results / name)
    if not built and targets:
        folders = sorted({target.parent for target in targets}, key=lambda folder: len(folder.parts))
        built["Built"] = targets[0] if len(targets) == 1 else folders[0]
    parts.append([f"{label}: {path.absolute()}" for label, path in built.items()])
    return [line for part in parts if part for line in ("", *part)]


def headline(results: Path, preferred: int, simulated: bool) -> Iterator[str]:
    prices = {row["model"]: row for row in _rows(results / "demand.csv") if row["term"] == "price"}
    shown = {
        "2sls": ("2SLS, no correction", "std_error", ""),
        f"mixture{preferred}": (f"Mixture, L = {preferred}", "std_error", "the paper's estimator"),
        "pooled": ("Pooled mixture", "std_error_route", "our addition, the one to rely on; error by route"),
    }
    if not prices.keys() & shown:
        return
    yield f"Price coefficient (standard error){', on SIMULATED data' * simulated}:"
    for model, (label, error, note) in shown.items():
        if row := prices.get(model):
            yield f"  {label:<19} {_number(row['estimate']):>7} {f'({_number(row[error])})':<7}  {note}".rstrip()
    for row in _rows(results / "truth.csv") if simulated else ():
        if row["term"] == "price":
            yield f"  {'Simulated truth':<19} {_number(row['value']):>7}"


def failure(failed: Iterable[tuple[str, list[Path]]], errors: Sequence[str], log: Path) -> list[str]:
    """Our own message if there is one, and otherwise Snakemake's with the place of its log."""
    messages = []
    for rule, logs in failed:
        own = [entry for file in logs for entry in job_logs.entries(file, job_logs.ERROR)]
        messages += own or [f"The job {rule} ended without a message, perhaps for lack of memory. See {log}"]
    if not messages and errors:
        unknown = re.search(r"No rule to produce (.*?) \(if you use", errors[0])
        mistyped = f"{unknown[1]} is no target. `latent-entry run --help` lists them." if unknown else ""
        messages = [mistyped or f"{errors[0].removeprefix('WorkflowError:').strip()}\nThe full log is {log}"]
    if not messages:
        # The rules refuse bad settings by printing a message and leaving.
        _, found, printed = log.read_text(encoding="utf-8", errors="replace").partition(f"\n{job_logs.ERROR}")
        messages = [printed.strip() if found else f"Snakemake stopped. See {log}"]
    return [job_logs.ERROR + message for message in dict.fromkeys(messages)]


def _warnings(logs: Iterable[Path], results: Path) -> Iterator[str]:
    studies: dict[str, list[str]] = {}
    for log in sorted(logs):
        variant = log.parents[1].name if log.is_relative_to(results / "robustness") else ""
        for warning in job_logs.entries(log, job_logs.WARNING):
            studies.setdefault(" ".join(warning.split()), []).append(variant)
    for warning, variants in list(studies.items())[:SHOWN]:
        yield job_logs.WARNING + warning + (f" (variant {', '.join(dict.fromkeys(variants))})" * all(variants))
    if len(studies) > SHOWN:
        yield f"{len(studies) - SHOWN} more warnings are in the logs under {results}."


def _rows(path: Path) -> list[dict[str, str]]:
    if not path.is_file():
        return []
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _number(cell: str) -> str:
    return f"{float(cell):.3f}" if cell else "none"
