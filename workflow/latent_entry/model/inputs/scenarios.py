"""A user's description of a counterfactual, checked and put into the sample's numbers."""

from collections.abc import Hashable, Iterable, Mapping, Set
from itertools import product
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Booleans
from latent_entry.errors import InputError
from latent_entry.model.inputs.sample import Sample
from latent_entry.supply.scenario import BRANDS, Divestiture, OwnedBy, Scenario, Selection, selected

ENTRY = ("fixed", "free")
Case = tuple[str, str]
"""One of ENTRY, and one of BRANDS."""
_SALE_KEYS = ("products", "markets", "buyer")


def cases(entry: str | Iterable[str], brands: str | Iterable[str]) -> list[Case]:
    for name, given, allowed in (("entry", entry, ENTRY), ("brands", brands, BRANDS)):
        choices = _listed(given, name)
        if not choices or any(one not in allowed for one in choices):
            raise InputError(f"`{name}` must be one of {', '.join(allowed)}, or a list of them, not {given!r}.")
    return list(dict.fromkeys(product(_listed(entry, "entry"), _listed(brands, "brands"))))


def named_scenario(
    sample: Sample,
    merge: Iterable[Hashable] = (),
    marginal_costs: Mapping[Hashable, float] | None = None,
    fixed_costs: Mapping[Hashable, float] | None = None,
    remove: Iterable[Hashable] = (),
    divest: Any = None,
) -> Scenario:
    merging = [_firm(sample, name, "merge") for name in _names(sample, merge, "merge")]
    if len(merging) == 1:
        raise InputError(
            f"`merge` names only {sample.firm_ids.tolist()[merging[0]]!r}. A merger needs two firms or more."
        )
    return Scenario(
        tuple(sorted(merging) if isinstance(merge, Set) else merging),
        marginal_costs=_changes(sample, marginal_costs, "marginal_costs"),
        fixed_costs=_changes(sample, fixed_costs, "fixed_costs"),
        remove=_selections(sample, remove, "remove"),
        divest=_divestiture(sample, divest, merging),
    )


def _divestiture(sample: Sample, divest: Any, merging: list[int]) -> Divestiture | None:
    """From products or firms, or from a mapping with `products`, `markets` and `buyer`."""
    if divest is None:
        return None
    terms = divest if isinstance(divest, Mapping) else {"products": divest}
    for key in terms:
        if key not in _SALE_KEYS:
            raise InputError(f"`divest` has the keys {', '.join(_SALE_KEYS)}, and not {key!r}.")
    products = _selections(sample, terms.get("products"), "divest")
    markets = _markets(sample, terms.get("markets"))
    if not products and markets is None:
        if terms.get("buyer") is not None:
            raise InputError("`divest` has a buyer, and neither products nor markets to sell.")
        return None
    if not merging:
        raise InputError("`divest` is a remedy for a merger, so it needs `merge`.")

    firms = sample.firm_ids.tolist()
    buyer = len(firms) if terms.get("buyer") is None else _firm(sample, terms["buyer"], "divest")
    if buyer in merging:
        raise InputError(f"`divest`: the buyer {firms[buyer]!r} is one of the merging firms.")
    products = products or tuple(OwnedBy(firm) for firm in merging[1:])
    covered = np.isin(sample.firms, merging) & sample.possible
    if markets is not None:
        covered &= markets[sample.markets]
    for selection in products:
        if not (selected([selection], sample.products, sample.firms) & covered).any():
            name = firms[selection.firm] if isinstance(selection, OwnedBy) else sample.product_ids.tolist()[selection]
            where = "" if markets is None else " in those markets"
            raise InputError(f"`divest`: the merging firms have nothing of {name!r} to sell{where}.")
    return Divestiture(products, buyer, None if markets is None else tuple(np.flatnonzero(markets).tolist()))


def _markets(sample: Sample, given: Any) -> Booleans | None:
    """From `market_ids`, or from a mapping of columns to their values, all of which a market must match."""
    if given is None:
        return None
    by_column = given if isinstance(given, Mapping) else {"market_ids": given}
    chosen = None
    for column, wanted in by_column.items():
        values = _names(sample, wanted, "divest")
        if not values:
            continue
        known = sample.rows.codes(column)[1].tolist()
        for value in values:
            if value not in known:
                raise InputError(f"`divest`: no market has {value!r} in `{column}`. It has {_some(known)}.")
        matching = np.isin(sample.groups(column), [known.index(value) for value in values])
        chosen = matching if chosen is None else chosen & matching
    return chosen


