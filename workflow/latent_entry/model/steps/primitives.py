"""From estimates, or a bootstrap draw of them, to every potential product's quality and cost in every type."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from latent_entry.arrays import Booleans, Coefficient, Floats, Integers
from latent_entry.demand.controls import LatentTypes
from latent_entry.demand.estimation import demand_equation, price_coefficients
from latent_entry.demand.regression import Equation, RegressionFit
from latent_entry.entry.choices import log_choice_probabilities
from latent_entry.errors import InputError
from latent_entry.inference.bootstrap import market_weights
from latent_entry.model.inputs.formulas import INTERCEPT, evaluate
from latent_entry.model.inputs.price_terms import price_terms
from latent_entry.model.inputs.rows import combined
from latent_entry.model.steps.second_step import CostStep, Resampling, SecondStep
from latent_entry.model.steps.systems import Logit
from latent_entry.supply.competition import Competition
from latent_entry.supply.fixed_entry import observed_offers
from latent_entry.supply.offers import Offers
from latent_entry.supply.profits import ExpectedProfits

_TRACE = 1e-6  # of weight for a market that is not drawn, which lets it estimate an effect that is its own


def require_logit(step: SecondStep, purpose: str) -> None:
    if not isinstance(step.system, Logit):
        raise InputError(f"{purpose} need logit or nested-logit demand, without random coefficients.")


@dataclass(frozen=True)
class JointFit:
    """Both steps' estimates, from the sample or from one draw of the bootstrap."""

    parameters: Floats
    """Of the first step; empty without one."""
    equation: Equation
    demand: RegressionFit
    weights: Floats | None = None
    """The draw's, by entry market, and as `row_weights` by offered row."""
    row_weights: Floats | None = None

    @classmethod
    def of(cls, step: SecondStep) -> "JointFit":
        first = step.estimator.first_step
        return cls(np.empty(0) if first is None else first.parameters, step.equation, step.fit)

    @classmethod
    def drawn(cls, step: SecondStep, clusters: Integers, resampling: Resampling, number: int) -> "JointFit":
        """With the weights that this draw has for the demand estimates."""
        weights = market_weights(clusters, resampling.seed, number)
        first = step.estimator.first_step
        data = step.design.data
        if first is None:
            parameters = np.empty(0)
        elif resampling.refit:
            parameters = first.refitted(weights)
        else:
            parameters = first.updated(weights)
        controls = step.estimator.controls(data, parameters, weights[data.markets])
        equation = demand_equation(data, controls, step.estimator.instrumented)
        rows = weights[data.markets] + _TRACE
        return cls(parameters, equation, data.regression.fit(equation, rows), weights, rows)


def implied_offers(step: SecondStep, fit: JointFit) -> Offers:
    """The offered rows' qualities and costs under this fit."""
    return observed_offers(step.design.data, *price_coefficients(step.design.data, fit.demand.coefficients))


