"""Marginal costs, and the way on to expected profits and fixed costs."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats
from latent_entry.demand.estimation import second_step_bic
from latent_entry.errors import IdentificationError, InputError
from latent_entry.inference.bootstrap import market_weights, redrawn_controls
from latent_entry.model.formulas import evaluate
from latent_entry.model.notices import warn
from latent_entry.model.payoffs import EntryPayoffs, FixedCosts
from latent_entry.model.second_step import SecondStep, drawn_covariance
from latent_entry.model.tables import Estimates
from latent_entry.supply.costs import cost_equation


class CostResults(Estimates):
    """ln mc = x′φ + fixed effects + λ^mc_j(x) + ω̃. `Results.costs` builds it."""

    def __init__(self, step: SecondStep, formula: str) -> None:
        if step.system.problem:
            raise InputError(f"Costs cannot be recovered from {step.name}: {step.system.problem}.")
        design = step.design
        self._step, self._terms = step, evaluate(formula, design.sample, "formula", design.sample.offered)
        self._data = replace(design.data, cost_shifters=design.exogenous(self._terms))
        self._costs = step.system.marginal_costs(step.system.coefficients)
        equation, positive = cost_equation(self._data, self._costs, step.controls)
        if not positive.any():
            raise IdentificationError("No implied marginal cost is positive: the estimated demand is too inelastic.")
        self._fit = design.data.regression.fit(equation, positive)

        terms = list(equation.terms)
        draws = np.reshape([self._draw(number) for number in range(len(step.draws))], (len(step.draws), len(terms)))
        self.draws = pd.DataFrame(draws, columns=terms).rename_axis("draw")
        covariance, notes = drawn_covariance(draws, terms)
        if not positive.all():
            share = f"{(~positive).sum():,} of {len(positive):,} implied marginal costs"
            notes.append(warn(f"{share} are not positive, and the regression of their log leaves them out."))
        statistics = {
            "observations": int(positive.sum()),
            "bic": second_step_bic(self._fit.residuals[positive], step.control_count),
            "mean_marginal_cost": float(self._costs.mean()),
        }
        estimates = pd.Series(self._fit.coefficients, terms, dtype=float)
        super().__init__(step.name, f"Log marginal cost, {step.name}", estimates, covariance, statistics, notes)

    def marginal_costs(self) -> pd.DataFrame:
        """By offered row: `marginal_cost`, and the `lerner` index (p − mc) / p."""
        return self._step.design.rows.report(
            {"marginal_cost": self._costs, "lerner": 1 - self._costs / self._data.prices}
        )

    def type_means(self) -> pd.DataFrame:
        """The mean of the cost unobservable ω by product and type. For the mixture correction."""
        return self._step.type_means(self._fit)

    def expected_profits(self, market_size: str | None = None) -> pd.DataFrame:
        """A firm's variable profit from each portfolio and in each type, averaged over its rivals' entry.

        `market_size` names the column with the number of consumers. Without it, profits are per consumer.
        """
        return self._payoffs.table(market_size)

    def fixed_costs(self, instruments: str, shifters: str = "0", market_size: str | None = None) -> FixedCosts:
        """Invert the entry model. `instruments` move a firm's profit but not its fixed cost; `shifters` move that."""
        if self._step.dynamic:
            raise InputError(
                "Fixed costs are not recovered under dynamic entry: the entry index then includes the value of "
                "being in the market next period, which this model does not estimate."
            )
        return self._payoffs.fixed_costs(instruments, shifters, market_size)

    @cached_property
    def _payoffs(self) -> EntryPayoffs:
        return EntryPayoffs(self._step, self._terms, self._fit)

    def _draw(self, number: int) -> Floats:
        """The weights of the demand draw with this number, and costs implied by that draw."""
        step, data = self._step, self._data
        if np.isfinite(step.draws[number]).all():
            weights = market_weights(step.design.sample.clusters, step.seed, number)
            _, controls = next(redrawn_controls(data, {step.name: step.estimator}, weights, step.refit))
            equation, positive = cost_equation(data, step.system.marginal_costs(step.draws[number]), controls)
            with suppress(IdentificationError):
                return data.regression.coefficients(equation, weights[data.markets] * positive)
        return np.full(len(data.cost_shifters), np.nan)
