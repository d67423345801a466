"""`latent-entry replicate`: rebuild an unzipped package and compare the results with the expected ones."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from latent_entry.errors import InputError
from latent_entry.pipeline.atomic import write_text
from latent_entry.pipeline.files import read_json
from latent_entry.replication import deposit, exports, manifest, repeat
from latent_entry.replication.compare import Tolerance, csv_differences, json_differences
from latent_entry.replication.rebuild import rebuild
from latent_entry.report.engine import find_engine

REPORT = "replication-report.txt"
SEARCH = "--search"
COMPARED = (".csv", ".json")  # cell by cell
SHOWN = 50  # differences of one file on the screen; the report has them all


@dataclass(frozen=True)
class ReplicationVerdict:
    differences: dict[str, list[str]]
    """For each file that was compared."""
    notes: list[str]
    tolerance: Tolerance
    objections: dict[str, list[str]] = field(default_factory=dict)
    """For each deposited file. A package of the first release has none, and its rebuild searches."""
    search: list[str] = field(default_factory=list)
    """Where the repeated search ended."""

    @property
    def doubted(self) -> int:
        return sum(map(bool, self.objections.values()))

    @property
    def count(self) -> int:
        return sum(map(len, self.differences.values()))

    def text(self, limit: int | None = None) -> str:
        lines = []
        for file, objections in self.objections.items():
            lines += [f"{file}: {objection}" for objection in objections]
        for file, differences in self.differences.items():
            lines += [f"{file}: {difference}" for difference in differences[:limit]]
            if limit and len(differences) > limit:
                lines.append(f"{file}: {len(differences) - limit} more are in {REPORT}")
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes), *self.search, self._last_line(), ""])

    def _last_line(self) -> str:
        bounds = f"{self.tolerance.absolute:g} + {self.tolerance.relative:g} × |expected|"
        failed = sum(map(bool, self.differences.values()))
        faults = []
        if failed:
            faults.append(f"{self.count} difference(s) beyond {bounds}, in {failed} of {len(self.differences)} files")
        if self.doubted:
            faults.append(f"{self.doubted} deposited file(s) are not confirmed")
        if faults:
            return f"NOT REPLICATED: {'; '.join(faults)}."
        condition = ", given the deposited solutions" if self.objections else ""
        return f"REPLICATED: every number in {len(self.differences)} files is within {bounds}{condition}."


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
    options = [word for word in arguments if word != SEARCH]
    files = recipe.get("solutions", {})
    absent = [name for name in files if not (folder / name).is_file()]
    if absent:
        raise InputError(f"The package lacks {', '.join(absent)}. Unzip it again.")
    compared = [built for name, built in recipe["expected"].items() if name.endswith(COMPARED)]
    targets = [*recipe["targets"], *compared, *deposit.confirmations(files).values()]
    if not rebuild(folder, [*targets, *options], from_deposit=bool(files)):
        print("\nNOT REPLICATED: the rebuild stopped; see above. The same command resumes it.", file=sys.stderr)
        return 2
    search: list[str] = []
    stopped = False
    if SEARCH in arguments and files:
        results = Path(recipe["results"])
        again = results.with_name(repeat.study_name(results.name))
        words = [*repeat.targets(files, again), *options, "--config", f"name={again.name}"]
        stopped = not rebuild(folder, words, from_deposit=False)
        stop = ["The repeated search stopped; see above. The same command resumes it."]
        search = stop if stopped else list(repeat.findings(folder, files, results, again))
    outcome = replace(compare_results(folder, recipe, searched=bool(search) and not stopped), search=search)
    write_text(folder / REPORT, outcome.text())
    print(f"\n{outcome.text(SHOWN)}", end="")
    if outcome.count or outcome.doubted:
        return 1
    return 2 if stopped else 0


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


def compare_results(folder: Path, recipe: Mapping[str, Any], searched: bool = False) -> ReplicationVerdict:
    tolerance = Tolerance(**recipe["tolerance"])
    differences: dict[str, list[str]] = {}
    identical: dict[str, bool] = {}
    notes = []
    for name, built in recipe["expected"].items():
        expected = folder / name
        rebuilt = folder / built
        absent = [file for file in (name, built) if not (folder / file).is_file()]
        if rebuilt.name == "paper.pdf" and not find_engine():
            notes.append("No TeX was found, so paper.pdf was not compared.")
        elif absent:
            differences[name] = [f"{file} is missing" for file in absent]
        elif expected.suffix in COMPARED:
            differences[name] = list(_differences(expected, rebuilt, recipe["simulated"], tolerance))
        else:
            identical[name] = expected.read_bytes() == rebuilt.read_bytes()
    solutions = recipe.get("solutions", {})
    changed = manifest.altered(folder)
    notes += _on_typesetting(identical)
    notes += _on_searches(differences, deposited=bool(solutions))
    if changed:
        notes.append(f"These files are not as they were packaged: {', '.join(changed)}.")
    notes += _on_sources(folder, recipe)
    if solutions:
        notes += deposit.notes(folder, solutions, searched)
    return ReplicationVerdict(differences, notes, tolerance, deposit.objections(folder, solutions, changed))


def _on_typesetting(identical: Mapping[str, bool]) -> Iterator[str]:
    yield f"{sum(identical.values())} of {len(identical)} LaTeX, PDF and PNG files are identical byte for byte."
    unlike = [name for name, same in identical.items() if not same]
    if unlike:
        yield f"Another TeX, font or last digit changes such bytes. Compare by eye: {', '.join(unlike)}."


def _on_searches(differences: Mapping[str, list[str]], deposited: bool) -> Iterator[str]:
    fits = differences.get("expected/entry_fit.csv", [])
    if not deposited and any("(mixture" in line and ", objective:" in line for line in fits):
        yield (
            "A mixture's objective differs, so its search ended at another optimum. Other packages or another "
            'processor can cause that; see "What is compared" in README.md.'
        )
    if any(lines for name, lines in differences.items() if "montecarlo" in name):
        yield (
            "The Monte Carlo study searches anew in each replication, and those solutions are not deposited. "
            "Another processor can change its figures."
        )


def _on_sources(folder: Path, recipe: Mapping[str, Any]) -> Iterator[str]:
    record = folder / recipe["rebuilt_sources"]
    if not record.is_file():
        return
    used = {file["sha256"] for file in read_json(record)["files"]}
    other = [file["name"] for file in recipe["sources"] if file["sha256"] not in used]
    if other:
        yield f"The rebuild did not use the same bytes as these source files: {', '.join(other)}."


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
