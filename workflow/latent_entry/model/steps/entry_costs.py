"""Entry costs by likelihood, from a fit with latent types."""

from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from latent_entry.arrays import Floats, Integers, generator
from latent_entry.entry.choices import log_sum_exp
from latent_entry.errors import InputError
from latent_entry.inference.bootstrap import complete, standard_errors
from latent_entry.model.results.printing import Summarised, Summary, summary
from latent_entry.model.steps.payoffs import DYNAMIC, FIRM_COLUMNS
from latent_entry.model.steps.primitives import JointFit, Primitives, implied_offers
from latent_entry.model.steps.second_step import CostStep, Resampling
from latent_entry.supply.competition import Competition
from latent_entry.supply.costs import cost_equation
from latent_entry.supply.entry_costs import EntryCostFit
from latent_entry.supply.shrinkage import shrink_type_means

BOUNDS = [f"{name}_{end}" for name in ("sigma_eta", "mean_fixed_cost", "unobservables") for end in ("lower", "upper")]
ENTRY_COST_COLUMNS = [*FIRM_COLUMNS, *BOUNDS, "reliability"]
REFITTED = 1200  # Up to so many entry markets a draw moves profits too far for one step, and a refit is cheap.
SUBSET = 500  # entry markets in which a draw's expected profits are computed for that step


@dataclass(frozen=True, repr=False)
class EntryCosts(Summarised):
    """`CostResults.entry_costs` builds it."""

    firms: pd.DataFrame
    """By firm: σ_η, the Wald statistic of expected profit as `first_stage_f`, mean profit and fixed cost, the Sobol
    shares, any `problem`, 95% intervals, and the `reliability` of its type means."""
    shifters: pd.DataFrame
    """By firm, what a unit of each shifter adds to the fixed cost."""
    payoffs: pd.DataFrame
    """By entry market, portfolio and type: `entry_index`, `expected_profit` and `fixed_cost`."""
    notes: tuple[str, ...]

    def summary(self) -> Summary:
        shown = ["markets", "sigma_eta", *BOUNDS[:2], "mean_expected_profit", "mean_fixed_cost", "unobservables"]
        return summary("Entry costs", [self.firms[shown]], self.notes)


@dataclass(frozen=True)
class EntryOptions:
    """As the arguments of `CostResults.entry_costs`."""

    shifters: str = "0"
    market_size: str | None = None
    clusters: str | None = None


