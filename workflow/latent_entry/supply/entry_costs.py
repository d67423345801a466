"""Entry costs by maximum likelihood: P_jℓt = Λ((VP_jℓt − z_jt′θ_j − c_jℓ) / σ_j), with the type unobserved."""

from dataclasses import dataclass

import numpy as np

from latent_entry.arrays import Floats, Integers
from latent_entry.entry.data import EntryData
from latent_entry.supply.entry_likelihood import FirmDesign, Likelihood
from latent_entry.supply.sobol import SobolShares, sobol_shares

MIN_T = 1.96  # A slope 1/σ closer to zero than this many errors leaves σ's interval unbounded.
_DEAF = 1e-6  # the standardised slope that stands for no response to profits


@dataclass(frozen=True)
class FirmCosts:
    """One firm's results over all markets that it could enter. With a `problem`, costs are NaN and shares None."""

    markets: int
    scale: float
    """σ_η, in the units of the profits."""
    t_statistic: float
    """Of 1/σ_η, with expected profits taken as known."""
    mean_expected_profit: float
    mean_fixed_cost: float
    shifters: Floats
    """θ; NaN for a shifter that repeats the constants or other shifters."""
    shares: SobolShares | None
    problem: str | None


class EntryCostFit:
    """Of `data`, only who could and did enter is used. `weights`, by market, are a bootstrap's.

    `profits` is options × types × markets and `shifters` options × K × markets. The first step gives the type
    probabilities (`log_prior`, types × 1 or types × markets), which are held, and a `posterior`, which starts
    the search and so keeps the types' labels. The fit's own `posterior` is estimated again.

    `scales` and `fixed_costs` are by option and give the fitted `indices`. Where a scale's estimate is not
    positive they hold one so large that entry does not respond to profits.
    """

    def __init__(
        self,
        data: EntryData,
        profits: Floats,
        shifters: Floats,
        log_prior: Floats,
        posterior: Floats,
        weights: Floats | None = None,
    ) -> None:
        designs = [FirmDesign.of(options, data.potential, profits, shifters) for options in data.firm_options]
        weights = np.ones(data.markets) if weights is None else weights.astype(float)
        self.profits, self._model = profits, Likelihood(data, designs, log_prior, weights)
        model = self._model
        self._parameters, self.converged = model.maximise(model.maximise(np.zeros(model.places[-1].stop), posterior)[0])
        _, self.posterior, errors = model.evaluate(self._parameters)
        self._scores, complete, missing = model.derivatives(self.posterior, errors)
        self._covariance = np.linalg.inv(complete - missing)
        self.scales, self.indices = np.ones(data.options), model.indices(self._parameters)
        for firm, place in zip(designs, model.places, strict=True):
            spread = firm.spreads[0] or np.abs(profits).max() or 1.0
            self.scales[firm.options] = spread / max(self._parameters[place.start], _DEAF)
        self.fixed_costs = profits - self.scales[:, None, None] * self.indices

    def firms(self, clusters: Integers | None = None, *others: Integers) -> list[FirmCosts]:
        """The t statistic is by these `clusters` of markets. A scale must be determined under the `others` too."""
        model, found = self._model, []
        errors = [self._errors(part) for part in (clusters, *others)]
        for firm, place in zip(model.firms, model.places, strict=True):
            slopes = self._parameters[place][: len(firm.spreads)] / np.where(firm.spreads > 0, firm.spreads, np.nan)
            statistics = [float(slopes[0] * firm.spreads[0] / part[place.start]) for part in errors]
            statistic, problem = statistics[0], self._problem(firm, min(statistics, key=abs))
            profit, cost, shares = _summary(firm, self.profits, self.fixed_costs, model.log_prior)
            scale, shifters = float(1 / slopes[0]), -slopes[1:] / slopes[0]
            if problem:
                cost, shifters, shares = np.nan, shifters * np.nan, None
            found.append(FirmCosts(len(firm.markets), scale, statistic, profit, cost, shifters, shares, problem))
        return found

    def statistics(self) -> Floats:
        """By firm, 1/σ_η, the mean fixed cost and the unobservables' share, however imprecise they are."""
        model, rows = self._model, np.full((len(self._model.firms), 3), np.nan)
        for row, firm, place in zip(rows, model.firms, model.places, strict=True):
            row[0] = self._parameters[place.start] / (firm.spreads[0] or np.nan)
            _, cost, shares = _summary(firm, self.profits, self.fixed_costs, model.log_prior)
            if row[0] > 0 and shares:
                row[1:] = cost, shares.unobservables
        return rows

    def redrawn(self, weights: Floats, markets: Integers, profits: Floats, log_prior: Floats) -> Floats:
        """The `statistics` after one Newton step to a draw.

        The draw's `profits` are needed only in `markets`, a sorted random subset. The part of their change that
        is linear in a firm's regressors is carried to all markets, where it only rescales the coefficients. What
        the rest does to the scores is a sum over markets, which the subset estimates.
        """
        model, shifts = self._model, (profits - self.profits)[..., markets]
        linear = np.concatenate([firm.projection(markets, shifts) for firm in model.firms])
        carried = self.profits + model.indices(linear)
        growth = np.ones(model.data.options)
        for firm, place in zip(model.firms, model.places, strict=True):
            growth[firm.options] += linear[place.start] / (firm.spreads[0] or np.inf)
        rest = (profits - carried)[..., markets] / growth[:, None, None]
        moved = model.scores_within(self._parameters, markets, rest, log_prior) - self._scores[:, markets].sum(axis=1)
        gradient = self._scores @ (weights - 1.0) + moved * model.data.markets / len(markets)
        parameters = self._parameters + self._covariance @ gradient
        indices, rows = model.indices(parameters), np.full((len(model.firms), 3), np.nan)
        for row, firm, place in zip(rows, model.firms, model.places, strict=True):
            row[0] = parameters[place.start] / (firm.spreads[0] or np.nan) / growth[firm.options[0]]
            if row[0] > 0:
                costs = carried - indices / row[0]
                _, row[1], shares = _summary(firm, carried, costs, log_prior)
                old, new = (_summary(firm, part, costs, log_prior, markets)[2] for part in (carried, profits))
                if shares and old and new:
                    row[2] = shares.unobservables + new.unobservables - old.unobservables
        return rows

    def _errors(self, clusters: Integers | None) -> Floats:
        scores = self._scores * np.sqrt(self._model.weights)
        sums = scores if clusters is None else np.array([np.bincount(clusters, row) for row in scores])
        # Where entry is all but certain the scores vanish, and the sandwich with them.
        return np.sqrt(np.maximum(((self._covariance @ sums) ** 2).sum(axis=1), self._covariance.diagonal()))

    def _problem(self, firm: FirmDesign, statistic: float) -> str | None:
        entered = self._model.data.entered[firm.options].sum(axis=0)[firm.markets]
        if not entered.any():
            return "it enters no market"
        if len(firm.options) == 1 and entered.all():
            return "it enters every market that it could"
        if not self.converged:
            return "the likelihood's maximum was not reached"
        if np.isnan(statistic):
            return "expected profit does not vary beyond the fixed-cost shifters"
        if statistic <= 0:
            return f"the scale is not positive, since entry does not rise with expected profit (t = {statistic:.1f})"
        if statistic < MIN_T:
            return f"the scale is not determined, since expected profit hardly explains entry (t = {statistic:.1f})"
        return None


def _summary(
    firm: FirmDesign, profits: Floats, costs: Floats, log_prior: Floats, markets: Integers | None = None
) -> tuple[float, float, SobolShares | None]:
    """Mean profit and fixed cost, and the Sobol shares, over the firm's open options in these `markets` or in all."""
    option, market = np.nonzero(firm.open[:, 0] & (True if markets is None else np.isin(firm.markets, markets)))
    if not market.size:
        return np.nan, np.nan, None
    option, market = firm.options[option], firm.markets[market]
    profit, cost = profits[option, :, market].T, costs[option, :, market].T
    chances = np.broadcast_to(np.exp(log_prior), profits.shape[1:])[:, market]
    means = [float((chances * part).sum(axis=0).mean()) for part in (profit, cost)]
    return means[0], means[1], sobol_shares(profit, cost, chances.mean(axis=1)) if np.ptp(profit - cost) else None