def _changes(sample: Sample, changes: Any, role: str) -> dict[Selection, float]:
    if changes is None:
        return {}
    if not isinstance(changes, Mapping | pd.Series) or not all(_is_number(share) for _, share in changes.items()):
        raise InputError(f"`{role}` must map products or firms to a share of their cost, as in {{'A': -0.1}}.")
    by_selection: dict[Selection, float] = {}
    for name, share in changes.items():
        if by_selection.setdefault(_selection(sample, name, role), float(share)) != share:
            raise InputError(f"`{role}` gives {name!r} two different changes.")
    return by_selection


def _selections(sample: Sample, given: Any, role: str) -> tuple[Selection, ...]:
    return tuple(dict.fromkeys(_selection(sample, name, role) for name in _names(sample, given, role)))


def _selection(sample: Sample, name: Any, role: str) -> Selection:
    """A firm's name stands for what it owns in each market, so not for a product after the firm has sold it."""
    kinds = ["firm", "product"]
    if _qualified(name):
        kinds = [name[0]]
        name = name[1]
    _require_name(name, role)
    meanings: list[Selection] = []
    for kind in kinds:
        labels = (sample.firm_ids if kind == "firm" else sample.product_ids).tolist()
        if name in labels:
            meanings.append(OwnedBy(labels.index(name)) if kind == "firm" else labels.index(name))
    if not meanings:
        what = " or ".join(reversed(kinds))
        raise InputError(f"`{role}`: there is no {what} {name!r}. The firms are {_some(sample.firm_ids.tolist())}.")
    rows = [selected([meaning], sample.products, sample.firms) for meaning in meanings]
    if not np.array_equal(rows[0], rows[-1]):
        raise InputError(
            f"`{role}`: {name!r} is a product and a firm. Write ('product', {name!r}) or ('firm', {name!r})."
        )
    return meanings[0]


def _firm(sample: Sample, name: Any, role: str) -> int:
    name = name[1] if _qualified(name) and name[0] == "firm" else name
    _require_name(name, role)
    firms = sample.firm_ids.tolist()
    if name not in firms:
        raise InputError(f"`{role}`: there is no firm {name!r}. The firms are {_some(firms)}.")
    return int(firms.index(name))


def _names(sample: Sample, given: Any, role: str) -> list[Any]:
    """A mask would pass for the names 0 and 1, so it is refused."""
    names = [given] if _qualified(given) else _listed(given, role)
    flags = [name for name in names if isinstance(name, bool | np.bool_)]
    numbers = {name for name in names if _is_number(name)}
    by_row = len(names) > 2 and len(names) in (len(sample.rows), len(sample.product_ids), len(sample.firm_ids))
    if flags or (by_row and numbers == {0, 1} and all(map(_is_number, names))):
        raise InputError(f"`{role}` takes names, and not a mask of true and false. Give the names that it selects.")
    return names


def _listed(given: Any, role: str) -> list[Any]:
    if given is None:
        return []
    if isinstance(given, Mapping | pd.DataFrame):
        hint = " List the firms that become one, and simulate separate mergers one by one." if role == "merge" else ""
        raise InputError(f"`{role}` takes a name or a list of names, and not a mapping or a table.{hint}")
    if isinstance(given, np.ndarray):
        given = given.tolist()
    return [given] if isinstance(given, str | bytes) or not isinstance(given, Iterable) else list(given)


def _require_name(name: Any, role: str) -> None:
    if isinstance(name, bool | np.bool_) or (isinstance(name, Iterable) and not isinstance(name, str | bytes)):
        raise InputError(f"`{role}` takes a flat list of names, and {name!r} is not a name.")


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _qualified(name: Any) -> bool:
    return isinstance(name, tuple) and len(name) == 2 and isinstance(name[0], str) and name[0] in ("firm", "product")


def _some(labels: list[Any]) -> str:
    shown = ", ".join(map(str, labels[:12]))
    return f"{shown}, …" if len(labels) > 12 else shown
