"""A merger, a change in costs or a removal, as the Python interface reports it."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from latent_entry.errors import InputError, whole_number
from latent_entry.model.inputs.scenarios import Case
from latent_entry.model.notices import warn
from latent_entry.model.results.plots import drawn
from latent_entry.model.results.printing import Summarised, Summary, summary
from latent_entry.model.steps.effect_details import by_market, by_offer, by_product, worst_hit
from latent_entry.model.steps.intervals import effect_tables, with_failures
from latent_entry.model.steps.primitives import JointFit, implied_offers
from latent_entry.model.steps.second_step import Resampling
from latent_entry.model.steps.simulator import Simulator
from latent_entry.supply.effects import CHANGES
from latent_entry.supply.fixed_entry import diversion_ratios

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Columns = str | Sequence[str] | None


class Counterfactual(Summarised):
    """`CostResults.counterfactual` builds it.

    Attributes
    ----------
    checks
        For each kind of entry and brands: the largest errors in the equilibrium conditions, the share of markets
        with another equilibrium (`ambiguous`), what the farthest ones would make of the change in overlap prices
        and in consumer surplus (`other_price`, `other_consumer_surplus`), and any `problem`.
    notes
        What limits the results.
    estimates, draws
        Every figure that has an interval as one long table, and the bootstrap's draws of its rows.
    """

    def __init__(self, simulator: Simulator, cases: Sequence[Case], resampling: Resampling) -> None:
        prediction = simulator.predict(cases)
        usable = prediction.checks["problem"].isna().tolist()
        if not any(usable):
            raise InputError(prediction.notes[0]) from InputError(prediction.checks["problem"].iloc[0])
        self._simulator = simulator
        self._effects = prediction.effects
        self.estimates = prediction.estimates
        self.draws = simulator.draws(cases, usable, resampling)
        self.checks, remarks = with_failures(prediction.checks, self.draws)
        self.notes = (*simulator.step.design.remarks, *map(warn, (*prediction.notes, *remarks)))

    def tidy(self, level: float = 0.95) -> pd.DataFrame:
        """Each measure's change over `all` markets and in the `overlap`.

        Parameters
        ----------
        level
            Of the intervals.

        Returns
        -------
        pandas.DataFrame
            The `estimate` with its interval and `unit`, and the levels `before` and `after` with their `level_unit`.
            `price` holds quantities at what they were, and `mean_price` is what is paid on average. `profit` is
            variable profit, which is the producers' surplus.
        """
        return effect_tables(self.estimates, self.draws, level).totals

    def firms(self, level: float = 0.95) -> pd.DataFrame:
        """As `tidy`, by the firm that owned a product before: `price`, `quantity`, `share`, `profit`, `entries`
        and `exits`."""
        return effect_tables(self.estimates, self.draws, level).firms

    def products(self) -> pd.DataFrame:
        """As `firms`, by product and without intervals."""
        return by_product(self._simulator, self._effects)

    def offers(self, by: Columns = None) -> pd.DataFrame:
        """Each product in each market that is touched.

        Parameters
        ----------
        by
            The columns that name a market in the table; by default `market_ids`.

        Returns
        -------
        pandas.DataFrame
            Before and after: the chance that it is `offered`, its `price`, and its expected `quantity`, `share` of
            the market's sales and `profit`. In a merger, also the measures of `pressure`.
        """
        return by_offer(self._simulator, self._effects, _columns(by))

    def diversion(self, level: float = 0.95) -> pd.DataFrame:
        """Before the change, where each named firm's sales go as its prices rise. An empty `to` is the outside good."""
        return effect_tables(self.estimates, self.draws, level).diversion

    def pressure(self, level: float = 0.95) -> pd.DataFrame:
        """A merger's pressure on prices, at the observed prices and with both brands kept.

        Parameters
        ----------
        level
            Of the intervals.

        Returns
        -------
        pandas.DataFrame
            For each merging firm, and with empty `firm_ids` for them all, over the products that get new partners:
            the `diversion` to those partners, the upward pricing pressure `upp`, `guppi`, `net_upp` after the
            scenario's changes in marginal cost, and the `offsetting_saving` in marginal cost that would keep prices
            where they are, also as a share of that cost.
        """
        return effect_tables(self.estimates, self.draws, level).pressure

    def markets(self, by: Columns = None) -> pd.DataFrame:
        """The changes in each market that is touched, or in the groups of markets that the columns `by` define.

        Their units are those of `tidy`.
        """
        return by_market(self._simulator, self._effects, _columns(by))

    def worst(self, count: int = 10, by: Columns = None, measure: str = "consumer_surplus") -> pd.DataFrame:
        """The markets that are worst hit.

        Parameters
        ----------
        count
            How many, for each kind of entry and brands.
        by
            As in `markets`.
        measure
            One of `tidy`'s. A rise counts as harm for prices, `hhi` and `exits`, and a fall for the others.

        Returns
        -------
        pandas.DataFrame
            Those rows of `markets`, with their `rank`.
        """
        if measure not in CHANGES:
            raise InputError(f"`measure` must be one of {', '.join(CHANGES)}, not {measure!r}.")
        return worst_hit(self.markets(by), whole_number(count, "count", 1), measure)

    def diversion_matrix(self, market_id: Hashable) -> pd.DataFrame:
        """In one observed market, from the row's product to the column's, with the outside good on the diagonal."""
        step = self._simulator.step
        sample = self._simulator.sample
        market = int(sample.market_ids.get_indexer([market_id])[0])
        products = sample.product_ids[sample.products[sample.offered & (sample.markets == market)]]
        if not len(products):
            raise InputError(f"The sample has no offered product in a market {market_id!r}.")
        ratios = diversion_ratios(implied_offers(step, JointFit.of(step)), step.design.data.prices, market)
        return pd.DataFrame(ratios, products, products)

    def summary(self) -> Summary:
        tables = effect_tables(self.estimates, self.draws)
        shown = ["estimate", "lower", "upper", "unit"]
        parts = [tables.totals.dropna(subset="estimate").set_index(["entry", "brands", "markets", "measure"])[shown]]
        if len(tables.pressure):
            pressure = tables.pressure[tables.pressure["firm_ids"].isna()].set_index("measure")[shown]
            pressure.attrs["title"] = "Pressure on the merging firms' prices"
            parts.append(pressure)
        step = self._simulator.step
        return summary(f"Counterfactual, {step.design.labelled(step.name)}", parts, self.notes)

    def plot(self, level: float = 0.95) -> "Figure":
        """The proportional changes in prices, quantity and consumer surplus, with their intervals."""
        return drawn("merger_figure", self.tidy(level))


def _columns(by: Columns) -> list[str]:
    return [by] if isinstance(by, str) else list(by or ["market_ids"])
