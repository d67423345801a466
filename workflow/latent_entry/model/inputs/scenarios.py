"""A user's description of a counterfactual, checked and put into the sample's numbers."""

from collections.abc import Hashable, Iterable, Mapping
from itertools import product
from numbers import Real
from typing import Any

import numpy as np

from latent_entry.errors import InputError
from latent_entry.model.inputs.sample import Sample
from latent_entry.supply.scenario import BRANDS, Scenario

ENTRY = ("fixed", "free")
Case = tuple[str, str]
"""One of ENTRY, and one of BRANDS."""


def cases(entry: str | Iterable[str], brands: str | Iterable[str]) -> list[Case]:
    for name, given, allowed in (("entry", entry, ENTRY), ("brands", brands, BRANDS)):
        if not _listed(given) or any(one not in allowed for one in _listed(given)):
            raise InputError(f"`{name}` must be one of {', '.join(allowed)}, or a list of them, not {given!r}.")
    return list(dict.fromkeys(product(_listed(entry), _listed(brands))))


def named_scenario(
    sample: Sample,
    merge: Iterable[Hashable] = (),
    marginal_costs: Mapping[Hashable, float] | None = None,
    fixed_costs: Mapping[Hashable, float] | None = None,
    remove: Iterable[Hashable] = (),
) -> Scenario:
    firms, merging = list(sample.firm_ids), _listed(merge)
    if unknown := [firm for firm in merging if firm not in firms]:
        raise InputError(f"`merge`: there is no firm {unknown[0]!r}. The firms are {_some(firms)}.")
    if len(merging) == 1:
        raise InputError(f"`merge` names only {merging[0]!r}. A merger needs two firms or more.")
    return Scenario(
        tuple(firms.index(firm) for firm in merging),
        marginal_costs=_changes(sample, marginal_costs, "marginal_costs"),
        fixed_costs=_changes(sample, fixed_costs, "fixed_costs"),
        remove=tuple(number for name in _listed(remove, pairs=True) for number in _products(sample, name, "remove")),
    )


def _changes(sample: Sample, changes: Mapping[Hashable, float] | None, role: str) -> dict[int, float]:
    changes = {} if changes is None else changes
    if not isinstance(changes, Mapping) or not all(isinstance(change, Real) for change in changes.values()):
        raise InputError(f"`{role}` must map products or firms to a share of their cost, as in {{'A': -0.1}}.")
    return {number: float(change) for name, change in changes.items() for number in _products(sample, name, role)}


def _products(sample: Sample, name: Any, role: str) -> list[int]:
    """Of a product or a firm."""
    kinds, label = ([name[0]], name[1]) if _qualified(name) else (["product", "firm"], name)
    found = set()
    for kind in kinds:
        labels, rows = (sample.product_ids, sample.products) if kind == "product" else (sample.firm_ids, sample.firms)
        if label in list(labels):
            found.add(tuple(np.unique(sample.products[rows == list(labels).index(label)]).tolist()))
    if not found:
        raise InputError(
            f"`{role}`: there is no {' or '.join(kinds)} {label!r}. The firms are {_some(list(sample.firm_ids))}."
        )
    if len(found) > 1:
        raise InputError(
            f"`{role}`: {label!r} is a product and a firm. Write ('product', {label!r}) or ('firm', {label!r})."
        )
    return list(found.pop())


def _qualified(name: Any) -> bool:
    return isinstance(name, tuple) and len(name) == 2 and name[0] in ("firm", "product")


def _listed(given: Any, pairs: bool = False) -> list[Any]:
    alone = isinstance(given, str) or not isinstance(given, Iterable) or (pairs and _qualified(given))
    return [given] if alone else list(given)


def _some(labels: list[Any]) -> str:
    return ", ".join(map(str, labels[:12])) + ", …" * (len(labels) > 12)
