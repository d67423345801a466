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
    """The predicted effects of a merger or another change. `CostResults.counterfactual` builds it.

    Attributes
    ----------
    checks
        For each kind of entry and brands: the largest errors in the equilibrium conditions, the share of markets
        with another equilibrium (`ambiguous`), what the farthest ones would make of the change in overlap prices
        and in consumer surplus (`other_price`, `other_consumer_surplus`), and any `problem`.
    notes
        What limits the results.
    limits
        The counts and the firms behind those notes.
    estimates, draws
        Every figure that has an interval as one long table, and the bootstrap's draws of its rows.

    Examples
    --------
    >>> merger.checks[["entry", "brands"]]
       entry brands
    0  fixed   both
    """

    def __init__(self, simulator: Simulator, cases: Sequence[Case], resampling: Resampling) -> None:
        prediction = simulator.predict(cases)
        usable = prediction.checks["problem"].isna().tolist()
        if not any(usable):
            raise InputError(prediction.notes[0]) from InputError(prediction.checks["problem"].iloc[0])
        self._simulator = simulator
        self._effects = prediction.effects
        self.estimates = prediction.estimates
        self.limits = prediction.limits
        self.draws = simulator.draws(cases, usable, resampling)
        self.checks, remarks = with_failures(prediction.checks, self.draws)
        self.notes = (*simulator.step.design.remarks, *map(warn, (*prediction.notes, *remarks)))

    def tidy(self, level: float = 0.95) -> pd.DataFrame:
        """Each measure's change over `all` markets, and in the `overlap` where the merging firms meet.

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

        Examples
        --------
        >>> merger.tidy().query("measure == 'price'")[["markets", "estimate"]].round(2)
            markets  estimate
        0       all      0.01
        12  overlap      0.05
        """
        return effect_tables(self.estimates, self.draws, level).totals

    def firms(self, level: float = 0.95) -> pd.DataFrame:
        """The changes for each firm. A product counts under the firm that owned it before.

        Parameters
        ----------
        level
            The confidence level of the intervals.

        Returns
        -------
        pandas.DataFrame
            As `tidy`, by `firm_ids`, for the measures `price`, `quantity`, `share`, `profit`, `entries` and `exits`.

        Examples
        --------
        >>> prices = merger.firms().query("measure == 'price' and markets == 'all'")
        >>> prices.nlargest(2, "estimate")["firm_ids"].sort_values().tolist()
        ['Cedar', 'Elm']
        """
        return effect_tables(self.estimates, self.draws, level).firms

    def products(self) -> pd.DataFrame:
        """The changes for each product.

        Returns
        -------
        pandas.DataFrame
            As `firms`, but by `product_ids` and without intervals.

        Examples
        --------
        >>> merger.products()["product_ids"].unique().tolist()
        ['Alder', 'Birch', 'Cedar', 'Elm', 'Fir']
        """
        return by_product(self._simulator, self._effects)

    def offers(self, by: Columns = None) -> pd.DataFrame:
        """Each product, before and after, in each market that the change touches.

        Parameters
        ----------
        by
            The columns that name a market in the table; by default `market_ids`.

        Returns
        -------
        pandas.DataFrame
            Before and after: the chance that it is `offered`, its `price`, and its expected `quantity`, `share` of
            the market's sales and `profit`. In a merger, also the measures of `pressure`.

        Examples
        --------
        >>> offers = merger.offers()
        >>> print((offers["price_after"] > offers["price_before"]).any())
        True
        """
        return by_offer(self._simulator, self._effects, _columns(by))

    def diversion(self, level: float = 0.95) -> pd.DataFrame:
        """Where each named firm's sales go when its prices rise, before the change.

        Parameters
        ----------
        level
            The confidence level of the intervals.

        Returns
        -------
        pandas.DataFrame
            The share of the lost sales that goes `to` each rival. An empty `to` is the outside good.

        Examples
        --------
        >>> diversion = merger.diversion().query("firm_ids == 'Cedar' and markets == 'all'")
        >>> print(diversion["estimate"].sum().round(6))
        1.0
        """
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

        Examples
        --------
        >>> merger.pressure()["measure"].unique().tolist()
        ['diversion', 'upp', 'guppi', 'net_upp', 'offsetting_saving', 'offsetting_saving_share']
        """
        return effect_tables(self.estimates, self.draws, level).pressure

    def markets(self, by: Columns = None) -> pd.DataFrame:
        """The changes in each market that is touched, or in groups of those markets.

        Parameters
        ----------
        by
            Columns whose values group the markets, such as a region. By default each market stands alone.

        Returns
        -------
        pandas.DataFrame
            A column for each measure, in the units of `tidy`.

        Examples
        --------
        >>> print(merger.markets()["price"].max().round(1))
        0.1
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

        Examples
        --------
        >>> merger.worst(3, measure="price")["rank"].tolist()
        [1, 2, 3]
        """
        if measure not in CHANGES:
            raise InputError(f"`measure` must be one of {', '.join(CHANGES)}, not {measure!r}.")
        return worst_hit(self.markets(by), whole_number(count, "count", 1), measure)

    def diversion_matrix(self, market_id: Hashable) -> pd.DataFrame:
        """Diversion ratios between the products of one observed market.

        Parameters
        ----------
        market_id
            A value of `market_ids`.

        Returns
        -------
        pandas.DataFrame
            The share of the row's lost sales that goes to the column's product. The diagonal has the outside good's.

        Examples
        --------
        >>> merger.diversion_matrix(5).round(1)
        product_ids  Birch  Fir
        product_ids
        Birch          0.9  0.1
        Fir            0.0  1.0
        """
        step = self._simulator.step
        sample = self._simulator.sample
        market = int(sample.market_ids.get_indexer([market_id])[0])
        products = sample.product_ids[sample.products[sample.offered & (sample.markets == market)]]
        if not len(products):
            raise InputError(f"The sample has no offered product in a market {market_id!r}.")
        ratios = diversion_ratios(implied_offers(step, JointFit.of(step)), step.design.data.prices, market)
        return pd.DataFrame(ratios, products, products)

    def summary(self) -> Summary:
        """The changes with their intervals, the pressure on prices, and every note.

        Returns
        -------
        str
            Text, which a notebook shows as tables.

        Examples
        --------
        >>> merger.summary().splitlines()[0]
        'Counterfactual, combined'
        """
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
        """Draw the proportional changes in prices, quantity and consumer surplus, with their intervals.

        Parameters
        ----------
        level
            The confidence level of the intervals.

        Returns
        -------
        matplotlib.figure.Figure
            Save it with its method `savefig`.

        Examples
        --------
        >>> figure = merger.plot()
        """
        return drawn("merger_figure", self.tidy(level))


def _columns(by: Columns) -> list[str]:
    return [by] if isinstance(by, str) else list(by or ["market_ids"])
