"""The entries and exits in a panel, and what happened to the firms that stayed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats
from latent_entry.errors import InputError
from latent_entry.model.inputs.panel import period_numbers
from latent_entry.model.inputs.rows import combined
from latent_entry.model.inputs.sample import Sample

MEASURES = ("price", "quantity")
_CELL = ["place", "period"]


@dataclass(frozen=True)
class EventRules:
    """The arguments of `backtest` with these names."""

    panel: tuple[str, str]
    horizon: int
    market_size: str | None
    min_quantity: float
    parents: str | None


class PanelEvents:
    """Each place in each period, set beside the same place `horizon` periods later.

    Rows go by their position among the sample's offered rows, as in the second step.

    Attributes
    ----------
    table
        An event a row: `place`, the earlier `period` and its `market`, `kind`, the `firm` that moves, and the
        outcome in each of MEASURES.
    stayers, movers
        The `event` and `row` of their products. An entrant's row is of the later period, and the others of the earlier.
    left_out
        How many moves are no event, by the reason.
    """

    def __init__(self, sample: Sample, rules: EventRules) -> None:
        self.rows = _panel_rows(sample, rules)
        self.left_out: dict[str, int] = {}
        pairs = _paired(self.rows, rules.horizon)
        stayers = pairs[pairs["kind"] == "stay"]
        changed = pairs[pairs["kind"] != "stay"]

        outcomes = _outcomes(stayers)
        unchanged = outcomes[~outcomes.index.isin(pd.MultiIndex.from_frame(changed[_CELL]))]
        outcomes = outcomes.sub(unchanged.groupby("period").mean(), level="period")

        moves = _single_moves(changed, stayers).join(outcomes, on=_CELL)
        moves = self._without(moves, _beside_partner(moves, changed, stayers), "the mover's merger partner stays")
        moves = self._without(moves, moves["sold"] < rules.min_quantity, "the mover sells too little")
        moves = self._without(moves, moves["price"].isna(), "no unchanged market shows the period's trend")
        new = _new_products(moves, changed, self.rows)
        moves = self._without(moves, new, "the entrant's product had no rival anywhere before, or was not sold")
        # A move lies within the horizon of several earlier periods. The first of them counts it.
        moves = moves.sort_values(["period", "place"])
        since_last = moves.groupby(["place", "firm", "kind"])["period"].diff()
        moves = moves[~(since_last < rules.horizon)]

        self.table = moves.drop(columns="sold").reset_index(drop=True).rename_axis("event")
        numbered = self.table[_CELL].reset_index()
        self.stayers = stayers.merge(numbered)[["event", "row"]].astype(int)
        movers = changed.merge(numbered)
        self.movers = movers.assign(row=movers["row"].fillna(movers["later_row"]))[["event", "row"]].astype(int)

    def weighted_means(self, values: Floats) -> Floats:
        """By event, of `values` for each of the `stayers`, weighted by what they sold before."""
        events = self.stayers["event"].to_numpy()
        weights = self.rows["quantity"].to_numpy()[self.stayers["row"]]
        return np.bincount(events, weights * values) / np.bincount(events, weights)

    def _without(self, moves: pd.DataFrame, dropped: pd.Series, reason: str) -> pd.DataFrame:
        if dropped.any():
            self.left_out[reason] = int(dropped.sum())
        return moves[~dropped]


def _panel_rows(sample: Sample, rules: EventRules) -> pd.DataFrame:
    if not isinstance(rules.panel, tuple | list) or len(rules.panel) != 2:
        raise InputError(
            f"`panel` must name the columns of place and period, as in ('town', 'year'), not {rules.panel!r}."
        )
    place, period = rules.panel
    rows = sample.rows
    places, _ = rows.codes(place)
    periods = period_numbers(rows, period)
    cells = combined(places, periods)
    remedy = f"A market is one `{place}` in one `{period}`."
    rows.shared(cells, sample.markets, "One `market_ids` covers several places or periods", remedy)
    rows.shared(sample.markets, cells, "One place and period has several `market_ids`", remedy)
    table = pd.DataFrame(
        {
            "place": places,
            "period": periods,
            "market": sample.markets,
            "firm": sample.firms,
            "product": sample.products,
            "parent": sample.firms if rules.parents is None else rows.codes(rules.parents, sample.offered)[0],
            "price": rows.numbers("prices"),
            "quantity": rows.numbers("shares") * sample.sizes(rules.market_size)[sample.markets],
        }
    )
    return table[sample.offered].reset_index(drop=True)


def _paired(rows: pd.DataFrame, horizon: int) -> pd.DataFrame:
    """A row for each product that a place has in a period or `horizon` later: its `kind` is stay, entry or exit."""
    earlier = rows.rename_axis("row").reset_index()
    later = earlier.assign(period=earlier["period"] - horizon).drop(columns="market")
    later = later.rename(columns={name: f"later_{name}" for name in ("row", "parent", *MEASURES)})
    cells = earlier[[*_CELL, "market"]].drop_duplicates().merge(later[_CELL].drop_duplicates())
    # A hole in the periods counts as one however long it is, so the horizon may not span one.
    periods = np.sort(rows["period"].unique())
    unbroken = periods[:-horizon][periods[horizon:] - periods[:-horizon] == horizon]
    cells = cells[cells["period"].isin(unbroken)]
    pairs = earlier.drop(columns="market").merge(later, how="outer", on=[*_CELL, "firm", "product"]).merge(cells)
    return pairs.assign(kind=np.select([pairs["row"].isna(), pairs["later_row"].isna()], ["entry", "exit"], "stay"))


def _outcomes(stayers: pd.DataFrame) -> pd.DataFrame:
    """By place and period, the changes in the logs of the stayers' MEASURES, weighted by what they sold before."""
    weights = stayers["quantity"] / stayers.groupby(_CELL)["quantity"].transform("sum")
    changes = {name: weights * np.log(stayers[f"later_{name}"] / stayers[name]) for name in MEASURES}
    return stayers[_CELL].assign(**changes).groupby(_CELL).sum()


