"""Entry costs by likelihood, from a fit with latent types, at its estimates and in the bootstrap's draws."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers, generator
from latent_entry.entry.choices import log_sum_exp
from latent_entry.errors import InputError
from latent_entry.model.steps.payoffs import DYNAMIC
from latent_entry.model.steps.primitives import JointFit, Primitives, implied_offers
from latent_entry.model.steps.second_step import CostStep, Resampling
from latent_entry.supply.competition import Competition
from latent_entry.supply.costs import cost_equation
from latent_entry.supply.entry_costs import STATISTICS, EntryCostFit
from latent_entry.supply.entry_search import SCREENED
from latent_entry.supply.private_costs import PROPORTIONAL
from latent_entry.supply.profit_tables import ProfitTables
from latent_entry.supply.shrinkage import shrink_type_means

FORMS = ("auto", "proportional", "additive", "legacy")
REFITTED = 1200  # entry markets, beyond which a draw of the legacy form takes one Newton step
SUBSET = 500  # entry markets in which a draw's expected profits are computed for that step


@dataclass(frozen=True)
class EntryOptions:
    """As the arguments of `CostResults.entry_costs`."""

    shifters: str = "0"
    market_size: str | None = None
    clusters: str | None = None
    form: str = FORMS[0]

    def __post_init__(self) -> None:
        if not isinstance(self.form, str) or self.form not in FORMS:
            raise InputError(f"The form of entry costs must be one of {', '.join(FORMS)}, not {self.form!r}.")

    @property
    def legacy(self) -> bool:
        """The additive form with one start, unbounded type means, and non-players at their observed prices."""
        return self.form == "legacy"


@dataclass(frozen=True)
class TypeMeans:
    """By firm, how far the data decide its type means, and whether they were scaled down to their bound."""

    reliability: Floats
    bounded: Booleans


@dataclass(frozen=True)
class EntryEstimate:
    competition: Competition
    tables: ProfitTables | None
    """None if firms choose portfolios."""
    fit: EntryCostFit
    type_means: TypeMeans
    other_form: EntryCostFit | None = None
    """The fit in the form that `auto` did not choose."""


class EntryCostModel:
    """`clusters`, by entry market, are the bootstrap's."""

    def __init__(self, costs: CostStep, options: EntryOptions, seed: int, clusters: Integers) -> None:
        sample = costs.step.design.sample
        first = costs.step.estimator.first_step
        # An industry may bring its own lags, as the state on which types depend.
        if sample.roles.panel or ("lagged" in sample.rows and first and first.model.data.state is not None):
            raise InputError(DYNAMIC)
        self.options = options
        self.primitives = primitives = Primitives(costs, options.market_size)
        self.clusters = clusters
        self.wider = clusters if options.clusters is None else sample.entry.groups(options.clusters)
        self.terms, self._shifters = primitives.by_portfolio(options.shifters, "shifters")
        self._seed = seed
        self._point = JointFit.of(costs.step)
        entry = primitives.mixture.data
        entered = entry.entered & primitives.open
        self.data = replace(entry, potential=primitives.open, entered=entered, firms=primitives.firms)

    @cached_property
    def estimate(self) -> EntryEstimate:
        competition, type_means = self._competition(self._point)
        tables, profits = self._expected_profits(competition, self._point)
        fit = partial(
            EntryCostFit, self.data, profits, self._shifters, self._log_prior(self._point), clusters=self.wider
        )
        posterior = self._posterior(self._point)
        if self.options.form in ("additive", "legacy"):
            return EntryEstimate(competition, tables, fit(posterior, one_start=self.options.legacy), type_means)
        proportional = fit(posterior, form=PROPORTIONAL)
        if self.options.form == "proportional":
            return EntryEstimate(competition, tables, proportional, type_means)
        additive = fit(proportional.posterior, one_start=True)
        # All starts take long in a large sample, so there only a form that would be chosen gets them.
        if self.data.markets <= SCREENED or self._beats(additive, proportional):
            additive = max(additive, fit(posterior), key=lambda one: one.value)
        if self._beats(additive, proportional):
            return EntryEstimate(competition, tables, additive, type_means, proportional)
        return EntryEstimate(competition, tables, proportional, type_means, additive)

    @property
    def form(self) -> str:
        """The one that was asked for, or that `auto` chose."""
        if self.options.form != "auto":
            return self.options.form
        return "proportional" if self.estimate.fit.form == PROPORTIONAL else "additive"

    def refitted(self, draw: JointFit) -> EntryEstimate:
        """A draw keeps the estimate's form and pooling, and climbs from its optimum."""
        point = self.estimate.fit
        competition, type_means = self._competition(draw)
        tables, profits = self._expected_profits(competition, draw)
        fit = EntryCostFit(
            self.data,
            profits,
            self._shifters,
            self._log_prior(draw),
            self._posterior(draw) if self.options.legacy else point.posterior,
            draw.weights,
            form=point.form,
            pooling=point.pooling,
            one_start=True,
            start=None if self.options.legacy else point.parameters,
        )
        return EntryEstimate(competition, tables, fit, type_means)

    def _beats(self, fit: EntryCostFit, other: EntryCostFit) -> bool:
        """Whether it fits better, and leaves no more firms without fixed costs or with a mean that is not positive."""

        def problems(one: EntryCostFit) -> int:
            return sum(problem is not None for problem in one.problems(self.clusters, self.wider))

        if fit.akaike <= other.akaike or problems(fit) > problems(other):
            return False
        return sum(not firm.summary.mean_fixed_cost > 0 for firm in fit.firms(self.clusters, self.wider)) <= problems(
            other
        )

    @cached_property
    def problems(self) -> dict[int, str]:
        """Why some firms' entry costs cannot be used."""
        problems = self.estimate.fit.problems(self.clusters, self.wider)
        return {firm: problem for firm, problem in enumerate(problems) if problem}

    def draws(self, resampling: Resampling) -> Floats:
        """Draws × firms × STATISTICS."""
        firms = len(self.estimate.type_means.reliability)
        drawn = resampling.workers.map("Entry-cost draws", partial(self._draw, resampling), resampling.numbers)
        return np.reshape(drawn, (-1, firms, len(STATISTICS)))

    def alone(self) -> Floats:
        """Profits when no other player enters."""
        estimate = self.estimate
        shape = estimate.fit.profits.shape
        if estimate.tables is not None and estimate.tables.enumerable:
            return estimate.tables.alone(shape)
        return self.primitives.expected_profits(estimate.competition, np.zeros(shape), self._seed).values

    def first_step_log_likelihood(self) -> float:
        """Over the markets that entry costs cover."""
        by_market = self.primitives.mixture.market_log_likelihoods(self._point.parameters)
        return float(by_market[self.primitives.covered].sum())

    def missed_gain(self) -> float:
        """What all starts would add to the log-likelihood of a fit that had only one."""
        return self.estimate.fit.better_optimum(self._posterior(self._point)) if self.options.legacy else 0.0

    @cached_property
    def _flagged(self) -> dict[str, Booleans]:
        """By firm, the doubts that the `notes` explain."""
        type_means = self.estimate.type_means
        return {
            "shrunk": type_means.reliability < 0.5,
            "bounded": type_means.bounded,
            "borrowed": self.estimate.fit.carried,
            "inflated": self._inflated(),
        }

    def limits(self) -> dict[str, Any]:
        """The counts and the firms behind the `notes`, for a text that has its own words."""
        names = self.primitives.sample.firm_ids
        firms = {key: [str(name) for name in names[np.flatnonzero(flags)]] for key, flags in self._flagged.items()}
        return {
            "markets_left_out": self.primitives.left_out,
            "imputed_entrants": self.primitives.imputed,
            **firms,
            "without_costs": [str(names[firm]) for firm in self.problems],
        }

    def notes(self) -> list[str]:
        notes = [*self.primitives.notes]
        vague = self.named(self._flagged["shrunk"])
        if vague:
            notes.append(f"The type means of {vague} are imprecise, and profits use them shrunk by more than half.")
        bounded = self.named(self._flagged["bounded"])
        if bounded:
            notes.append(f"The type means of {bounded} lie far outside the recovered shocks, and were scaled down.")
        fit = self.estimate.fit
        if fit.carried.any():
            notes.append(
                f"The entry of {self.named(fit.carried)} does not by itself determine a response to profit. The "
                f"pooling of slopes was raised from {fit.held_out_pooling:,.0f} to {fit.pooling:,.0f} until it did, so "
                "those scales are largely borrowed from the other firms."
            )
        inflated = self.named(self._flagged["inflated"])
        if inflated:
            notes.append(
                f"The mean expected profit of {inflated} over all potential markets is over a quarter above the "
                "mean implied profit where it entered. That points to overstated type means."
            )
        names = self.primitives.sample.firm_ids
        return notes + [f"{names[firm]} has no entry costs: {problem}." for firm, problem in self.problems.items()]

    def named(self, firms: Booleans) -> str:
        return ", ".join(map(str, self.primitives.sample.firm_ids[np.flatnonzero(firms)]))

    def _inflated(self) -> Booleans:
        """Firms should earn more where they entered than they expect on average."""
        primitives = self.primitives
        sample = primitives.sample
        data = primitives.step.design.data
        earned = (data.prices - implied_offers(primitives.step, self._point).costs) * data.quantities
        totals = np.bincount(
            sample.firms[sample.offered], earned * self.estimate.competition.sizes[data.demand_markets]
        )
        entries = np.bincount(primitives.firms, primitives.mixture.data.entered.sum(axis=1))
        by_market = (self.estimate.fit.profits * np.exp(self._log_prior(self._point))).sum(axis=1)
        expected = np.bincount(primitives.firms, (by_market * primitives.open).sum(axis=1))
        chances = np.bincount(primitives.firms, primitives.open.sum(axis=1))
        return np.asarray(expected * entries > 1.25 * totals[: len(entries)] * chances)

    def _expected_profits(self, competition: Competition, fit: JointFit) -> tuple[ProfitTables | None, Floats]:
        """Rivals enter as the first step says."""
        primitives = self.primitives
        beliefs = primitives.beliefs(fit.parameters)
        single = primitives.mixture.data.portfolios is None
        tables = ProfitTables(competition, primitives.open.shape) if single else None
        if tables is not None and tables.enumerable:
            return tables, tables.expected(beliefs)
        return tables, primitives.expected_profits(competition, beliefs, self._seed).values

    def _competition(self, fit: JointFit) -> tuple[Competition, TypeMeans]:
        primitives = self.primitives
        data = primitives.step.design.data
        implied = implied_offers(primitives.step, fit).costs
        equation, positive = cost_equation(primitives.costs.data, implied, fit.equation.controls)
        if not positive.any():
            raise InputError("No implied marginal cost is positive.")
        weights = positive.astype(float) if fit.row_weights is None else positive * fit.row_weights
        shrink = partial(
            shrink_type_means,
            data,
            type_probabilities=primitives.mixture.type_probabilities(fit.parameters),
            clusters=self.wider[data.markets],
            type_means=None if self.options.legacy else partial(primitives.type_means, fit.parameters),
        )
        demand = shrink(fit.equation, fit.demand, weights=fit.row_weights)
        costs = shrink(equation, data.regression.fit(equation, weights), weights=weights)
        owners = primitives.sample.owners[: len(demand.reliability)]
        reliability = np.bincount(owners, demand.reliability) / np.bincount(owners)
        bounded = np.bincount(owners, demand.bounded | costs.bounded) > 0
        competition = primitives.competition(fit.parameters, demand.fit, costs.fit, reprice=not self.options.legacy)
        return competition, TypeMeans(reliability, bounded)

    def _posterior(self, fit: JointFit) -> Floats:
        return self.primitives.mixture.posterior(fit.parameters)[self.primitives.kinds]

    def _log_prior(self, fit: JointFit) -> Floats:
        logs = self.primitives.mixture.log_type_probabilities(fit.parameters)[self.primitives.kinds]
        return logs - log_sum_exp(logs)

    def _draw(self, resampling: Resampling, number: int) -> Floats:
        """Both steps are estimated again, and the entry costs follow by a refit or by one Newton step."""
        count = self.data.markets
        with suppress(InputError):
            fit = JointFit.drawn(self.primitives.step, self.wider, resampling, number)
            assert fit.weights is not None
            if resampling.refit or count <= REFITTED or not self.options.legacy:
                return self.refitted(fit).fit.statistics()
            markets = np.sort(generator(resampling.seed, "profits", number).permutation(count)[:SUBSET])
            competition, _ = self._competition(fit)
            _, profits = self._expected_profits(competition.within(markets), fit)
            return self.estimate.fit.redrawn(fit.weights, markets, profits, self._log_prior(fit))
        return np.full((self.primitives.firms.max() + 1, len(STATISTICS)), np.nan)
