"""What one firm's estimated profits and fixed costs amount to, in money."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from latent_entry.arrays import Floats
from latent_entry.supply.private_costs import ADDITIVE, QUANTILE_WEIGHTS, QUANTILES, CostForm, PrivateCosts
from latent_entry.supply.sobol import SobolShares, sobol_shares


@dataclass(frozen=True)
class CostSummary:
    """Over the markets that the firm could enter, and over the types."""

    sigma_eta: float
    """For a proportional shock, the additive scale that gives the same response to a rise of all profits by 1%."""
    mean_expected_profit: float
    mean_fixed_cost: float = np.nan
    """With the private shock. A proportional cost's is infinite once τ reaches 1."""
    median_fixed_cost: float = np.nan
    """At a shock of zero."""
    entrants_fixed_cost: float = np.nan
    """The mean that is paid where the firm enters, with the shock."""
    shares: SobolShares | None = None


@dataclass(frozen=True)
class FirmPayoffs:
    """Arrays are types × markets, and hold payoffs of the `form`. `chances` are those of the types."""

    profits: Floats
    costs: Floats
    chances: Floats
    scale: float
    form: CostForm

    def summary(self) -> CostSummary:
        if not self.profits.size:
            return CostSummary(np.nan, np.nan)
        weights = self.chances / self.chances.sum()
        profits = self.form.money(self.profits)
        mean_profit = float((weights * profits).sum())
        if np.isnan(self.scale):
            return CostSummary(np.nan, mean_profit)
        indices = (self.profits - self.costs) / self.scale
        entering = weights * expit(indices)
        sigma_eta = self.scale
        if self.form != ADDITIVE:
            marginal = entering * expit(-indices) + 1e-300
            sigma_eta *= float((marginal * profits).sum() / marginal.sum())
        if self.scale <= 0:
            return CostSummary(sigma_eta, mean_profit)

        costs = self.form.money(self.costs)
        median = np.quantile(costs.ravel(), 0.5, weights=weights.ravel(), method="inverted_cdf")
        private = PrivateCosts(self.costs.ravel(), np.full(costs.size, self.scale), self.form)
        paid = QUANTILE_WEIGHTS @ private.quantiles(QUANTILES * expit(indices).ravel())
        mean_paid = float(entering.ravel() @ paid / max(entering.sum(), 1e-300))
        mean_cost = float((weights * costs).sum())
        if self.form != ADDITIVE:
            mean_cost = mean_cost / np.sinc(self.scale) if self.scale < 1 else np.inf  # E exp(τη) = πτ / sin πτ
        return CostSummary(sigma_eta, mean_profit, mean_cost, float(median), mean_paid, self._shares())

    def unobservables(self) -> float:
        shares = self._shares() if self.scale > 0 else None
        return shares.unobservables if shares else np.nan

    def _shares(self) -> SobolShares | None:
        if not self.profits.size or not np.ptp(self.profits - self.costs):
            return None
        return sobol_shares(self.profits, self.costs, self.chances.mean(axis=1))
