"""`latent-entry replicate --search`: search again under another name, and say where that ends."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from latent_entry.pipeline.files import read_arrays, read_json
from latent_entry.replication import deposit

SAME = 1e-3  # Two converged solutions whose objectives are this close count as one optimum.
COEFFICIENTS = "fits/coefficients.csv"


def study_name(name: str) -> str:
    return f"{name[:57]}-search"


def targets(files: Mapping[str, str], again: Path) -> list[str]:
    """The solutions, and the demand estimates of each study that has one. No bootstrap is needed."""
    solutions = [_inside(name) for name in deposit.confirmations(files)]
    estimates = dict.fromkeys(solution.parents[1] / COEFFICIENTS for solution in solutions)
    return [str(again / path) for path in (*solutions, *estimates)]


def findings(folder: Path, files: Mapping[str, str], results: Path, again: Path) -> Iterator[str]:
    yield f"The search was repeated in {again}. A lower objective is better."
    for name in deposit.confirmations(files):
        inside = _inside(name)
        model = inside.name.removesuffix(deposit.SOLUTION)
        study = inside.parents[1]
        label = f"{model} of the variant {study.name}" if study.name else model
        yield f"  {label}: {_optimum(folder / name, folder / again / inside)}"
        old, new = (_estimates(folder / root / study / COEFFICIENTS, model) for root in (results, again))
        for term in old.index[:2]:
            yield f"    {term}: {old[term]:.4f} deposited, {new[term]:.4f} now"


def _optimum(deposited: Path, repeated: Path) -> str:
    if deposited.name.startswith("pooled"):
        old_choice, new_choice = (_choice(path.with_name("pooled.choice.json")) for path in (deposited, repeated))
        if old_choice != new_choice:
            return f"ANOTHER CHOICE, so objectives do not compare: {old_choice} deposited; {new_choice} now"
    old, new = (float(read_arrays(path)["objectives"][0]) for path in (deposited, repeated))
    if abs(new - old) <= SAME:
        return f"the same optimum, objective {new:.3f}"
    return f"a {'BETTER' if new < old else 'WORSE'} optimum, objective {old:.3f} deposited, {new:.3f} now"


def _choice(path: Path) -> str:
    return ", ".join(f"{key} {value:g}" for key, value in read_json(path).items())


def _estimates(path: Path, model: str) -> pd.Series:
    table = pd.read_csv(path)
    return table[table["model"] == model].set_index("term")["estimate"]


def _inside(name: str) -> Path:
    return Path(name).relative_to(deposit.FOLDER)
