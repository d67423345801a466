"""The searches' results in a package. A rebuild confirms them, since a search can end elsewhere on other hardware."""

import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from latent_entry.pipeline.atomic import replacing
from latent_entry.pipeline.files import read_json
from latent_entry.pipeline.fingerprints import file_hash

FOLDER = "solutions"
IN_USE = "LATENT_ENTRY_DEPOSIT"  # `replicate` sets this variable, and the rules then confirm instead of searching.
SOLUTION = ".optima.npz"


def in_use() -> bool:
    return bool(os.environ.get(IN_USE))


def place(built: str | Path, results: str | Path) -> str:
    """Where a package keeps a file that was built under `results`."""
    return (FOLDER / Path(built).relative_to(results)).as_posix()


def file_of(results: str, name: str) -> Callable[[Any], str]:
    """As an input: the deposited counterpart of a study's file, whose `name` may hold wildcards."""
    return lambda wildcards: place(f"results/{wildcards.study}/{name.format_map(wildcards)}", results)


def content_of(results: str, *names: str) -> Callable[[Any], list[str]]:
    """As a parameter: unzipping leaves no timestamp to go by."""
    return lambda wildcards: [file_hash(Path(file_of(results, name)(wildcards))) for name in names]


def hand_on(deposited: str, built: str) -> None:
    with replacing(built) as partial:
        shutil.copyfile(deposited, partial)


def confirmations(files: Mapping[str, str]) -> dict[str, str]:
    """For each solution among the deposited `files`, where the rebuild writes what it found of it."""
    return {
        name: built.removesuffix(SOLUTION) + ".confirmation.json"
        for name, built in files.items()
        if name.endswith(SOLUTION)
    }


def objections(folder: Path, files: Mapping[str, str], altered: list[str]) -> dict[str, list[str]]:
    """After a rebuild, what speaks against each deposited file. `altered` are those that miss the manifest."""
    against: dict[str, list[str]] = {name: [] for name in files}
    for name, record in confirmations(files).items():
        against[name] += read_json(folder / record)["objections"]
    for name, built in files.items():
        if name in altered:
            against[name].append("it is not as it was packaged")
        if not (folder / built).is_file() or (folder / built).read_bytes() != (folder / name).read_bytes():
            against[name].append("the rebuild did not use it. Delete results/ and try again")
    return against


def notes(folder: Path, files: Mapping[str, str], searched: bool) -> Iterator[str]:
    records = confirmations(files)
    yield (
        f"The results rest on {len(records)} deposited solutions. Each was checked for being a local optimum of the "
        "rebuilt problem with its stated objective, and the pooled mixture's choice against its held-out scores."
    )
    yield "Carried over unchecked: those scores, the other candidates' rough fits, and the search's counts."
    if not searched:
        yield "The search was NOT repeated. `replicate --search` repeats it."
    loose = [name for name, record in records.items() if not read_json(folder / record)["converged"]]
    if loose:
        yield f"Deposited as not converged, so only the objective was checked: {', '.join(loose)}."
