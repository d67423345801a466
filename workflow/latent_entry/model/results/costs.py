"""Marginal costs, and the way on to expected profits, fixed costs and counterfactuals."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from latent_entry.errors import IdentificationError, InputError, whole_number
from latent_entry.model.inputs.scenarios import cases, named_scenario
from latent_entry.model.notices import warn
from latent_entry.model.results.counterfactual import Counterfactual
from latent_entry.model.results.entry_costs import EntryCosts, entry_cost_results
from latent_entry.model.results.printing import Estimates, drawn_covariance
from latent_entry.model.steps.entry_costs import EntryCostModel, EntryOptions
from latent_entry.model.steps.payoffs import DYNAMIC, EntryPayoffs, FixedCosts
from latent_entry.model.steps.second_step import CostStep, Resampling, SecondStep
from latent_entry.model.steps.simulator import Simulator

_CALIBRATE = (
    "If you know a margin or the market elasticity, `calibration` can set the price coefficient from it; see "
    "docs/demand.md."
)


class CostResults(Estimates):
    """Marginal costs and the regression of their log. `Results.costs` builds it.

    The regression is ln mc = x′φ + fixed effects + λ^mc_j(x) + ω̃, with the same correction for entry as
    demand. Expected profits, fixed costs and entry costs need a correction with latent types, and a model
    without `groups` or random coefficients. The last two also need entry to be static.

    Attributes
    ----------
    name
        The estimator of demand behind these costs.
    coefficients
        The estimates of φ by term.
    covariance
        Their covariance, from the bootstrap.
    statistics
        Counts and measures of fit, as a dictionary.
    notes
        Every warning and remark, as sentences.
    draws
        The bootstrap's estimates, with a row for each draw.

    Examples
    --------
    >>> print(costs.coefficients["wage"].round(1))
    0.3
    """

    def __init__(self, step: SecondStep, formula: str, resampling: Resampling) -> None:
        self.step = step
        self.resampling = resampling
        self._costs = costs = CostStep(step, formula)
        self._known_payoffs: dict[tuple[str | None, bool], EntryPayoffs] = {}
        if costs.fit is None:
            error = InputError if step.problem else IdentificationError
            raise error(f"Costs cannot be recovered from {step.name}: {costs.problem}.")
        self._fit = costs.fit
        terms = list(costs.data.cost_shifters)
        drawn = step.draws(resampling, costs)
        self.draws = pd.DataFrame(drawn.costs, columns=terms).rename_axis("draw")
        covariance, draw_notes = drawn_covariance(self.draws)
        notes = [*step.design.remarks, *draw_notes]
        notes += map(warn, costs.terms.losses())
        if drawn.thin:
            notes.append(
                warn(f"In {drawn.thin} of {len(self.draws)} bootstrap draws, most implied costs are not positive.")
            )
        if not costs.positive.all():
            share = f"{(~costs.positive).sum():,} of {len(costs.positive):,} implied marginal costs"
            note = f"{share} are not positive, and the regression of their log leaves them out."
            if costs.positive.mean() < 0.95 and step.design.data.calibration is None:
                note += f" {_CALIBRATE}"
            notes.append(warn(note))
        statistics = costs.statistics() | {"mean_marginal_cost": float(costs.costs.mean())}
        estimates = pd.Series(self._fit.coefficients, terms, dtype=float)
        super().__init__(
            step.name, f"Log marginal cost, {step.design.labelled(step.name)}", estimates, covariance, statistics, notes
        )

    def marginal_costs(self) -> pd.DataFrame:
        """The marginal costs at which the observed prices are a Bertrand–Nash equilibrium.

        Returns
        -------
        pandas.DataFrame
            For each offered row, the `marginal_cost` and the `lerner` index (p − mc) / p.

        Examples
        --------
        >>> costs.marginal_costs()[["marginal_cost", "lerner"]].median().round(1).to_dict()
        {'marginal_cost': 1.0, 'lerner': 0.3}
        """
        design = self.step.design
        costs = self._costs.costs
        return design.rows.report({"marginal_cost": costs, "lerner": 1 - costs / design.data.prices})

    def type_means(self) -> pd.DataFrame:
        """The mean cost shock ω in each latent type. It needs a correction with types.

        Returns
        -------
        pandas.DataFrame
            A row for each product, or group, and a column for each type.

        Examples
        --------
        >>> costs.type_means().shape
        (5, 2)
        """
        return self.step.type_means(self._fit)

    def expected_profits(self, market_size: str | None = None) -> pd.DataFrame:
        """A firm's variable profit from each portfolio and in each type, averaged over its rivals' entry.

        Parameters
        ----------
        market_size
            The column with the number of consumers. Without it, profits are per consumer.

        Returns
        -------
        pandas.DataFrame
            `entry_index` and `expected_profit` by market, firm, portfolio and type.

        Examples
        --------
        >>> profits = costs.expected_profits("households")
        >>> bool((profits["expected_profit"] > 0).all())
        True
        """
        return self._payoffs(market_size).table()

    def fixed_costs(
        self,
        instruments: str,
        shifters: str = "0",
        market_size: str | None = None,
        *,
        effects: str | None = None,
        served: bool = False,
        clusters: str | None = None,
    ) -> FixedCosts:
        """The paper's fixed costs, which regress expected profit on the fitted entry index.

        Parameters
        ----------
        instruments, shifters
            Formulas of what moves a firm's profit but not its fixed cost, and of what moves that cost.
        market_size
            As in `expected_profits`.
        effects
            Groups of markets with fixed costs of their own, such as "year".
        served
            Keep only the markets with sales.
        clusters
            The column by which the first stage's F is clustered; by default the bootstrap's.

        Returns
        -------
        FixedCosts
            It has two tables, without standard errors. `firms` gives each firm's scale `sigma_eta` and its mean fixed
            cost. `payoffs` is the table of `expected_profits` with the column `fixed_cost`.

        Examples
        --------
        >>> fixed = costs.fixed_costs("quality + wage", shifters="rent", market_size="households")
        >>> fixed.firms.index.tolist()
        ['Alder', 'Birch', 'Cedar', 'Elm', 'Fir']
        """
        sample = self.step.design.sample
        if sample.roles.panel:
            raise InputError(DYNAMIC)
        groups = sample.clusters if clusters is None else sample.entry.groups(clusters)
        results = self._payoffs(market_size, served).fixed_costs(instruments, shifters, effects, groups)
        for firm, problem in results.firms["problem"].dropna().items():
            warn(f"Firm {firm} has no fixed costs: {problem}.")
        return results

    def entry_costs(
        self,
        shifters: str = "0",
        market_size: str | None = None,
        *,
        clusters: str | None = None,
        draws: int | None = None,
        form: str = "auto",
    ) -> EntryCosts:
        """Our estimator of fixed costs: the likelihood of entry given expected profits, over all potential markets.

        Parameters
        ----------
        shifters
            Formula of what moves a firm's own fixed cost.
        market_size
            As in `expected_profits`.
        clusters
            A column of wider groups of markets than the bootstrap's, such as all periods of one place. They are
            drawn for the intervals, held out to choose the pooling, and judge the precision of the type means.
            A scale must be determined under both kinds of cluster.
        draws
            For the intervals; by default the fit's, up to 20.
        form
            The private shock is "proportional" to the fixed cost, or "additive" as in the paper. "auto" fits both,
            and takes the additive one only if it fits entry better and gives positive costs for as many firms.
            "legacy" is the additive form as earlier versions fitted it.

        Returns
        -------
        EntryCosts
            Each firm's fixed costs and the scale of its private shock, with intervals.

        Examples
        --------
        >>> fixed = costs.entry_costs("rent", market_size="households", draws=0)
        >>> bool((fixed.firms["entrants_fixed_cost"] > 0).all())
        True
        """
        options = EntryOptions(shifters, market_size, clusters, form)
        model = EntryCostModel(self._costs, options, self.resampling.seed, self.step.design.sample.clusters)
        results = entry_cost_results(model, self._fewer(draws, 20))
        for note in results.notes:
            warn(note)
        return replace(results, notes=(*self.step.design.remarks, *results.notes))

    def counterfactual(
        self,
        *,
        merge: Iterable[Hashable] = (),
        brands: str | Iterable[str] = "both",
        marginal_costs: Mapping[Hashable, float] | None = None,
        fixed_costs: Mapping[Hashable, float] | None = None,
        remove: Iterable[Hashable] = (),
        divest: Any = None,
        entry: str | Iterable[str] = "fixed",
        baseline: str = "observed",
        shifters: str = "0",
        market_size: str | None = None,
        clusters: str | None = None,
        form: str = "auto",
        draws: int | None = None,
    ) -> Counterfactual:
        """What a merger, a change in costs or the removal of products would do. They can be combined.

        Demand must be a logit or nested logit. Free entry needs `entry_costs` and one product a firm. Consumer
        surplus has no value in money if the price coefficient varies within a market.

        Parameters
        ----------
        merge
            The firms that become one.
        brands
            Where they meet they keep "both" brands, or one with the "best" or "average" quality and costs; or a list.
        marginal_costs, fixed_costs
            By product or firm, the change as a share of the cost: −0.1 is a saving of 10%. A firm's name stands for
            what it owns in each market, and a product's own entry takes the place of its firm's.
        remove
            Products or firms that can no longer be offered. Write ("firm", 3) or ("product", 3) if 3 is both.
        divest
            Products or firms that the merged firm sells to a new one. Or a mapping with any of `products` (by
            default those of all merging firms but the first), `markets` (their `market_ids`, or columns mapped to
            values) and an existing firm as the `buyer`.
        entry
            "fixed" keeps the observed products, and "free" solves the entry game again; or a list of both.
        baseline
            Free entry starts from the "observed" markets with their recovered shocks, or from the "model"'s own
            equilibrium with all shocks drawn afresh.
        shifters, market_size, clusters, form
            As in `entry_costs`. Without `market_size`, markets count equally and money is per consumer.
        draws
            Of the bootstrap of both steps, for the intervals; by default the fit's, up to 80.

        Returns
        -------
        Counterfactual
            The changes in prices, quantities, surplus and entry, with intervals.

        Examples
        --------
        >>> saving = costs.counterfactual(merge=["Cedar", "Elm"], marginal_costs={"Cedar": -0.1, "Elm": -0.1}, draws=0)
        >>> saving.tidy().query("measure == 'price'")[["markets", "estimate"]].round(2)
            markets  estimate
        0       all     -0.01
        12  overlap      0.02
        """
        sample = self.step.design.sample
        resampling = self._fewer(draws, 80)
        scenario = named_scenario(sample, merge, marginal_costs, fixed_costs, remove, divest)
        options = EntryOptions(shifters, market_size, clusters, form)
        simulator = Simulator(self._costs, scenario, options, resampling.seed, sample.clusters, baseline)
        return Counterfactual(simulator, cases(entry, brands), resampling)

    def _fewer(self, draws: int | None, most: int) -> Resampling:
        numbers = self.resampling.numbers
        count = min(len(numbers), most) if draws is None else whole_number(draws, "draws", 0)
        if count and self.step.design.sample.clusters.max() == 0:
            raise InputError("The bootstrap needs more than one cluster. Check `clustering_ids`.")
        return replace(self.resampling, numbers=range(numbers.start, numbers.start + count))

    def _payoffs(self, market_size: str | None, served: bool = False) -> EntryPayoffs:
        if (market_size, served) not in self._known_payoffs:
            payoffs = EntryPayoffs(self._costs, market_size, self.resampling.seed, served)
            for note in payoffs.primitives.notes:
                warn(note)
            self._known_payoffs[market_size, served] = payoffs
        return self._known_payoffs[market_size, served]
