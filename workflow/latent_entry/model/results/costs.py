"""Marginal costs, and the way on to expected profits, fixed costs and counterfactuals."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace

import pandas as pd

from latent_entry.errors import IdentificationError, InputError, whole_number
from latent_entry.model.inputs.scenarios import cases, named_scenario
from latent_entry.model.notices import warn
from latent_entry.model.results.counterfactual import Counterfactual
from latent_entry.model.results.printing import Estimates, drawn_covariance
from latent_entry.model.steps.entry_costs import EntryCostModel, EntryCosts, EntryOptions
from latent_entry.model.steps.payoffs import DYNAMIC, EntryPayoffs, FixedCosts
from latent_entry.model.steps.second_step import CostStep, Resampling, SecondStep
from latent_entry.model.steps.simulator import Simulator


class CostResults(Estimates):
    """ln mc = x′φ + fixed effects + λ^mc_j(x) + ω̃. `Results.costs` builds it."""

    def __init__(self, step: SecondStep, formula: str, resampling: Resampling) -> None:
        self.step, self.resampling, self._costs = step, resampling, CostStep(step, formula)
        self._known_payoffs: dict[tuple[str | None, bool], EntryPayoffs] = {}
        costs, positive = self._costs, self._costs.positive
        if costs.fit is None:
            error = InputError if step.problem else IdentificationError
            raise error(f"Costs cannot be recovered from {step.name}: {costs.problem}.")
        self._fit, terms = costs.fit, list(costs.data.cost_shifters)
        drawn = step.draws(resampling, costs)
        self.draws = pd.DataFrame(drawn.costs, columns=terms).rename_axis("draw")
        covariance, notes = drawn_covariance(self.draws)
        notes += map(warn, costs.terms.losses())
        if drawn.thin:
            notes.append(
                warn(f"In {drawn.thin} of {len(self.draws)} bootstrap draws, most implied costs are not positive.")
            )
        if not positive.all():
            share = f"{(~positive).sum():,} of {len(positive):,} implied marginal costs"
            notes.append(warn(f"{share} are not positive, and the regression of their log leaves them out."))
        statistics = costs.statistics() | {"mean_marginal_cost": float(costs.costs.mean())}
        estimates = pd.Series(self._fit.coefficients, terms, dtype=float)
        super().__init__(step.name, f"Log marginal cost, {step.name}", estimates, covariance, statistics, notes)

    def marginal_costs(self) -> pd.DataFrame:
        """By offered row: `marginal_cost`, and the `lerner` index (p − mc) / p."""
        design, costs = self.step.design, self._costs.costs
        return design.rows.report({"marginal_cost": costs, "lerner": 1 - costs / design.data.prices})

    def type_means(self) -> pd.DataFrame:
        """The mean of the cost unobservable ω by product and type. For the mixture correction."""
        return self.step.type_means(self._fit)

    def expected_profits(self, market_size: str | None = None) -> pd.DataFrame:
        """A firm's variable profit from each portfolio and in each type, averaged over its rivals' entry.

        `market_size` names the column with the number of consumers. Without it, profits are per consumer.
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
    ) -> FixedCosts:
        """Invert the entry model. `instruments` move a firm's profit but not its fixed cost; `shifters` move that.

        `effects` are groups of markets with fixed costs of their own. `served` keeps only markets with sales.
        """
        sample = self.step.design.sample
        if sample.roles.panel:
            raise InputError(DYNAMIC)
        found = self._payoffs(market_size, served).fixed_costs(instruments, shifters, effects, sample.clusters)
        for firm, problem in found.firms["problem"].dropna().items():
            warn(f"Firm {firm} has no fixed costs: {problem}.")
        return found

    def entry_costs(
        self,
        shifters: str = "0",
        market_size: str | None = None,
        *,
        clusters: str | None = None,
        draws: int | None = None,
    ) -> EntryCosts:
        """Our estimator of fixed costs: the likelihood of entry given expected profits, over all potential markets.

        `shifters` move a firm's own fixed cost. `draws` is for the intervals; by default the fit's, up to 20.
        `clusters` names wider groups of markets than the bootstrap's, such as a route's quarters. They are drawn
        for the intervals and judge the precision of the type means. A scale must be determined under both.
        """
        model = EntryCostModel(
            self._costs,
            EntryOptions(shifters, market_size, clusters),
            self.resampling.seed,
            self.step.design.sample.clusters,
        )
        found = model.results(self._fewer(draws, 20))
        for note in found.notes:
            warn(note)
        return found

    def counterfactual(
        self,
        *,
        merge: Iterable[Hashable] = (),
        brands: str | Iterable[str] = "both",
        marginal_costs: Mapping[Hashable, float] | None = None,
        fixed_costs: Mapping[Hashable, float] | None = None,
        remove: Iterable[Hashable] = (),
        entry: str | Iterable[str] = "fixed",
        shifters: str = "0",
        market_size: str | None = None,
        clusters: str | None = None,
        draws: int | None = None,
    ) -> Counterfactual:
        """What a merger, a change in costs or the removal of products would do. They can be combined.

        Parameters
        ----------
        merge
            The firms that become one.
        brands
            Where they meet they keep "both" brands, or one with the "best" or "average" quality and costs; or a list.
        marginal_costs, fixed_costs
            By product or firm, the change as a share of the cost: −0.1 is a saving of 10%.
        remove
            Products or firms that can no longer be offered. Write ("firm", 3) or ("product", 3) if 3 is both.
        entry
            "fixed" keeps the observed products, and "free" solves the entry game again; or a list of both.
        shifters, market_size, clusters
            As in `entry_costs`. Without `market_size`, markets count equally and money is per consumer.
        draws
            Of the bootstrap of both steps, for the intervals; by default the fit's, up to 80.
        """
        sample, resampling = self.step.design.sample, self._fewer(draws, 80)
        scenario = named_scenario(sample, merge, marginal_costs, fixed_costs, remove)
        options = EntryOptions(shifters, market_size, clusters)
        simulator = Simulator(self._costs, scenario, options, resampling.seed, sample.clusters)
        return Counterfactual(simulator, cases(entry, brands), resampling)

    def _fewer(self, draws: int | None, most: int) -> Resampling:
        numbers = self.resampling.numbers
        count = min(len(numbers), most) if draws is None else whole_number(draws, "draws", 0)
        if count and self.step.design.sample.clusters.max() == 0:
            raise InputError("The bootstrap needs more than one cluster. Check `clustering_ids`.")
        return replace(self.resampling, numbers=range(numbers.start, numbers.start + count))

    def _payoffs(self, market_size: str | None, served: bool = False) -> EntryPayoffs:
        if (market_size, served) not in self._known_payoffs:
            found = EntryPayoffs(self._costs, market_size, self.resampling.seed, served)
            for note in found.primitives.notes:
                warn(note)
            self._known_payoffs[market_size, served] = found
        return self._known_payoffs[market_size, served]
