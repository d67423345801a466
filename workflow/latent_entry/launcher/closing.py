"""The last lines of a run that succeeded: the warnings, the headline estimates and what it built."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from latent_entry import methods
from latent_entry.pipeline import job_logs
from latent_entry.report import verdict
from latent_entry.report.words import Words

SHOWN_NOTES = 5
SHOWN_WARNINGS = 15  # The logs have them all.
# The pooled mixture is only a step towards the estimator that is shown, which has its own warnings.
_NOT_SHOWN = ("describe_first_step_pooled",)
_OF_POOLED = f"{methods.label('pooled')}: "
_PRODUCTS = {"paper.pdf": "Paper", "paper.tex": "Paper", "package.zip": "Replication package"}


def summary(study: Mapping[str, Any], outputs: set[Path], targets: Sequence[Path], logs: Iterable[Path]) -> list[str]:
    """Only of the jobs behind this run's targets, since other files may be left from other settings.

    `study` holds the Snakefile's global names.
    """
    config = study.get("CONFIG", {})
    results = Path("results", config.get("name", ""))
    shown_logs = sorted(log for log in logs if log.stem not in _NOT_SHOWN)
    words = study["PRESENTATION"].words if "PRESENTATION" in study else Words()
    hides_pooled = methods.RECOMMENDED in config.get("merger", {}).get("models", ())
    paragraphs = [_notes(shown_logs) + _warnings(shown_logs, results, words, hides_pooled)]
    if results / "demand.csv" in outputs:
        cluster = study["STUDIES"].specification(config["name"]).leading
        paragraphs.append(headline(results, config, cluster) + _verdict(results, outputs))
    paragraphs.append(_products(results, outputs, targets))
    lines = []
    for paragraph in paragraphs:
        if paragraph:
            lines += ["", *paragraph]
    return lines


def headline(results: Path, config: Mapping[str, Any], cluster: str) -> list[str]:
    """The price coefficient without a correction, with the paper's and with ours, all with one kind of error."""
    mixture = f"mixture{config['entry']['preferred']}"
    shown = {
        "2sls": ("2SLS, no correction", ""),
        mixture: (methods.label(mixture), "the paper's estimator"),
        methods.RECOMMENDED: (methods.label(methods.RECOMMENDED), "our addition"),
    }
    prices: dict[str, dict[str, str]] = {}
    for row in _rows(results / "demand.csv"):
        prices.setdefault(row["model"], row)  # A model's first row is its price term.
    if prices and not prices.keys() & {mixture, methods.RECOMMENDED}:
        last = list(prices)[-1]
        shown.setdefault(last, (methods.label(last), ""))
    is_calibrated = any(row.get("calibrated_to") for row in _rows(results / "demand_fit.csv"))
    lines = []
    for model, (label, note) in shown.items():
        if model in prices:
            is_given = is_calibrated and not prices[model]["std_error"]
            error = "" if is_given else f"({_number(prices[model]['std_error'])})"
            lines.append(f"  {label:<19} {_number(prices[model]['estimate']):>7} {error:<7}  {note}".rstrip())
    if not lines:
        return []
    subject = "CALIBRATED price coefficient" if is_calibrated else "Price coefficient"
    groups = "the table's clusters" if cluster == "cluster" else cluster
    title = f"{subject} (bootstrap standard error, clustered by {groups})"
    has_truth = config["source"] == "simulated"
    if has_truth or (config["source"] == "frame" and config["words"]["simulated"]):
        title += ", on SIMULATED data"
    if has_truth:
        for row in _rows(results / "truth.csv"):
            if row["term"] == "price":
                lines.append(f"  {'Simulated truth':<19} {_number(row['value']):>7}")
    return [f"{title}:", *lines]


def _verdict(results: Path, outputs: set[Path]) -> list[str]:
    """The paper's own, on our estimate. It takes all the checks, which not every target builds."""
    files = {key: results / f"{key}.csv" for key in verdict.READS}
    is_estimated = any(row["model"] == methods.RECOMMENDED for row in _rows(files["demand"]))
    if not (is_estimated and outputs >= set(files.values())):
        return []
    subject = f"The {methods.label(methods.RECOMMENDED).lower()} estimate"
    doubts = verdict.doubts(files, methods.RECOMMENDED)
    if doubts:
        return [f"{subject} needs caution: {'; '.join(doubts)}."]
    return [f"{subject} passes all our checks, and is the one to rely on."]


def _products(results: Path, outputs: set[Path], targets: Sequence[Path]) -> list[str]:
    built: dict[str, Path] = {}
    for name, label in _PRODUCTS.items():
        if results / name in outputs:
            built.setdefault(label, results / name)
    if not built and len(targets) == 1:
        built["Built"] = targets[0]
    elif not built and targets:
        built["Built"] = min((target.parent for target in targets), key=lambda folder: len(folder.parts))
    return [f"{label}: {path.absolute()}" for label, path in built.items()]


def _notes(logs: Iterable[Path]) -> list[str]:
    notes = []
    for log in logs:
        notes += [job_logs.NOTE + " ".join(note.split()) for note in job_logs.entries(log, job_logs.NOTE)]
    return list(dict.fromkeys(notes))[:SHOWN_NOTES]


def _warnings(logs: Iterable[Path], results: Path, words: Words, hides_pooled: bool) -> list[str]:
    """Terms go by their labels, as in the paper. The logs keep the formulas' spelling."""
    variants_of: dict[str, list[str | None]] = {}
    for log in logs:
        variant = log.parents[1].name if log.is_relative_to(results / "robustness") else None
        for warning in job_logs.entries(log, job_logs.WARNING):
            if not (hides_pooled and warning.startswith(_OF_POOLED)):
                variants_of.setdefault(" ".join(warning.split()), []).append(variant)
    lines = []
    for warning, variants in list(variants_of.items())[:SHOWN_WARNINGS]:
        line = job_logs.WARNING + words.labelled(warning)
        if None not in variants:
            line += f" (variant {', '.join(map(str, dict.fromkeys(variants)))})"
        lines.append(line)
    if len(variants_of) > SHOWN_WARNINGS:
        lines.append(f"{len(variants_of) - SHOWN_WARNINGS} more warnings are in the logs under {results}.")
    return lines


def _rows(path: Path) -> list[dict[str, str]]:
    if not path.is_file():
        return []
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _number(cell: str) -> str:
    if not cell:
        return "none"
    number = float(cell)
    # A price in small units has a small coefficient, which three decimals would show as zero.
    return f"{number:.3g}" if 0 < abs(number) < 0.01 else f"{number:.3f}"
