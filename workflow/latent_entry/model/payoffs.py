"""Expected variable profits and fixed costs by market, portfolio and latent type."""

from dataclasses import asdict, dataclass, fields

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats, Integers, generator
from latent_entry.demand.estimation import price_and_nesting
from latent_entry.demand.regression import Estimates
from latent_entry.entry.choices import log_choice_probabilities
from latent_entry.errors import InputError
from latent_entry.model.formulas import INTERCEPT, Terms, evaluate
from latent_entry.model.notices import warn
from latent_entry.model.second_step import SecondStep
from latent_entry.model.systems import Logit
from latent_entry.supply.fixed_costs import recover_fixed_costs
from latent_entry.supply.portfolios import expected_portfolio_profits
from latent_entry.supply.profits import PricingGame, expected_profits
from latent_entry.supply.sobol import SobolShares

_SHARES = [field.name for field in fields(SobolShares)]


@dataclass(frozen=True)
class FixedCosts:
    firms: pd.DataFrame
    """By firm: σ_η, its first-stage F, mean profit and fixed cost, the Sobol shares, and any `problem`."""
    payoffs: pd.DataFrame
    """The table of expected profits, with the column `fixed_cost`."""


class EntryPayoffs:
    """Arrays are portfolios × types × markets. With one product a firm, a portfolio is that product."""

    def __init__(self, step: SecondStep, cost_terms: Terms, costs: Estimates) -> None:
        if not isinstance(step.system, Logit):
            raise InputError("Expected profits need logit or nested-logit demand, without random coefficients.")
        means = [step.type_means(fit).to_numpy() for fit in (step.fit, costs)]
        first = step.estimator.first_step
        assert first is not None
        self._step, self._sample, self._entry = step, step.design.sample, first.model.data
        sample, entry = self._sample, self._entry
        self._portfolios = np.eye(entry.options, dtype=bool) if entry.portfolios is None else entry.portfolios
        self._firms = sample.owners if entry.firms is None else entry.firms
        self._indices = first.model.indices(first.parameters)
        self._type_probabilities = first.model.type_probabilities(first.parameters)

        quality = self._fitted(step.design.terms.everywhere(prices=np.zeros(len(sample.rows))), step.fit)
        log_costs = self._fitted(cost_terms.everywhere(), costs)
        known = np.isfinite(quality + log_costs).all(axis=0)
        if not known.all():
            warn(f"{(~known).sum():,} markets are left out: they have a fixed effect that no offered product has.")
        self._open = entry.potential & known
        self._profits, self._simulated = np.zeros(self._indices.shape), False
        chances = np.exp(log_choice_probabilities(self._indices, entry.potential, entry.firm_options)[0])
        for number, (nests, markets) in enumerate(self._by_nesting(np.flatnonzero(known))):
            for kind in range(first.model.types):
                game = PricingGame(
                    quality[:, markets] + means[0][:, [kind]],
                    np.exp(log_costs[:, markets] + means[1][:, [kind]]),
                    sample.potential[:, markets],
                    *price_and_nesting(step.design.data, step.fit.coefficients),
                    nests=nests,
                    owners=sample.owners if sample.multiproduct else None,
                )
                beliefs, rng = chances[:, kind].take(markets, axis=1), generator(step.seed, "rivals", number, kind)
                if sample.multiproduct:
                    solved = expected_portfolio_profits(game, self._portfolios, self._firms, beliefs, rng)
                else:
                    solved = expected_profits(game, beliefs, rng)
                self._profits[:, kind, markets] = solved.values
                self._simulated |= solved.simulated

    def table(self, market_size: str | None, **more: Floats) -> pd.DataFrame:
        sample = self._sample
        market, option, kind = np.nonzero(np.broadcast_to(self._open[:, None], self._profits.shape).transpose(2, 0, 1))
        names = np.array(["+".join(map(str, sample.product_ids[held])) for held in self._portfolios])
        values = {"entry_index": self._indices, "expected_profit": self._scaled(market_size), **more}
        table = pd.DataFrame(
            {"market_ids": sample.market_ids[market], "firm_ids": sample.firm_ids[self._firms[option]]}
            | {"portfolio": names[option], "type": kind + 1}
            | {name: array[option, kind, market] for name, array in values.items()}
        )
        table.attrs["simulated_rivals"] = self._simulated
        return table

    def fixed_costs(self, instruments: str, shifters: str, market_size: str | None) -> FixedCosts:
        """One 2SLS a firm, pooled over its portfolios and the types, with an effect for each pair of the two."""
        sample, profits = self._sample, self._scaled(market_size)
        excluded, held = (
            np.tensordot(self._portfolios, sample.wide(evaluate(formula, sample, role).matrix(INTERCEPT)), axes=1)
            for formula, role in ((instruments, "instruments"), (shifters, "shifters"))
        )
        values, rows = np.full(profits.shape, np.nan), []
        for firm in range(len(sample.firm_ids)):
            option, market = np.nonzero(self._open & (self._firms == firm)[:, None])
            profit, index = profits[option, :, market].T, self._indices[option, :, market].T
            found = recover_fixed_costs(
                profit,
                index,
                excluded[option, :, market],
                option,
                self._type_probabilities,
                held[option, :, market],
                sample.clusters[market],
            )
            values[option, :, market] = found.values.T
            means = [
                (self._type_probabilities @ part).mean() if len(market) else np.nan for part in (profit, found.values)
            ]
            shares = asdict(found.shares).values() if found.shares else [np.nan] * len(_SHARES)
            rows.append([found.scale, found.first_stage_f, *means, *shares, found.problem])
            if found.problem:
                warn(f"Firm {sample.firm_ids[firm]} has no fixed costs: {found.problem}.")
        columns = ["sigma_eta", "first_stage_f", "mean_expected_profit", "mean_fixed_cost", *_SHARES, "problem"]
        return FixedCosts(pd.DataFrame(rows, sample.firm_ids, columns), self.table(market_size, fixed_cost=values))

    def _fitted(self, terms: Terms, fit: Estimates) -> Floats:
        """x′β plus fixed effects as products × markets; NaN where an effect has no estimate."""
        design = self._step.design
        fitted = np.append(fit.effects, np.nan)[design.effects].sum(axis=1)
        columns = design.exogenous(terms)
        for slope, column in zip(
            fit.coefficients[len(fit.coefficients) - len(columns) :], columns.values(), strict=True
        ):
            fitted = fitted + slope * column
        return self._sample.wide(fitted)

    def _by_nesting(self, markets: Integers) -> list[tuple[Integers | None, Integers]]:
        """Markets that assign the products to nests alike, and so can be priced together."""
        sample = self._sample
        if self._step.design.data.nests is None:
            return [(None, markets)]
        nests = sample.rows.codes("nesting_ids")[0]
        usual = nests[sample.first_rows(sample.products)]
        wide = np.where(sample.potential, sample.wide(nests), usual[:, None])
        patterns, groups = np.unique(wide.T[markets], axis=0, return_inverse=True)
        return [(pattern, markets[groups.ravel() == number]) for number, pattern in enumerate(patterns)]

    def _scaled(self, market_size: str | None) -> Floats:
        if market_size is None:
            return self._profits
        rows, sizes = self._sample.rows, self._sample.rows.numbers(market_size)
        rows.refuse(~(np.isfinite(sizes) & (sizes > 0)), f"`{market_size}` is missing or not positive")
        return self._profits * rows.shared(sizes, self._sample.markets, f"`{market_size}` varies within a market")
