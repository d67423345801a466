"""Entry costs by maximum likelihood, with the type unobserved.

With an additive shock, P_jℓt = Λ((VP_jℓt − z_jt′θ_j − c_jℓ) / σ_j). With a proportional one, ln VP takes the place
of VP, the scale is called τ_j, and the slopes 1/τ_j are drawn towards their mean.
"""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.entry.data import EntryData
from latent_entry.supply.cost_summaries import CostSummary, FirmPayoffs
from latent_entry.supply.entry_likelihood import CostDesign, EntryLikelihood
from latent_entry.supply.entry_search import PILOT_POOLING, POOLINGS, choose_pooling, climb, from_posterior, search
from latent_entry.supply.private_costs import ADDITIVE, PROPORTIONAL, CostForm, PrivateCosts

MIN_T = 1.96  # A slope closer to zero than this many errors leaves the scale's interval unbounded.
STATISTICS = ("slope", "sigma_eta", "mean_fixed_cost", "median_fixed_cost", "entrants_fixed_cost", "unobservables")
_DEAF = 1e-6  # the standardised slope that stands for no response to profits
_SETTLED = 1e-4  # of log-likelihood that Newton's last step may gain; the next would gain about its square
_CLOSE = 10.0  # of log-likelihood; an optimum within it of the best may win under another pooling


@dataclass(frozen=True)
class FirmCosts:
    """One firm's results over all markets that it could enter. With a `problem`, it has no fixed costs."""

    markets: int
    scale: float
    """σ_η in the units of the profits, or τ."""
    t_statistic: float
    """Of the slope 1 / `scale`, with expected profits taken as known."""
    summary: CostSummary
    shifters: Floats
    """θ; NaN for a shifter that repeats the constants or other shifters."""
    problem: str | None