def _single_moves(changed: pd.DataFrame, stayers: pd.DataFrame) -> pd.DataFrame:
    """The places and periods in which one firm comes or goes with all its products, and some other firm stays."""
    changed = changed.assign(sold=changed["quantity"].fillna(changed["later_quantity"]))
    moves = changed.groupby([*_CELL, "market", "kind", "firm"], as_index=False)["sold"].sum()
    moves = moves[~moves.duplicated(_CELL, keep=False)]
    return moves[_among(moves, stayers, _CELL) & ~_among(moves, stayers, [*_CELL, "firm"])]


def _beside_partner(moves: pd.DataFrame, changed: pd.DataFrame, stayers: pd.DataFrame) -> pd.Series:
    """The moves of a firm that shares its parent with one that stays: before it left, or after it came."""
    beside = pd.Series(False, moves.index)
    for parent in ("parent", "later_parent"):
        movers = changed.dropna(subset=parent)
        beside |= _among(moves, movers[_among(movers, stayers, [*_CELL, parent])], _CELL)
    return beside


def _new_products(moves: pd.DataFrame, changed: pd.DataFrame, rows: pd.DataFrame) -> pd.Series:
    """The entries with a product whose usual standing among rivals the earlier period does not show."""
    contested = rows[rows.groupby("market")["firm"].transform("nunique") > 1]
    entering = changed[changed["kind"] == "entry"]
    return _among(moves, entering[~_among(entering, contested, ["period", "product"])], _CELL)


def _among(table: pd.DataFrame, other: pd.DataFrame, keys: list[str]) -> pd.Series:
    return pd.Series(pd.MultiIndex.from_frame(table[keys]).isin(pd.MultiIndex.from_frame(other[keys])), table.index)
