"""The paper's entry models on the same held-out clusters as the pooled mixture's candidates, for comparison."""

from collections.abc import Mapping, Sequence

import numpy as np

from latent_entry.arrays import Floats, generator
from latent_entry.entry import paper_search
from latent_entry.entry.data import EntryData
from latent_entry.entry.folds import Folds
from latent_entry.entry.mixture import Mixture, search_precision

Arrays = Mapping[str, Floats]


def score_paper_model(data: EntryData, folds: Folds, types: int, ridge: float, compiled: bool = True) -> Arrays:
    """One start a fold, as a harder search only overfits more. The arrays are those of a validation task."""
    full = Mixture(data, types, ridge, search_precision(ridge), compiled=compiled)
    held_out = []
    for fold in range(folds.count):
        model = full.but(weights=folds.training(fold))
        optimum = paper_search.start(model, None, 0, generator(0, "validation", types, fold))
        held_out.append(folds.held_out(model, optimum.parameters))
    row = {
        "model": "logit" if types == 1 else "mixture",
        "types": types,
        "common": ridge,
        "deviation": np.nan,
        "empty": False,  # These rows are never chosen.
        "held_out": np.sum(held_out, axis=0),
    }
    return {name: np.array([value]) for name, value in row.items()}


def with_papers(tasks: Sequence[Arrays], papers: Sequence[Arrays]) -> list[Arrays]:
    """The validation's tasks with further rows, ready for `choose`."""
    folds = [task for task in tasks if "held_out" in task]
    pooled = {**folds[0], "held_out": np.sum([fold["held_out"] for fold in folds], axis=0)}
    pooled["empty"] = np.any([fold["empty"] for fold in folds], axis=0)
    joined = {}
    for name in pooled:
        joined[name] = np.concatenate([part[name] for part in (pooled, *papers)])
    full_sample = [task for task in tasks if "held_out" not in task]
    return [joined, *full_sample]
