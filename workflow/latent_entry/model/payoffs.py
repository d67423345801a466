"""Expected variable profits and fixed costs by entry market, portfolio and latent type."""

from dataclasses import asdict, dataclass, fields

import numpy as np
import pandas as pd

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.demand.estimation import price_and_nesting
from latent_entry.demand.regression import Estimates
from latent_entry.entry.choices import log_choice_probabilities
from latent_entry.entry.mixture import Mixture
from latent_entry.errors import InputError
from latent_entry.model.formulas import INTERCEPT, Terms, effect_codes, evaluate, stacked
from latent_entry.model.rows import combined
from latent_entry.model.second_step import CostStep
from latent_entry.model.systems import Logit
from latent_entry.supply.competition import Competition
from latent_entry.supply.fixed_costs import recover_fixed_costs
from latent_entry.supply.sobol import SobolShares

FIRM_COLUMNS = ["markets", "sigma_eta", "first_stage_f", "mean_expected_profit", "mean_fixed_cost"]
FIRM_COLUMNS += [*(field.name for field in fields(SobolShares)), "problem"]


@dataclass(frozen=True)
class FixedCosts:
    firms: pd.DataFrame
    """By firm: σ_η, its first-stage F, mean profit and fixed cost, the Sobol shares, and any `problem`."""
    payoffs: pd.DataFrame
    """The table of expected profits, with the column `fixed_cost`."""