class EntryCostFit:
    """Of `data`, only who could and did enter is used. `weights`, by market, are a bootstrap's.

    `profits` is options × types × markets and `shifters` options × K × markets. The first step gives the type
    probabilities (`log_prior`, types × 1 or types × markets), which are held, and a `posterior`, from whose
    relabellings the search starts. With `one_start` it starts from that posterior alone, and with a `start` from
    those parameters. The fit's own `posterior` is estimated again. For the proportional `form`, the `pooling` is
    by default chosen on held-out `clusters`, and then raised if that leaves a firm's slope undetermined.

    `scales` and `fixed_costs` are by option, in payoffs of the form, and give the fitted `indices`. Where a scale's
    estimate is not positive they hold one so large that entry does not respond to profits.
    """

    def __init__(
        self,
        data: EntryData,
        profits: Floats,
        shifters: Floats,
        log_prior: Floats,
        posterior: Floats,
        weights: Floats | None = None,
        *,
        form: CostForm = ADDITIVE,
        clusters: Integers | None = None,
        pooling: float | None = None,
        one_start: bool = False,
        start: Floats | None = None,
    ) -> None:
        self.profits = profits
        self.form = form
        self._shifters = shifters
        self._payoffs = form.payoff(profits)
        pooling = pooling if form == PROPORTIONAL else 0.0
        weights = np.ones(data.markets) if weights is None else weights.astype(float)
        design = CostDesign.of(data, self._payoffs, shifters)
        model = EntryLikelihood(data, design, log_prior, weights, PILOT_POOLING if pooling is None else pooling)
        if start is not None:
            optima = [climb(model, start, _SETTLED)]
        else:
            optima = [from_posterior(model, posterior)] if one_start else search(model, posterior)
        self.optima = len(optima)
        if pooling is None:
            clusters = np.arange(data.markets) if clusters is None else clusters
            model = replace(model, pooling=choose_pooling(model, optima[0].parameters, clusters))
        if pooling is None or (start is None and not one_start):
            optima = [climb(model, one.parameters, _SETTLED) for one in optima if one.value > optima[0].value - _CLOSE]
        best = max(optima, key=lambda one: one.value)
        self._settle(model, best.parameters, best.converged)
        self.held_out_pooling = self.pooling
        self.carried = np.zeros(len(design.firm_options), dtype=bool)
        """The firms whose slopes only a stronger pooling than `held_out_pooling` determines."""
        self.carried_by = np.zeros(len(design.firm_options))
        """What that pooling added to each slope."""
        if pooling is None:
            self._carry_weak_firms(clusters)

    def _carry_weak_firms(self, clusters: Integers | None) -> None:
        """Pool more closely until every slope is determined. If none of the poolings does that, nothing changes."""
        weak = np.array(self.t_statistics(clusters)) < MIN_T
        if not weak.any():
            return
        chosen = self._model, self._parameters, self.converged
        for pooling in POOLINGS[POOLINGS.index(self.pooling) + 1 :]:
            model = replace(self._model, pooling=pooling)
            optimum = climb(model, self._parameters, _SETTLED)
            self._settle(model, optimum.parameters, optimum.converged)
            if not (np.array(self.t_statistics(clusters)) < MIN_T).any():
                self.carried = weak
                self.carried_by = self._slopes(self._parameters) - self._slopes(chosen[1])
                return
        self._settle(*chosen)

    def _settle(self, model: EntryLikelihood, parameters: Floats, converged: bool) -> None:
        self._model = model
        self._parameters = parameters
        self.converged = converged
        self.pooling = model.pooling
        self.value, self.posterior, errors = model.evaluate(parameters)
        self.log_likelihood = float(self.value + parameters @ model.penalty @ parameters / 2)
        self._scores, complete, missing = model.derivatives(self.posterior, errors)
        self._covariance = np.linalg.inv(complete - missing)
        design = model.design
        self.indices = np.ascontiguousarray(design.indices(parameters))
        self.scales = np.ones(model.data.options)
        for options, spreads in zip(design.firm_options, design.spreads, strict=True):
            spread = spreads[0] or np.abs(self._payoffs).max() or 1.0
            self.scales[options] = spread / max(parameters[design.places[0, options[0], 0]], _DEAF)
        self.fixed_costs = self._payoffs - self.scales[:, None, None] * self.indices

    @property
    def parameters(self) -> Floats:
        """Standardised, so that they can start a fit to other profits."""
        return self._parameters

    @property
    def akaike(self) -> float:
        """The log-likelihood less the number of parameters, in which pooled slopes count for less than one each."""
        pooled_away = self.pooling * np.trace(self._covariance @ self._model.gaps)
        return float(self.log_likelihood - len(self._parameters) + pooled_away)

    @property
    def costs(self) -> PrivateCosts:
        return PrivateCosts(
            self.fixed_costs, np.broadcast_to(self.scales[:, None, None], self.indices.shape), self.form
        )

    def better_optimum(self, posterior: Floats) -> float:
        """What the search over all starts would gain on this fit, in log-likelihood."""
        return climb(self._model, search(self._model, posterior)[0].parameters).value - self.value

    def firms(self, clusters: Integers | None = None, *others: Integers) -> list[FirmCosts]:
        """The t statistic is by these `clusters` of markets. A scale must be determined under the `others` too."""
        statistics = self.t_statistics(clusters)
        problems = self.problems(clusters, *others)
        design = self._model.design
        slopes = np.array([self._slopes(self._parameters, term) for term in range(design.spreads.shape[1])]).T
        results = []
        for firm, options in enumerate(design.firm_options):
            summary = self._summaries[firm]
            shifters = -slopes[firm, 1:] / slopes[firm, 0]
            if problems[firm]:
                summary = CostSummary(summary.sigma_eta, summary.mean_expected_profit)
                shifters = np.full(len(shifters), np.nan)
            markets = int(self._model.data.potential[options].any(axis=0).sum())
            scale = float(1 / slopes[firm, 0])
            results.append(FirmCosts(markets, scale, statistics[firm], summary, shifters, problems[firm]))
        return results

    def t_statistics(self, clusters: Integers | None) -> list[float]:
        return list(self._slopes(self._parameters) / np.sqrt(self.slope_variances(clusters).sum(axis=0)))

    def slope_variances(self, clusters: Integers | None) -> Floats:
        """By firm, the slope's sampling variance; and below it the mean square of the bias that pooling causes.

        That takes the penalty as a prior on the firms' gaps, in the units of the clustered likelihood.
        """
        directions = self._model.design.slope_matrix() @ self._covariance
        plain = np.einsum("fk,fk->f", directions, self._model.design.slope_matrix())
        pooled = self.pooling * np.einsum("fk,fk->f", directions @ self._model.gaps, directions)
        # Where entry is all but certain the scores vanish, and the sandwich with them.
        sampling = np.maximum(self._sandwich(directions, clusters), plain - pooled)
        design_effect = sampling.sum() / max((plain - pooled).sum(), 1e-300)
        return np.array([np.where(plain > 0, sampling, np.nan), design_effect * pooled])

    def mean_slope(self, clusters: Integers | None, term: int = 0) -> tuple[float, float]:
        """The firms' mean slope on a regressor, and its standard error."""
        slopes = self._model.design.slope_matrix(term)
        slopes = slopes[slopes.any(axis=1)]
        if not len(slopes):
            return np.nan, np.nan
        mean = slopes.mean(axis=0, keepdims=True)
        return (mean @ self._parameters).item(), np.sqrt(self._sandwich(mean @ self._covariance, clusters)).item()

    def slope_check(self, alone: Floats, clusters: Integers | None) -> list[tuple[float, float]]:
        """The common slopes, with their errors, on the log of the profit `alone` and on the log of the share of it
        that rivals leave. If firms enter on their expected profit, the two are equal."""
        own = PROPORTIONAL.payoff(alone)
        rivals = PROPORTIONAL.payoff(self.profits) - own
        shifters = np.broadcast_to(self._shifters[:, :, None], (*self._shifters.shape[:2], *own.shape[1:]))
        regressors = np.concatenate([rivals[:, None], shifters], axis=1)
        design = CostDesign.of(self._model.data, own, regressors)
        model = replace(self._model, design=design, pooling=POOLINGS[-1], pooled_terms=2)
        optimum = from_posterior(model, self.posterior, 1e-4)
        check = copy(self)
        check._settle(model, optimum.parameters, optimum.converged)
        return [check.mean_slope(clusters, term) for term in range(2)]

    def problems(self, *clusterings: Integers | None) -> list[str | None]:
        """By firm, why its costs cannot be used, if they cannot."""
        statistics = np.array([self.t_statistics(clusters) for clusters in clusterings])
        weakest = [min(column, key=abs) for column in statistics.T]
        return list(map(self._problem, self._model.design.firm_options, weakest))

    def statistics(self) -> Floats:
        """Firms × STATISTICS, however imprecise they are. Without a positive slope there is only that."""
        slopes = self._slopes(self._parameters)
        return np.array([_statistics(*pair) for pair in zip(slopes, self._summaries, strict=True)])

    def redrawn(self, weights: Floats, markets: Integers, profits: Floats, log_prior: Floats) -> Floats:
        """The `statistics` after one Newton step to a draw, for slopes that are not pooled.

        The draw's `profits` are needed only in `markets`, a sorted random subset. The part of their payoffs' change
        that is linear in a firm's regressors is carried to all markets, where it only rescales the coefficients.
        What the rest does to the scores is a sum over markets, which the subset estimates.
        """
        model = self._model
        design = model.design
        payoffs = self.form.payoff(profits)
        linear = design.within(markets).projection((payoffs - self._payoffs)[..., markets])
        carried = self._payoffs + design.indices(linear)
        growth = 1 + design.slope_matrix() @ linear
        rest = (payoffs - carried)[..., markets]
        for options, factor in zip(design.firm_options, growth, strict=True):
            rest[options] /= factor
        subset = replace(model, log_prior=log_prior).within(markets, rest)
        scores, _, _ = subset.derivatives(*subset.evaluate(self._parameters)[1:])
        moved = scores.sum(axis=1) - self._scores[:, markets].sum(axis=1)
        gradient = self._scores @ (weights - 1.0) + moved * model.data.markets / len(markets)
        parameters = self._parameters + self._covariance @ gradient

        indices = design.indices(parameters)
        in_subset = model.data.potential & np.isin(np.arange(model.data.markets), markets)
        rows = []
        for options, slope in zip(design.firm_options, self._slopes(parameters) / growth, strict=True):
            of_firm = partial(self._firm_payoffs, options, indices, slope, log_prior)
            row = _statistics(slope, of_firm(carried, model.data.potential).summary())
            as_carried = of_firm(carried, in_subset)
            as_drawn = replace(as_carried, profits=of_firm(payoffs, in_subset).profits)
            row[-1] += as_drawn.unobservables() - as_carried.unobservables()
            rows.append(row)
        return np.array(rows)

    @cached_property
    def _summaries(self) -> list[CostSummary]:
        model = self._model
        summaries = []
        for options, slope in zip(model.design.firm_options, self._slopes(self._parameters), strict=True):
            firm = self._firm_payoffs(
                options, self.indices, slope, model.log_prior, self._payoffs, model.data.potential
            )
            summaries.append(firm.summary())
        return summaries

    def _firm_payoffs(
        self, options: Integers, indices: Floats, slope: float, log_prior: Floats, payoffs: Floats, counted: Booleans
    ) -> FirmPayoffs:
        """Over the cells of a firm's `options` that are `counted` (options × markets)."""
        option, markets = np.nonzero(counted[options])
        cells = options[option], slice(None), markets
        chances = np.broadcast_to(np.exp(log_prior), payoffs.shape[1:])[:, markets]
        profits = np.ascontiguousarray(payoffs[cells].T)
        return FirmPayoffs(profits, profits - indices[cells].T / slope, chances, 1 / slope, self.form)

    def _slopes(self, parameters: Floats, term: int = 0) -> Floats:
        matrix = self._model.design.slope_matrix(term)
        return np.where(matrix.any(axis=1), matrix @ parameters, np.nan)

    def _sandwich(self, directions: Floats, clusters: Integers | None) -> Floats:
        influence = directions @ self._scores * np.sqrt(self._model.weights)
        sums = influence if clusters is None else np.array([np.bincount(clusters, row) for row in influence])
        return (sums**2).sum(axis=1)

    def _problem(self, options: Integers, statistic: float) -> str | None:
        data = self._model.data
        entered = data.entered[options].sum(axis=0)[data.potential[options].any(axis=0)] > 0
        if not entered.any():
            return "it enters no market"
        if len(options) == 1 and entered.all():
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


def _statistics(slope: float, summary: CostSummary) -> Floats:
    share = summary.shares.unobservables if summary.shares else np.nan
    costs = summary.mean_fixed_cost, summary.median_fixed_cost, summary.entrants_fixed_cost
    return np.array([slope, summary.sigma_eta, *costs, share])