class Primitives:
    """What no estimate changes: who may enter where, and with which characteristics. Types are the occupied ones.

    A market without sales is left out if it has an effect without an estimate, and with `served` in any case.
    """

    def __init__(self, costs: CostStep, market_size: str | None, served: bool = False) -> None:
        self.costs = costs
        self.step = step = costs.step
        self.sample = sample = step.design.sample
        require_logit(step, "Expected profits")
        if costs.fit is None:
            raise InputError(costs.problem)
        if sample.roles.groups is not None:
            raise InputError(
                "Expected profits, entry costs and free entry need firms' choices of portfolios, which a model with "
                "`groups` does not estimate."
            )
        step.type_means(step.fit)  # It refuses an estimator without types.
        first = step.estimator.first_step
        assert first is not None and isinstance(step.estimator.correction, LatentTypes)
        self._correction = step.estimator.correction
        self.mixture = self._correction.mixture
        self.kinds = np.flatnonzero(self.mixture.occupied(first.parameters))
        entry = self.mixture.data
        self.portfolios = np.eye(entry.options, dtype=bool) if entry.portfolios is None else entry.portfolios
        self.firms = sample.owners[: sample.players] if entry.firms is None else entry.firms

        # A product that is no player has a zero unobservable, and is present where it was seen.
        design = step.design
        self._rows = rows = np.where(sample.products < sample.players, sample.possible, sample.offered)
        self._demand_columns = list(design.exogenous(design.terms.at(rows, prices=np.ones(len(rows)))).values())
        self._cost_columns = list(design.exogenous(costs.terms.at(rows)).values())
        self._price_terms = price_terms(design.terms, rows)
        self._prices = sample.wide(np.where(sample.offered, sample.rows.numbers("prices"), 0))[:, None]
        self._sizes = sample.sizes(market_size)
        self._families = [self._levels_by_product(codes) for codes in design.effects]
        self._nests = self._nesting()

        guessed = (self._effects(step.fit)[1] | self._effects(costs.fit)[1]) & sample.deciding
        places = sample.entry_markets[sample.markets]
        unsold = np.bincount(sample.markets, sample.offered)[sample.markets] == 0
        self.covered = np.bincount(places, unsold & (served | guessed)) == 0
        self.open = entry.potential & self.covered
        self._potential = sample.wide(rows & self.covered[places])
        self.imputed = len(np.unique(combined(places, sample.products)[guessed & self.covered[places]]))
        self.left_out = 0 if served else int((~self.covered).sum())
        self.notes = []
        if self.left_out:
            self.notes.append(f"{self.left_out:,} markets are left out: no sale estimates their fixed effect.")
        if self.imputed:
            self.notes.append(
                f"{self.imputed:,} potential entrants get a mean for a fixed effect that no sale estimates."
            )

    def competition(
        self, parameters: Floats, demand: RegressionFit, costs: RegressionFit, reprice: bool = False
    ) -> Competition:
        """Products outside the entry game keep their observed prices, or `reprice` at their fitted costs."""
        sample = self.sample
        data = self.step.design.data
        passive = np.arange(len(sample.product_ids)) >= sample.players
        quality = self._fitted(parameters, demand, self._demand_columns)
        marginal_costs = np.exp(self._fitted(parameters, costs, self._cost_columns))
        if not reprice:
            marginal_costs = np.where(passive[:, None, None], self._prices, marginal_costs)
        alpha, sigma, log_price = price_coefficients(data, demand.coefficients)
        terms = self._price_terms
        if terms is not None:  # Products that are not offered need theirs too.
            alpha, log_price = terms.coefficients(demand.coefficients)
            quality += self._wide(terms.rest @ demand.coefficients[: len(terms.names)])[:, None]
        own_firms = (sample.owners == np.arange(len(passive))).all()
        return Competition(
            quality,
            marginal_costs,
            self._potential,
            sample.entry_markets,
            self._sizes,
            self._wide(alpha) if np.ndim(alpha) else alpha,
            sigma,
            self._nests,
            None if own_firms else sample.owners,
            passive if passive.any() else None,
            self._wide(log_price) if np.ndim(log_price) else log_price,
            data.budget,
            reprice,
        )

    def indices(self, parameters: Floats) -> Floats:
        return self.mixture.indices(parameters)[:, self.kinds]

    def type_means(self, parameters: Floats, coefficients: Floats) -> Floats:
        """Players × occupied types, from the coefficients on the controls."""
        return self._correction.type_means(parameters, coefficients)[:, self.kinds]

    def beliefs(self, parameters: Floats) -> Floats:
        """The first step's chance of each portfolio, by type and entry market."""
        entry = self.mixture.data
        return np.exp(log_choice_probabilities(self.indices(parameters), entry.potential, entry.firm_options)[0])

    def expected_profits(self, competition: Competition, beliefs: Floats, seed: int) -> ExpectedProfits:
        entry = self.mixture.data
        return competition.expected_profits(beliefs, seed, entry.portfolios, entry.firms)

    def by_portfolio(self, formula: str, role: str) -> tuple[list[str], Floats]:
        """A formula's terms, and their sums over a portfolio's products as portfolios × terms × entry markets."""
        entry = self.sample.entry
        terms = evaluate(formula, entry, role, entry.deciding)
        by_product = entry.decisions.wide(terms.matrix(INTERCEPT))
        return list(terms.columns(INTERCEPT)), np.tensordot(self.portfolios, by_product, axes=1)

    def table(self, **values: Floats) -> pd.DataFrame:
        """A row for each entry market, open portfolio and type, from arrays of portfolios × types × entry markets."""
        sample = self.sample.entry
        cells = np.repeat(self.open.T[:, :, None], len(self.kinds), axis=2)
        market, option, kind = np.nonzero(cells)
        names = np.array(["+".join(map(str, sample.product_ids[np.flatnonzero(held)])) for held in self.portfolios])
        keys = {
            "market_ids": sample.market_ids[market],
            "firm_ids": sample.firm_ids[self.firms[option]],
            "portfolio": names[option],
            "type": self.kinds[kind] + 1,
        }
        return pd.DataFrame(keys | {name: array[option, kind, market] for name, array in values.items()})

    def _wide(self, values: Coefficient) -> Floats:
        spread = np.zeros(len(self._rows))
        spread[self._rows] = values
        return self.sample.wide(spread)

    def _fitted(self, parameters: Floats, fit: RegressionFit, columns: list[Floats]) -> Floats:
        """x′β, fixed effects and the type's mean, as products × types × markets."""
        fitted = self._effects(fit)[0][self._rows]
        for slope, column in zip(fit.coefficients[::-1], reversed(columns), strict=False):
            fitted += slope * column
        means = self.type_means(parameters, fit.control_coefficients)[..., None]
        return self._wide(fitted)[:, None] + np.pad(means, ((0, len(self._prices) - len(means)), (0, 0), (0, 0)))

    def _levels_by_product(self, codes: Integers) -> list[Integers]:
        """The levels of an effect that each product has, then all of them."""
        has = np.zeros((len(self.sample.product_ids), codes.max() + 1), dtype=bool)
        has[self.sample.products[:, None], codes] = True
        return [np.flatnonzero(row) for row in (*has, has.sum(axis=0))]

    def _effects(self, fit: RegressionFit) -> tuple[Floats, Booleans]:
        """Each row's fixed effects, and the rows with one that no sale could estimate.

        Such an effect gets the mean of its term's levels for that product, or else for all products. Neither
        depends on how the levels are normalised.
        """
        fitted = np.zeros(len(self._rows))
        guessed = np.zeros(len(self._rows), dtype=bool)
        for codes, families in zip(self.step.design.effects, self._families, strict=True):
            levels = np.append(fit.effects, np.full(codes.max() + 1, np.nan))
            known = ~np.isnan(levels)
            for members in families:
                if known[members].any():
                    levels[members[np.isnan(levels[members])]] = levels[members[known[members]]].mean()
            for column in codes.T:
                fitted += levels[column]
                guessed |= ~known[column]
        return fitted, guessed

    def _nesting(self) -> Integers | None:
        """Products × markets. An absent product gets its usual nest, so that more markets can be priced together."""
        sample = self.sample
        if self.step.design.data.nests is None:
            return None
        nests = sample.rows.codes("nesting_ids")[0]
        return np.where(sample.potential, sample.wide(nests), nests[sample.first_rows(sample.products), None])