class EntryPayoffs:
    """Arrays are portfolios × occupied types × entry markets. With one product a firm, a portfolio is that product.

    A market without sales is left out if it has an effect without an estimate, and with `served` in any case.
    """

    def __init__(self, costs: CostStep, market_size: str | None, seed: int, served: bool = False) -> None:
        step, self._design, self.sample = costs.step, costs.step.design, costs.step.design.sample
        if not isinstance(step.system, Logit):
            raise InputError("Expected profits need logit or nested-logit demand, without random coefficients.")
        if costs.fit is None:
            raise InputError(costs.problem)
        self.means = [step.type_means(fit).to_numpy() for fit in (step.fit, costs.fit)]
        first, sample = step.estimator.first_step, self.sample
        assert first is not None and isinstance(first.model, Mixture)
        entry, self.kinds = first.model.data, np.flatnonzero(first.model.occupied(first.parameters))
        self.portfolios = np.eye(entry.options, dtype=bool) if entry.portfolios is None else entry.portfolios
        self.firms = sample.owners[: sample.players] if entry.firms is None else entry.firms
        self.indices = first.model.indices(first.parameters)[:, self.kinds]
        self.type_probabilities = first.model.type_probabilities(first.parameters)[self.kinds]
        self.type_probabilities /= self.type_probabilities.sum()

        # A product that is no player has a zero unobservable, and keeps its observed price.
        rows = np.where(sample.products < sample.players, sample.possible, sample.offered)
        fixed = np.arange(len(sample.product_ids)) >= sample.players
        quality, guessed = self._fitted(step.design.terms.at(rows, prices=np.zeros(len(rows))), step.fit, rows)
        log_costs, guessed_too = self._fitted(costs.terms.at(rows), costs.fit, rows)
        guessed, places = (guessed | guessed_too) & sample.deciding, sample.entry_markets[sample.markets]
        unsold = np.bincount(sample.markets, sample.offered)[sample.markets] == 0
        self.covered = np.bincount(places, unsold & (served | guessed)) == 0
        self.open, rows = entry.potential & self.covered, rows & self.covered[places]
        self.imputed = len(np.unique(combined(places, sample.products)[guessed & rows]))
        shifts = [np.pad(means[:, self.kinds, None], ((0, fixed.sum()), (0, 0), (0, 0))) for means in self.means]
        prices = sample.wide(np.where(sample.offered, sample.rows.numbers("prices"), 0))[:, None]
        self.competition = Competition(
            quality[:, None] + shifts[0],
            np.where(fixed[:, None, None], prices, np.exp(log_costs[:, None] + shifts[1])),
            sample.wide(rows),
            sample.entry_markets,
            sample.sizes(market_size),
            *price_and_nesting(step.design.data, step.fit.coefficients),
            nests=self._nests(),
            owners=sample.owners if sample.multiproduct else None,
            fixed=fixed if fixed.any() else None,
        )
        chances = np.exp(log_choice_probabilities(self.indices, entry.potential, entry.firm_options)[0])
        self.solved = self.competition.expected_profits(chances, seed, entry.portfolios, entry.firms)

    def table(self, **more: Floats) -> pd.DataFrame:
        sample, profits = self.sample.entry, self.solved.values
        market, option, kind = np.nonzero(np.broadcast_to(self.open[:, None], profits.shape).transpose(2, 0, 1))
        names = np.array(["+".join(map(str, sample.product_ids[np.flatnonzero(held)])) for held in self.portfolios])
        values = {"entry_index": self.indices, "expected_profit": profits, **more}
        table = pd.DataFrame(
            {"market_ids": sample.market_ids[market], "firm_ids": sample.firm_ids[self.firms[option]]}
            | {"portfolio": names[option], "type": self.kinds[kind] + 1}
            | {name: array[option, kind, market] for name, array in values.items()}
        )
        table.attrs["simulated_rivals"] = self.solved.simulated
        return table

    def by_portfolio(self, formula: str, role: str) -> Floats:
        """Portfolios × terms × entry markets: a formula's terms, summed over a portfolio's products."""
        entry = self.sample.entry
        values = evaluate(formula, entry, role, entry.deciding).matrix(INTERCEPT)
        return np.tensordot(self.portfolios, entry.decisions.wide(values), axes=1)

    def fixed_costs(self, instruments: str, shifters: str, effects: str | None, clusters: Integers) -> FixedCosts:
        """One 2SLS a firm, pooled over its portfolios and the types, with an effect for each pair of the two.

        `effects` names groups of markets, such as periods, within which those effects are taken.
        """
        entry, profits, weights = self.sample.entry, self.solved.values, self.type_probabilities
        excluded, held = self.by_portfolio(instruments, "instruments"), self.by_portfolio(shifters, "shifters")
        groups = stacked(effect_codes(effects, entry, "effects"), entry)[entry.first_rows(entry.markets)]
        values, rows = np.full(profits.shape, np.nan), []
        for firm in range(self.firms.max() + 1):
            option, market = np.nonzero(self.open & (self.firms == firm)[:, None])
            cells = np.s_[option, :, market]
            profit, index = profits[cells].T, self.indices[cells].T
            periods = combined(option, *groups[market].T)
            found = recover_fixed_costs(profit, index, excluded[cells], periods, weights, held[cells], clusters[market])
            values[cells] = found.values.T
            means = [(weights @ part).mean() if len(market) else np.nan for part in (profit, found.values)]
            row = dict(zip(FIRM_COLUMNS, [len(set(market)), found.scale, found.first_stage_f, *means], strict=False))
            rows.append(row | (asdict(found.shares) if found.shares else {}) | {"problem": found.problem})
        return FixedCosts(pd.DataFrame(rows, entry.firm_ids[: len(rows)], FIRM_COLUMNS), self.table(fixed_cost=values))

    def _fitted(self, terms: Terms, fit: Estimates, rows: Booleans) -> tuple[Floats, Booleans]:
        """x′β plus fixed effects as products × markets, and the rows with an effect that no sale could estimate.

        Such an effect gets the mean of its term's levels for that product, or else for all products. Neither
        depends on how the levels are normalised.
        """
        design, sample = self._design, self.sample
        fitted, guessed = np.zeros(len(rows)), np.zeros(len(rows), dtype=bool)
        for codes in design.effects:
            levels = np.append(fit.effects, np.full(codes.max() + 1, np.nan))
            known = ~np.isnan(levels)
            guessed |= ~known[codes].all(axis=1)
            for family in (
                *(codes[sample.products == product] for product in np.unique(sample.products[guessed])),
                codes,
            ):
                if known[members := np.unique(family)].any():
                    levels[members[np.isnan(levels[members])]] = levels[members[known[members]]].mean()
            fitted += levels[codes].sum(axis=1)
        columns = design.exogenous(terms)
        for slope, column in zip(fit.coefficients[::-1], reversed(columns.values()), strict=False):
            fitted[rows] += slope * column
        return sample.wide(fitted), guessed

    def _nests(self) -> Integers | None:
        """Products × markets. An absent product gets its usual nest, so that more markets can be priced together."""
        sample = self.sample
        if self._design.data.nests is None:
            return None
        nests = sample.rows.codes("nesting_ids")[0]
        return np.where(sample.potential, sample.wide(nests), nests[sample.first_rows(sample.products), None])
