"""What a demand model predicts for each entry and exit, from the earlier period alone, and how that is scored."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from latent_entry.arrays import Coefficient, Floats, Integers, pair_numbers
from latent_entry.demand.conditioning import independent_columns
from latent_entry.demand.regression import Regression
from latent_entry.errors import InputError
from latent_entry.model.inputs.demand_design import DemandDesign
from latent_entry.model.inputs.events import MEASURES, PanelEvents
from latent_entry.model.inputs.formulas import INTERCEPT, evaluate
from latent_entry.model.inputs.sample import Sample
from latent_entry.supply.fixed_entry import observed_offers
from latent_entry.supply.offers import Offers, group_sums
from latent_entry.supply.pricing import solve_prices

ROUND_NESTING = 0.4
_ROUND_ELASTICITY = -2.0  # of utility, at the mean price


@dataclass(frozen=True)
class DemandParameters:
    """All that a prediction takes from an estimate: the coefficients on p, ln s_j|g and ln p, and the form."""

    alpha: float
    sigma: float
    log_price: float = 0.0
    budget: float | None = None


class EventPredictor:
    """`shifters` is a formula of what moves costs and qualities across markets."""

    def __init__(self, sample: Sample, events: PanelEvents, shifters: str) -> None:
        self._sample = sample
        self._events = events
        self._markets = events.rows["market"].to_numpy()
        # An entrant has no row in the earlier period, so every row gets the mean shifters of its market.
        by_row = pd.DataFrame(evaluate(shifters, sample, "shifters", sample.offered).matrix(INTERCEPT))
        self._shifters = by_row.groupby(self._markets).transform("mean").to_numpy(dtype=float)

    def round_parameters(self) -> DemandParameters:
        """A benchmark that nobody estimated. Its price coefficient has one digit, and follows the first prices."""
        rows = self._events.rows
        mean_price = rows.loc[rows["period"] == rows["period"].min(), "price"].mean()
        sigma = ROUND_NESTING if "nesting_ids" in self._sample.rows else 0.0
        return DemandParameters(float(f"{_ROUND_ELASTICITY / mean_price:.1g}"), sigma)

    def predict(self, parameters: DemandParameters) -> pd.DataFrame:
        """By event, the change in each of MEASURES once the mover has come or gone and prices have settled."""
        form = "unit" if parameters.budget is None else "expenditure"
        data = DemandDesign(self._sample, "prices", "0", None, form=form, budget=parameters.budget).data
        if parameters.sigma and data.within_shares is None:
            raise InputError("The estimate is of a nested logit, but the panel has no `nesting_ids`.")
        before = observed_offers(data, parameters.alpha, parameters.sigma, parameters.log_price)

        events = self._events
        entrants = events.movers[events.table["kind"].to_numpy()[events.movers["event"]] == "entry"]
        both = pd.concat([events.stayers, entrants])
        # Of an entrant's later row, only its owner and nest remain after this.
        after = before.take(both["row"].to_numpy(), both["event"].to_numpy())
        stayers = events.stayers["row"].to_numpy()
        quality, costs, start = self._entrants(before, data.prices, entrants)
        after = replace(
            after,
            quality=np.append(before.quality[stayers], quality),
            costs=np.append(before.costs[stayers], costs),
        )
        prices, sales, _ = solve_prices(after, np.append(data.prices[stayers], start))

        ratios = {
            "price": prices[: len(stayers)] / data.prices[stayers],
            "quantity": sales.quantities[: len(stayers)] / data.quantities[stayers],
        }
        # Negative implied costs can take a price below zero, where it has no log.
        changes = {name: np.log(np.where(ratios[name] > 0, ratios[name], np.nan)) for name in MEASURES}
        return pd.DataFrame({name: events.weighted_means(values) for name, values in changes.items()})

    def _entrants(self, offers: Offers, prices: Floats, entrants: pd.DataFrame) -> tuple[Floats, Floats, Floats]:
        """Each entering product's quality, its cost, and a price to start from.

        It gets its usual cost, and the incumbents' mean quality plus its usual gap to its rivals.
        """
        events = self._events
        markets = self._markets
        firms = pair_numbers(markets, events.rows["firm"].to_numpy())
        ones = np.ones(len(prices))
        rivals = group_sums(markets, ones) - group_sums(firms, ones)
        rival_quality = group_sums(markets, offers.quality) - group_sums(firms, offers.quality)
        gaps = offers.quality - rival_quality / np.where(rivals > 0, rivals, np.nan)

        # Any row of the earlier market stands for it.
        hosts = events.stayers.groupby("event")["row"].first()[entrants["event"]].to_numpy()
        products = events.rows["product"].to_numpy()[entrants["row"]]
        mean_quality = (group_sums(markets, offers.quality) / group_sums(markets, ones))[hosts]
        quality = mean_quality + self._usual(gaps, hosts, products)
        if offers.budget is None:
            costs = self._usual(offers.costs, hosts, products)
        else:  # Costs are a share of the price here, and must stay positive.
            costs = np.exp(self._usual(np.log(offers.costs), hosts, products))
        return quality, costs, np.maximum(costs, 0) + (prices - offers.costs)[hosts]

    def _usual(self, values: Floats, hosts: Integers, products: Integers) -> Floats:
        """For `products` in the markets of the rows `hosts`: a product effect and shifters, fitted on that period."""
        periods = self._events.rows["period"].to_numpy()
        all_products = self._events.rows["product"].to_numpy()
        usual = np.empty(len(hosts))
        for period in np.unique(periods[hosts]):
            rows = np.flatnonzero((periods == period) & ~np.isnan(values))
            columns = np.column_stack([values[rows], self._shifters[rows]])
            absorbed = Regression(all_products[rows, None]).absorb(columns)
            # A shifter that does not vary within the period, such as the year, drops out.
            kept = 1 + independent_columns(absorbed.remainder[1:, 1:], absorbed.squares[1:])[0]
            slopes = np.linalg.solve(absorbed.remainder[np.ix_(kept, kept)], absorbed.remainder[kept, 0])
            effects = absorbed.levels[:, 0] - absorbed.levels[:, kept] @ slopes
            wanted = periods[hosts] == period
            usual[wanted] = effects[products[wanted]] + self._shifters[hosts[wanted]][:, kept - 1] @ slopes
        return usual


def earlier_means(events: pd.DataFrame, horizon: int) -> pd.DataFrame:
    """The rule of thumb: by event, the mean outcome of those of its kind that were over when it began, or else zero."""
    means = pd.DataFrame(0.0, events.index, list(MEASURES))
    for (kind, period), beginning in events.groupby(["kind", "period"]):
        over = events[(events["kind"] == kind) & (events["period"] + horizon <= period)]
        if len(over):
            means.loc[beginning.index] = over[list(MEASURES)].mean().to_numpy()
    return means


def scores(observed: Floats, predicted: Floats, places: Integers) -> dict[str, float]:
    """Over the events that have a prediction. The error of the `observed` mean is clustered by place."""
    known = ~np.isnan(predicted)
    observed = observed[known]
    predicted = predicted[known]
    if not known.any():
        return {"events": 0}
    observed_spread = observed - observed.mean()
    predicted_spread = predicted - predicted.mean()
    varies = np.ptp(predicted) > 0 and np.ptp(observed) > 0
    lengths = np.linalg.norm(observed_spread) * np.linalg.norm(predicted_spread)
    by_place = np.bincount(pair_numbers(places[known]), observed_spread)
    variance = _ratio(len(by_place) * (by_place @ by_place), (len(by_place) - 1) * len(observed) ** 2)
    return {
        "events": len(observed),
        "skill": 1 - _ratio(((observed - predicted) ** 2).sum(), observed @ observed),
        "slope": _ratio(observed @ predicted, predicted @ predicted),
        "correlation": float(observed_spread @ predicted_spread / lengths) if varies else np.nan,
        "predicted": float(predicted.mean()),
        "observed": float(observed.mean()),
        "observed_std_error": float(np.sqrt(variance)),
    }


def _ratio(top: Coefficient, bottom: Coefficient) -> float:
    return float(top / bottom) if bottom > 0 else np.nan