class EntryCostModel:
    """`clusters`, by entry market, are the bootstrap's."""

    def __init__(self, costs: CostStep, options: EntryOptions, seed: int, clusters: Integers) -> None:
        sample, first = costs.step.design.sample, costs.step.estimator.first_step
        # The airline study brings its own lags, as the state on which types depend.
        if sample.roles.panel or ("lagged" in sample.rows and first and first.model.data.state is not None):
            raise InputError(DYNAMIC)
        self.primitives, self._seed, self._clusters = Primitives(costs, options.market_size), seed, clusters
        self._wider = clusters if options.clusters is None else self.primitives.sample.entry.groups(options.clusters)
        self._terms, self._shifters = self.primitives.by_portfolio(options.shifters, "shifters")
        entry, open_ = self.primitives.mixture.data, self.primitives.open
        self._data = replace(entry, potential=open_, entered=entry.entered & open_, firms=self.primitives.firms)

    @cached_property
    def estimate(self) -> tuple[Competition, EntryCostFit, Floats]:
        return self.fitted(JointFit.of(self.primitives.step))

    def fitted(self, fit: JointFit) -> tuple[Competition, EntryCostFit, Floats]:
        """The price competition, the entry costs, and by firm the reliability of its type means."""
        primitives, (competition, reliability) = self.primitives, self._competition(fit)
        profits = primitives.expected_profits(competition, primitives.beliefs(fit.parameters), self._seed).values
        posterior = primitives.mixture.posterior(fit.parameters)[primitives.kinds]
        costs = EntryCostFit(self._data, profits, self._shifters, self._log_prior(fit), posterior, fit.weights)
        return competition, costs, reliability

    def results(self, resampling: Resampling) -> EntryCosts:
        _, fit, reliability = self.estimate
        found, names = fit.firms(self._clusters, self._wider), self.primitives.sample.firm_ids[: len(reliability)]
        rows = [
            dict(
                zip(
                    FIRM_COLUMNS,
                    [one.markets, one.scale, one.t_statistic**2, one.mean_expected_profit, one.mean_fixed_cost],
                    strict=False,
                )
            )
            | (asdict(one.shares) if one.shares else {})
            | {"problem": one.problem}
            for one in found
        ]
        firms = pd.DataFrame(rows, names, ENTRY_COST_COLUMNS).assign(reliability=reliability)
        drawn = resampling.workers.map("Entry-cost draws", partial(self._draw, resampling), resampling.numbers)
        draws = np.reshape(drawn, (-1, len(found), 3))
        firms[BOUNDS] = _bounds(firms, draws)
        notes = self.notes()
        if failed := int(np.isnan(draws).all(axis=(1, 2)).sum()):
            notes.append(f"{failed} of {len(draws)} draws have no prices or costs, so the intervals are too narrow.")
        usable = np.array([one.problem is None for one in found])[self.primitives.firms, None, None]
        costs = np.where(usable, fit.fixed_costs, np.nan)
        payoffs = self.primitives.table(entry_index=fit.indices, expected_profit=fit.profits, fixed_cost=costs)
        firms.attrs["failed_draws"] = failed
        return EntryCosts(
            firms, pd.DataFrame([one.shifters for one in found], names, self._terms), payoffs, tuple(notes)
        )

    def problems(self) -> dict[int, str]:
        """Why some firms' entry costs cannot be used."""
        return {
            firm: one.problem
            for firm, one in enumerate(self.estimate[1].firms(self._clusters, self._wider))
            if one.problem
        }

    def notes(self) -> list[str]:
        names, notes = self.primitives.sample.firm_ids, [*self.primitives.notes]
        if (vague := np.flatnonzero(self.estimate[2] < 0.5)).size:
            listed = ", ".join(map(str, names[vague]))
            notes.append(f"The type means of {listed} are imprecise, and profits use them shrunk by more than half.")
        if (inflated := self._inflated()).size:
            notes.append(
                f"The mean expected profit of {', '.join(map(str, names[inflated]))} over all potential markets is "
                "over a quarter above the mean implied profit where it entered. That points to overstated type means."
            )
        return notes + [f"{names[firm]} has no entry costs: {problem}." for firm, problem in self.problems().items()]

    def _inflated(self) -> Integers:
        """Firms should earn more where they entered than they expect on average."""
        primitives, (competition, fit, _) = self.primitives, self.estimate
        data, point = primitives.step.design.data, JointFit.of(primitives.step)
        earned = (data.prices - implied_offers(primitives.step, point).costs) * data.shares
        totals = np.bincount(
            primitives.sample.firms[primitives.sample.offered], earned * competition.sizes[data.demand_markets]
        )
        entries = np.bincount(primitives.firms, primitives.mixture.data.entered.sum(axis=1))
        expected = np.array([one.mean_expected_profit for one in fit.firms()])
        return np.flatnonzero(expected * entries > totals[: len(entries)] * 1.25)

    def _competition(self, fit: JointFit) -> tuple[Competition, Floats]:
        primitives, step = self.primitives, self.primitives.step
        data, chances = primitives.costs.data, primitives.mixture.type_probabilities(fit.parameters)

        equation, positive = cost_equation(data, implied_offers(step, fit).costs, fit.equation.controls)
        if not positive.any():
            raise InputError("No implied marginal cost is positive.")
        weights, clusters = (
            positive * (1.0 if fit.row_weights is None else fit.row_weights),
            self._wider[data.markets],
        )
        data = step.design.data  # Its regression is set up already.
        demand = shrink_type_means(data, fit.equation, fit.demand, chances, clusters, fit.row_weights)
        costs = shrink_type_means(data, equation, data.regression.fit(equation, weights), chances, clusters, weights)
        owners = primitives.sample.owners[: len(demand.reliability)]
        reliability = np.bincount(owners, demand.reliability) / np.bincount(owners)
        return primitives.competition(fit.parameters, demand.fit, costs.fit), reliability

    def _log_prior(self, fit: JointFit) -> Floats:
        logs = self.primitives.mixture.log_type_probabilities(fit.parameters)[self.primitives.kinds]
        return logs - log_sum_exp(logs)

    def _draw(self, resampling: Resampling, number: int) -> Floats:
        """Both steps are estimated again, and the entry costs follow by a refit or by one Newton step."""
        primitives, count = self.primitives, self._data.markets
        markets = np.sort(generator(resampling.seed, "profits", number).permutation(count)[:SUBSET])
        with suppress(InputError):
            fit = JointFit.drawn(primitives.step, self._wider, resampling, number)
            assert fit.weights is not None
            if resampling.refit or count <= REFITTED:
                return self.fitted(fit)[1].statistics()
            profits = primitives.expected_profits(
                self._competition(fit)[0].within(markets), primitives.beliefs(fit.parameters), self._seed
            )
            return self.estimate[1].redrawn(fit.weights, markets, profits.values, self._log_prior(fit))
        return np.full((primitives.firms.max() + 1, 3), np.nan)


def _bounds(firms: pd.DataFrame, draws: Floats) -> Floats:
    """Student's t allows for the few draws. The scale's interval is that of 1/σ_η turned over, and may have no end."""
    centres = np.column_stack([1 / firms["sigma_eta"], firms["mean_fixed_cost"], firms["unobservables"]]).astype(float)
    reach = np.full(centres.shape, np.nan)
    for firm, place in np.ndindex(centres.shape):
        drawn = complete(draws[:, firm, [place]])
        reach[firm, place] = stdtrit(len(drawn) - 1, 0.975) * standard_errors(drawn)[0]
    (least, *lower), (most, *upper) = (centres - reach).T, (centres + reach).T
    with np.errstate(divide="ignore"):
        scales = np.where(most > 0, 1 / np.maximum([most, least], 0), np.nan)
    return np.column_stack([*scales, lower[0], upper[0], lower[1].clip(0, 1), upper[1].clip(0, 1)])
