"""A merger, a change in costs or a removal, as the Python interface reports it."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from latent_entry.errors import InputError
from latent_entry.model.inputs.scenarios import Case
from latent_entry.model.notices import warn
from latent_entry.model.results.plots import drawn
from latent_entry.model.results.printing import Summarised, Summary, summary
from latent_entry.model.steps.intervals import split_tables, with_failures, with_intervals
from latent_entry.model.steps.primitives import JointFit, implied_offers
from latent_entry.model.steps.second_step import Resampling
from latent_entry.model.steps.simulator import Simulator
from latent_entry.supply.fixed_entry import diversion_ratios

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Counterfactual(Summarised):
    """`CostResults.counterfactual` builds it.

    `checks` has, for each kind of entry and brands, the largest errors in the equilibrium conditions, the share of
    markets with another equilibrium, and any `problem`. `notes` says what limits the results.
    """

    def __init__(self, simulator: Simulator, cases: Sequence[Case], resampling: Resampling) -> None:
        self._simulator, self._prediction = simulator, simulator.predict(cases)
        checks = self._prediction.checks
        if checks["problem"].notna().all():
            raise InputError(self._prediction.notes[0])
        self._draws = simulator.draws(cases, checks["problem"].isna().tolist(), resampling)
        self.checks, remarks = with_failures(checks, self._draws)
        self.notes = tuple(warn(note) for note in (*self._prediction.notes, *remarks))

    def tidy(self, level: float = 0.95) -> pd.DataFrame:
        """Each measure's change over `all` markets and in the `overlap`, with its interval.

        `price` (at the quantities before), `mean_price`, `quantity` and the two `_share` measures are proportional
        changes. The others are differences; `firms` and `products` are means over markets.
        """
        return self._tables(level)[0]

    def firms(self, level: float = 0.95) -> pd.DataFrame:
        """By firm: its products' expected `entries` and `exits`, and the change in its variable `profit`."""
        return self._tables(level)[1]

    def diversion(self, level: float = 0.95) -> pd.DataFrame:
        """Before the change, where each named firm's sales go as its prices rise. An empty `to` is the outside good."""
        return self._tables(level)[2]

    def markets(self, by: str | Sequence[str] | None = None) -> pd.DataFrame:
        """The changes in each market that is touched, or in the groups of markets that the columns `by` define."""
        return self._simulator.by_market(self._prediction, [by] if isinstance(by, str) else by or ["market_ids"])

    def diversion_matrix(self, market_id: Hashable) -> pd.DataFrame:
        """In one observed market, from the row's product to the column's, with the outside good on the diagonal."""
        step, sample = self._simulator.step, self._simulator.sample
        market = int(sample.market_ids.get_indexer([market_id])[0])
        products = sample.product_ids[sample.products[sample.offered & (sample.markets == market)]]
        if not len(products):
            raise InputError(f"The sample has no offered product in a market {market_id!r}.")
        ratios = diversion_ratios(implied_offers(step, JointFit.of(step)), step.design.data.prices, market)
        return pd.DataFrame(ratios, products, products)

    def summary(self) -> Summary:
        table = self.tidy().drop(columns="model").set_index(["entry", "brands", "markets", "measure"])
        return summary(f"Counterfactual, {self._simulator.step.name}", [table.dropna(how="all")], self.notes)

    def plot(self, level: float = 0.95) -> "Figure":
        """The proportional changes in prices, quantity and consumer surplus, with their intervals."""
        return drawn("merger_figure", self.tidy(level))

    def _tables(self, level: float) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        return split_tables(with_intervals(self._prediction.estimates, self._draws, level))
