"""A counterfactual's point estimates by market and by product."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats
from latent_entry.model.inputs.rows import combined
from latent_entry.model.inputs.scenarios import Case
from latent_entry.model.steps.measure_layout import KEYS, VALUES, by_firm
from latent_entry.model.steps.primitives import JointFit
from latent_entry.model.steps.simulator import Simulator
from latent_entry.supply.effects import CHANGES, FIRM_CHANGES, PRESENCE, PROFIT, QUANTITY, Effects, ratio
from latent_entry.supply.offers import group_sums

_BUYER = "new buyer"
_LEVELS = ("price", "hhi")


def by_market(simulator: Simulator, cases: dict[Case, Effects], by: Sequence[str]) -> pd.DataFrame:
    """The changes in each group of markets that the scenario touches. The columns `by` define the groups."""
    sample = simulator.sample
    groups = combined(*(sample.groups(column) for column in by))
    first = sample.first_rows(groups[sample.markets])
    labels = pd.DataFrame({column: sample.rows.column(column).to_numpy()[first] for column in by})
    labels["overlap"] = np.bincount(groups, simulator.layout.overlap) / np.bincount(groups)
    tables = []
    for case, effects in cases.items():
        measures = effects.measures(groups)
        table = labels.assign(quantity_before=measures.before["quantity"], **measures.changes)
        for name in _LEVELS:
            table[f"{name}_before"] = measures.before[name]
            table[f"{name}_after"] = measures.after[name]
        tables.append(_keyed(table[np.bincount(groups, effects.affected) > 0], simulator, case))
    return pd.concat(tables, ignore_index=True)


def market_columns(by: Sequence[str]) -> list[str]:
    levels = [f"{name}_{when}" for name in _LEVELS for when in ("before", "after")]
    return [*KEYS, *by, "overlap", "quantity_before", *CHANGES, *levels]


def worst_hit(markets: pd.DataFrame, count: int, measure: str) -> pd.DataFrame:
    """In each case, the rows of `by_market` with the largest rise in a price or in HHI, or fall in anything else."""
    rising = measure in ("price", "mean_price", "hhi", "exits")
    ranks = markets.groupby(KEYS, sort=False)[measure].rank(method="first", ascending=not rising)
    table = markets.assign(rank=ranks, case=markets.groupby(KEYS, sort=False).ngroup())
    table = table[table["rank"] <= count].sort_values(["case", "rank"]).astype({"rank": int})
    return table[[*KEYS, "rank", *markets.columns[len(KEYS) :]]].reset_index(drop=True)


def by_product(simulator: Simulator, cases: dict[Case, Effects]) -> pd.DataFrame:
    """The measures of the table by firm, for each product."""
    names = simulator.sample.product_ids
    layout = simulator.layout
    tables = []
    for case, effects in cases.items():
        passive = tuple(np.unique(effects.products[np.isin(effects.firms, effects.passive)]).tolist())
        as_firms = replace(effects, firms=effects.products, focal=())
        for markets, groups in layout.groupings.items():
            measures = as_firms.measures(groups, len(names))
            for name in FIRM_CHANGES:
                unit, level_unit = layout.units(name)
                labels = pd.DataFrame({"markets": markets, "product_ids": names, "measure": name})
                table = labels.join(pd.DataFrame(by_firm(name, measures, passive), columns=VALUES))
                tables.append(_keyed(table.assign(unit=unit, level_unit=level_unit), simulator, case))
    return pd.concat(tables, ignore_index=True)


def by_offer(simulator: Simulator, cases: dict[Case, Effects], by: Sequence[str]) -> pd.DataFrame:
    """A row for each product that is or may be offered in a market that the scenario touches."""
    sample = simulator.sample
    first = sample.first_rows(sample.markets)
    firm_names = np.array([*sample.firm_ids, _BUYER], dtype=object)
    pressure = simulator.pressure(JointFit.of(simulator.step)) if simulator.scenario.merge else {}
    offered = np.full((len(sample.product_ids), len(sample.market_ids)), -1)
    offered[sample.products[sample.offered], sample.markets[sample.offered]] = np.arange(sample.offered.sum())
    tables = []
    for case, effects in cases.items():
        levels = {"before": _levels(effects, effects.before.rows), "after": _levels(effects, effects.after.rows)}
        ever = (levels["before"]["offered"] > 0) | (levels["after"]["offered"] > 0)
        rows = np.flatnonzero(effects.affected[effects.markets] & ever)
        rows = rows[np.lexsort((effects.products[rows], effects.markets[rows]))]
        markets = effects.markets[rows]
        products = effects.products[rows]
        table = pd.DataFrame({column: sample.rows.column(column).to_numpy()[first[markets]] for column in by})
        table["product_ids"] = sample.product_ids[products]
        table["firm_ids"] = sample.firm_ids[effects.firms[rows]]
        table["owner_after"] = firm_names[simulator.scenario.owners(products, effects.firms[rows], markets)]
        for name in levels["before"]:
            for when, values in levels.items():
                table[f"{name}_{when}"] = values[name][rows]
        for name, by_row in pressure.items():
            table[name] = np.append(by_row, np.nan)[offered[products, markets]]
        tables.append(_keyed(table, simulator, case))
    return pd.concat(tables, ignore_index=True)


def _levels(effects: Effects, rows: Floats) -> dict[str, Floats]:
    """Averaged over the types. The price is that at which the product sells if it is offered."""
    means = (effects.chances[:, effects.markets] * rows).sum(axis=1)
    sizes = effects.sizes[effects.markets]
    return {
        "offered": means[PRESENCE],
        "price": effects.prices(means),
        "quantity": means[QUANTITY] * sizes,
        "share": ratio(means[QUANTITY], group_sums(effects.markets, means[QUANTITY])),
        "profit": np.where(np.isin(effects.firms, effects.passive), np.nan, means[PROFIT] * sizes),
    }


def _keyed(table: pd.DataFrame, simulator: Simulator, case: Case) -> pd.DataFrame:
    keys = pd.DataFrame(dict(zip(KEYS, (simulator.step.name, *case), strict=True)), table.index)
    return pd.concat([keys, table], axis=1)
