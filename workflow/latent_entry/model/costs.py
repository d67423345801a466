"""Marginal costs, and the way on to expected profits and fixed costs."""

import pandas as pd

from latent_entry.errors import IdentificationError, InputError
from latent_entry.model.notices import warn
from latent_entry.model.payoffs import EntryPayoffs, FixedCosts
from latent_entry.model.second_step import CostStep, Resampling, SecondStep
from latent_entry.model.tables import Estimates, drawn_covariance


class CostResults(Estimates):
    """ln mc = x′φ + fixed effects + λ^mc_j(x) + ω̃. `Results.costs` builds it."""

    def __init__(self, step: SecondStep, formula: str, resampling: Resampling) -> None:
        self._step, self._resampling, self._costs = step, resampling, CostStep(step, formula)
        self._known_payoffs: dict[tuple[str | None, bool], EntryPayoffs] = {}
        costs, positive = self._costs, self._costs.positive
        if costs.fit is None:
            error = InputError if step.problem else IdentificationError
            raise error(f"Costs cannot be recovered from {step.name}: {costs.problem}.")
        self._fit, terms = costs.fit, list(costs.data.cost_shifters)
        drawn = step.draws(resampling, costs)
        self.draws = pd.DataFrame(drawn.costs, columns=terms).rename_axis("draw")
        covariance, notes = drawn_covariance(self.draws)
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
        design, costs = self._step.design, self._costs.costs
        return design.rows.report({"marginal_cost": costs, "lerner": 1 - costs / design.data.prices})

    def type_means(self) -> pd.DataFrame:
        """The mean of the cost unobservable ω by product and type. For the mixture correction."""
        return self._step.type_means(self._fit)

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
        sample = self._step.design.sample
        if sample.roles.panel:
            raise InputError(
                "Fixed costs are not recovered under dynamic entry: the entry index then includes the value of "
                "being in the market next period, which this model does not estimate."
            )
        found = self._payoffs(market_size, served).fixed_costs(instruments, shifters, effects, sample.clusters)
        for firm, problem in found.firms["problem"].dropna().items():
            warn(f"Firm {firm} has no fixed costs: {problem}.")
        return found

    def _payoffs(self, market_size: str | None, served: bool = False) -> EntryPayoffs:
        if (market_size, served) not in self._known_payoffs:
            found = EntryPayoffs(self._costs, market_size, self._resampling.seed, served)
            if not served and not found.covered.all():
                warn(f"{(~found.covered).sum():,} markets are left out: no sale estimates their fixed effect.")
            if found.imputed:
                warn(f"{found.imputed:,} potential entrants get a mean for a fixed effect that no sale estimates.")
            self._known_payoffs[market_size, served] = found
        return self._known_payoffs[market_size, served]
