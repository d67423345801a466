"""`latent-entry replicate`: rebuild an unzipped package and compare the results with the expected ones."""

import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from latent_entry.errors import InputError
from latent_entry.pipeline.atomic import write_text
from latent_entry.pipeline.files import read_json
from latent_entry.pipeline.launch import snakemake_command
from latent_entry.replication import exports, manifest
from latent_entry.replication.compare import Tolerance, csv_differences, json_differences
from latent_entry.report.engine import find_engine

REPORT = "replication-report.txt"
SHOWN = 50  # differences of one file on the screen; the report has them all


@dataclass(frozen=True)
class Outcome:
    differences: dict[str, list[str]]
    """For each file that was compared."""
    notes: list[str]
    tolerance: Tolerance

    @property
    def count(self) -> int:
        return sum(map(len, self.differences.values()))

    def text(self, limit: int | None = None) -> str:
        lines = []
        for file, found in self.differences.items():
            lines += [f"{file}: {difference}" for difference in found[:limit]]
            if limit and len(found) > limit:
                lines.append(f"{file}: {len(found) - limit} more are in {REPORT}")
        bounds = f"{self.tolerance.absolute:g} + {self.tolerance.relative:g} × |expected|"
        failed = sum(map(bool, self.differences.values()))
        verdict = (
            f"NOT REPLICATED: {self.count} difference(s) beyond {bounds}, in {failed} of {len(self.differences)} files."
            if self.count
            else f"REPLICATED: every number in {len(self.differences)} files is within {bounds}."
        )
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes), verdict, ""])


def replicate(arguments: Sequence[str]) -> int:
    """The exit status: 0 if the results agree, 1 if they differ, 2 if they could not be rebuilt."""
    folder = Path.cwd()
    if not ((folder / manifest.RECIPE).is_file() and (folder / manifest.MANIFEST).is_file()):
        raise InputError(
            f"{folder} is not a replication package: it lacks {manifest.RECIPE} or {manifest.MANIFEST}. "
            "Unzip package.zip, and run this in that folder."
        )
    recipe = read_json(folder / manifest.RECIPE)
    (folder / REPORT).unlink(missing_ok=True)  # A verdict on an earlier build must not outlive it.
    require_inputs(folder, recipe)
    if subprocess.run(snakemake_command([*recipe["targets"], *arguments], folder)).returncode:
        print("\nNOT REPLICATED: the rebuild stopped; see above. The same command resumes it.", file=sys.stderr)
        return 2
    outcome = compare_results(folder, recipe)
    write_text(folder / REPORT, outcome.text())
    print(f"\n{outcome.text(SHOWN)}", end="")
    return 1 if outcome.count else 0


def require_inputs(folder: Path, recipe: Mapping[str, Any]) -> None:
    """Files under inputs/ have no address, so only the replicator can supply those that were left out."""
    lacking = [
        f"  {file['place']}  (SHA-256 {file['sha256']})"
        for file in recipe["sources"]
        if file.get("place", "").startswith("inputs/") and not (folder / file["place"]).is_file()
    ]
    if lacking:
        raise InputError(
            "The rebuild needs files that are not in this folder. README.md says what they are. Put them here:\n"
            + "\n".join(lacking)
        )


def compare_results(folder: Path, recipe: Mapping[str, Any]) -> Outcome:
    tolerance = Tolerance(**recipe["tolerance"])
    differences, typeset, notes = {}, {}, []
    for name, built in recipe["expected"].items():
        expected, rebuilt = folder / name, folder / built
        if rebuilt.name == "paper.pdf" and not find_engine():
            notes.append("No TeX was found, so paper.pdf was not compared.")
        elif absent := [file for file in (name, built) if not (folder / file).is_file()]:
            differences[name] = [f"{file} is missing" for file in absent]
        elif expected.suffix in (".csv", ".json"):
            differences[name] = list(_differences(expected, rebuilt, recipe["simulated"], tolerance))
        else:
            typeset[name] = expected.read_bytes() == rebuilt.read_bytes()
    notes.append(f"{sum(typeset.values())} of {len(typeset)} LaTeX, PDF and PNG files are identical byte for byte.")
    if unlike := [name for name, same in typeset.items() if not same]:
        notes.append(f"Another TeX, font or last digit changes such bytes. Compare by eye: {', '.join(unlike)}.")
    if any("(mixture" in line and ", objective:" in line for line in differences.get("expected/entry_fit.csv", ())):
        notes.append(
            "A mixture's objective differs, so its search ended at another optimum. Other packages or another "
            'processor can cause that; see "What is compared" in README.md.'
        )
    if changed := manifest.altered(folder):
        notes.append(f"These files are not as they were packaged: {', '.join(changed)}.")
    if (record := folder / recipe["rebuilt_sources"]).is_file():
        used = {file["sha256"] for file in read_json(record)["files"]}
        if other := [file["name"] for file in recipe["sources"] if file["sha256"] not in used]:
            notes.append(f"The rebuild did not use the same bytes as these source files: {', '.join(other)}.")
    return Outcome(differences, notes, tolerance)


def _differences(expected: Path, rebuilt: Path, simulated: bool, tolerance: Tolerance) -> Iterator[str]:
    if rebuilt.suffix == ".parquet":
        content = exports.as_csv(exports.analysis_table(rebuilt, simulated))
        yield from csv_differences(expected.read_bytes(), content, tolerance)
    elif rebuilt.suffix == ".csv":
        yield from csv_differences(expected.read_bytes(), exports.inert_csv(rebuilt.read_bytes()), tolerance)
    else:
        try:
            yield from json_differences(expected.read_bytes(), rebuilt.read_bytes(), tolerance)
        except ValueError as error:
            yield f"this file or its rebuilt counterpart is not JSON: {error}"
