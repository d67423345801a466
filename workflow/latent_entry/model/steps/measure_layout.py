"""The rows in which a counterfactual is reported, with their units. Estimates and draws share their order."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Booleans, Floats
from latent_entry.model.inputs.sample import Sample
from latent_entry.supply.effects import CHANGES, FIRM_CHANGES, PROPORTIONS, Effects, Measures
from latent_entry.supply.scenario import Scenario, selected

MARKETS = ("all", "overlap")
KEYS = ["model", "entry", "brands"]
VALUES = ["estimate", "before", "after"]
PRICE_UNIT = "price units"
PRESSURE_UNITS = {
    "diversion": "share of lost sales",
    "upp": PRICE_UNIT,
    "guppi": "share of price",
    "net_upp": PRICE_UNIT,
    "offsetting_saving": PRICE_UNIT,
    "offsetting_saving_share": "share of marginal cost",
}


def level_units(sized: bool) -> dict[str, str]:
    """Without a market size, every market has one consumer."""
    total = "total over markets" if sized else "per consumer, summed over markets"
    return {
        "price": PRICE_UNIT,
        "mean_price": PRICE_UNIT,
        "quantity": f"units sold, {total}",
        "consumer_surplus": f"{PRICE_UNIT}, {total}",
        "profit": f"{PRICE_UNIT}, {total}",
        "firms": "firms, mean over markets",
        "products": "products, mean over markets",
        "hhi": "HHI points",
        "entries": "products, total over markets",
        "exits": "products, total over markets",
        "share": "share of units sold",
    }


class MeasureLayout:
    """`sized` says whether markets have a size."""

    def __init__(self, sample: Sample, scenario: Scenario, sized: bool) -> None:
        self._sample = sample
        self._units = level_units(sized)
        named = selected(
            [*scenario.marginal_costs, *scenario.fixed_costs, *scenario.remove], sample.products, sample.firms
        )
        self.focal = tuple(dict.fromkeys([*scenario.merge, *np.unique(sample.firms[named]).tolist()]))
        """The firms whose diversion is reported."""
        buyers = [scenario.divest.buyer] if scenario.divest and scenario.divest.buyer < len(sample.firm_ids) else []
        self.pressed = [None, *scenario.merge, *buyers] if scenario.merge else []
        """The firms whose pricing pressure is reported; None stands for them all."""
        parties = np.sum([self._offered(sample.firms == firm) for firm in scenario.merge], axis=0)
        self.overlap = parties > 1 if scenario.merge else self._offered(named)
        """The markets in which merging firms were seen to meet, or without a merger those with a named product."""

    def _offered(self, rows: Booleans) -> Booleans:
        return np.bincount(self._sample.markets, rows & self._sample.offered) > 0

    @property
    def groupings(self) -> dict[str, Floats]:
        """For each of MARKETS, the groups that `Effects.measures` takes."""
        return {"all": np.zeros(len(self.overlap), dtype=int), "overlap": self.overlap - 1}

    @cached_property
    def labels(self) -> pd.DataFrame:
        """`markets`, `table`, `firm_ids`, `to`, `measure`, the estimate's `unit`, and the `level_unit`."""
        names = list(self._sample.firm_ids)
        rows: list[tuple[Any, ...]] = []
        for markets in MARKETS:
            rows += [(markets, "total", None, None, measure, *self.units(measure)) for measure in CHANGES]
            for measure, name in product(FIRM_CHANGES, names):
                rows.append((markets, "firm", name, None, measure, *self.units(measure)))
            for firm, to in product(self.focal, range(len(names))):
                receiver = None if to == firm else names[to]
                rows.append(
                    (markets, "diversion", names[firm], receiver, "diversion", PRESSURE_UNITS["diversion"], None)
                )
        for pressed, (measure, unit) in product(self.pressed, PRESSURE_UNITS.items()):
            rows.append(("overlap", "pressure", None if pressed is None else names[pressed], None, measure, unit, None))
        columns = ["markets", "table", "firm_ids", "to", "measure", "unit", "level_unit"]
        return pd.DataFrame(rows, columns=columns, dtype=object)

    def units(self, measure: str) -> tuple[str, str | None]:
        """Of a measure's change, and of its levels before and after."""
        level = self._units[PROPORTIONS.get(measure, measure)]
        if measure in ("entries", "exits"):
            return level, None
        return ("proportional change" if measure in PROPORTIONS else level), level

    def values(self, effects: Effects | None, pressure: Floats | None = None) -> Floats:
        """`labels` × VALUES. `pressure` is `pressed` × its measures."""
        if effects is None or pressure is None:
            return np.full((len(self.labels), len(VALUES)), np.nan)
        parts = []
        for groups in self.groupings.values():
            measures = effects.measures(groups, len(self._sample.firm_ids))
            parts += [_with_levels(name, measures.changes, measures.before, measures.after) for name in CHANGES]
            parts += [by_firm(name, measures, effects.passive) for name in FIRM_CHANGES]
            parts.append(_without_levels(measures.diversion))
        return np.vstack([*parts, _without_levels(pressure)])

    def table(self, model: str, values: Mapping[tuple[str, str], Floats]) -> pd.DataFrame:
        """KEYS, the `labels` and VALUES, from the `values` of each case."""
        tables = []
        for (entry, brands), numbers in values.items():
            keys = pd.DataFrame({"model": model, "entry": entry, "brands": brands}, self.labels.index)
            tables.append(pd.concat([keys, self.labels, pd.DataFrame(numbers, columns=VALUES)], axis=1))
        return pd.concat(tables, ignore_index=True)

    def checks(self, model: str, solved: Mapping[tuple[str, str], Effects | str]) -> pd.DataFrame:
        """A row a case, with the `problem` that leaves its estimates empty, if it has one."""
        rows = []
        for (entry, brands), effects in solved.items():
            row = {"model": model, "entry": entry, "brands": brands}
            counts = {"markets": len(self.overlap), "overlap": int(self.overlap.sum())}
            rows.append(row | counts | ({"problem": effects} if isinstance(effects, str) else self._checks(effects)))
        errors = ["solved", "foc_error", "entry_error", "ambiguous"]
        others = ["unsettled", "other_price", "other_consumer_surplus"]
        checks = pd.DataFrame(rows, columns=[*KEYS, "markets", "overlap", *errors, "problem", *others])
        return checks.astype({"problem": object})

    def _checks(self, effects: Effects) -> dict[str, Any]:
        solved = int(effects.affected.sum())
        checks = {"solved": solved, "foc_error": effects.foc_error, "entry_error": effects.entry_error, "problem": None}
        checks["unsettled"] = effects.unsettled
        if effects.ambiguous is not None:
            checks["ambiguous"] = effects.ambiguous.sum() / max(solved, 1)
        if effects.other is not None:
            other = replace(effects, after=effects.other)
            checks["other_price"] = other.measures(self.groupings["overlap"]).changes["price"].item()
            checks["other_consumer_surplus"] = other.measures(self.groupings["all"]).changes["consumer_surplus"].item()
        return checks


def by_firm(name: str, measures: Measures, passive: tuple[int, ...] = ()) -> Floats:
    """Firms × VALUES, in a single group of markets. The profits of `passive` firms are unknown."""
    values = _with_levels(name, measures.by_firm, measures.firms_before, measures.firms_after)
    if name == "profit":
        values[list(passive)] = np.nan
    return values


def _with_levels(name: str, changes: dict[str, Floats], before: dict[str, Floats], after: dict[str, Floats]) -> Floats:
    level = PROPORTIONS.get(name, name)
    if level not in before:
        return _without_levels(changes[name])
    return np.column_stack([changes[name].ravel(), before[level].ravel(), after[level].ravel()]).astype(float)


def _without_levels(estimates: Floats) -> Floats:
    values = np.full((estimates.size, len(VALUES)), np.nan)
    values[:, 0] = estimates.ravel()
    return values
