"""The first step's arrays, from the formulas `entry`, `entry_effects`, `state` and `type_terms`."""

import re
from dataclasses import replace
from functools import cached_property

import numpy as np

from latent_entry.arrays import Booleans, Floats
from latent_entry.entry.data import EntryData
from latent_entry.entry.fitted import EntryModel
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.pooled import Penalties, PooledMixture
from latent_entry.entry.probit import Probit
from latent_entry.errors import IdentificationError, InputError
from latent_entry.model.formulas import INTERCEPT, Terms, effect_codes, evaluate, stacked
from latent_entry.model.portfolios import portfolio_data
from latent_entry.model.sample import Sample

MAX_PARAMETERS = 8000  # The information matrix is dense.
MAX_DIFFERENTIATED = 70  # products, since the continuous correction has a control for every pair
SMALLER = "Use fewer types or terms; rivals(x) is one term, where each(x) is one for every product."
_STEP = 1e-4  # of a variable's standard deviation, in differences that are exact for quadratics
_ROUNDING = 1e-13


class EntryDesign:
    """Each player has its own coefficient on every term. The terms of `state` join those of `entry`.

    Terms are scaled into [−1, 1], so that the ridge does not depend on their units.
    """

    def __init__(
        self,
        sample: Sample,
        entry: str,
        entry_effects: str | None = None,
        state: str | None = None,
        type_terms: str | None = None,
        keep_scale: bool = False,
    ) -> None:
        self._all, self.sample, self._keep_scale = sample.entry, sample.entry.decisions, keep_scale
        everyone, self._text = self._all, f"{entry} + {state}"
        self._formulas = [self._evaluate(entry, "entry"), self._evaluate(state, "state")]
        codes = effect_codes(entry_effects, everyone, "entry_effects", everyone.products < everyone.players)
        self._effects = stacked(codes, everyone)
        self._state = self._market_state([self._formulas[1], self._evaluate(type_terms, "type_terms")])
        raw = self._joined([terms.values for terms in self._formulas])
        centre, self._scale = self._ranges(raw, centred=INTERCEPT in self._formulas[0].names)
        if INTERCEPT in self._formulas[0].names:
            place = self._formulas[0].names.index(INTERCEPT)
            centre[place], self._scale[place] = 0, 1
        self._kept = self._scale > 0
        if not self._kept.any():
            raise InputError("`entry` has no term that is ever different from zero.")
        self._basis = self._scaled(raw - centre)
        self.slopes: dict[str, Floats] = {}
        """The derivatives taken so far, by variable. They are slow to take, so the workflow saves them."""

    @cached_property
    def by_product(self) -> EntryData:
        """One binary decision a product. Under several products a firm, this serves the probit alone."""
        sample = self.sample
        require_size(sample.players * self._basis.shape[1])
        if sample.offered.all():
            raise IdentificationError(
                "Entry cannot be estimated, because every row has a positive share. Add a row with a share of 0 for "
                "each product that could have been offered in a market and was not."
            )
        effects = self._all.wide(self._effects)[: sample.players].swapaxes(0, 1)
        return EntryData(self._shaped(self._basis), sample.potential, sample.wide(sample.offered), effects)

    @cached_property
    def by_firm(self) -> EntryData:
        """What the mixture fits: each firm's choice of a portfolio."""
        data = self.by_product
        if self.sample.multiproduct:
            data = portfolio_data(self.sample, self._basis, self._effects[self._all.deciding])
        return replace(data, state=self._state)

    def model(self, name: str, ridge: float) -> EntryModel:
        """The model called `probit`, `mixture2`, `mixture3`, …"""
        if name == "probit":
            return Probit(self.by_product, ridge)
        return Mixture(self.by_firm, int(name.removeprefix("mixture")), ridge)

    def pooled(self, types: int, common: float, deviation: float) -> PooledMixture:
        return PooledMixture(self.by_firm, types, Penalties(common, deviation))

    @cached_property
    def variables(self) -> dict[str, Floats]:
        """The formulas' numbers, but for indicators: 1 × markets if products share them, else products × markets."""
        everyone, found = self._all, {}
        names = set().union(*(terms.variables for terms in self._formulas))
        for name in sorted(names, key=lambda name: len(re.split(rf"\b{re.escape(name)}\b", self._text)[0])):
            if everyone.rows.column(name).dtype.kind in "if":
                values = np.nan_to_num(everyone.rows.numbers(name))
                if not np.isin(values, (0, 1)).all():
                    shared = everyone.constant_within(values[:, None], everyone.markets)[0]
                    found[name] = (
                        values[None, everyone.first_rows(everyone.markets)] if shared else everyone.wide(values)
                    )
        return found

    def regressors(self) -> dict[str, Floats]:
        """The same by market, under names such as "hub size of AA"."""
        products = self._all.product_ids
        return {
            name if len(values) == 1 else f"{name.replace('_', ' ')} of {product}": row
            for name, values in self.variables.items()
            for product, row in zip(products, values, strict=False)
        }

    def derivatives(self, name: str) -> Floats:
        """∂b_t/∂x for each row of `variables[name]`, shaped like a basis, through every function of the formulas."""
        if name not in self.slopes:
            count, products = len(self.variables[name]), self._all.products
            found = [self._derivative(name, (products == product) | (count == 1)) for product in range(count)]
            self.slopes[name] = np.array(np.broadcast_arrays(*found))
        return self.slopes[name]

    def shifter_derivatives(self, shifter: str) -> list[Floats]:
        """The derivatives behind the continuous correction."""
        if not any(shifter in terms.variables for terms in self._formulas):
            raise InputError(f"The `shifter` must be a variable of the `entry` formula, and {shifter!r} is not.")
        values = self.variables.get(shifter, np.zeros((1, 1)))
        if len(np.unique(values)) <= 2 or len(values) == 1:
            raise IdentificationError(
                f"The continuous correction needs a continuous `shifter` that differs between the products of a "
                f"market, and `{shifter}` is not one."
            )
        if len(values) > MAX_DIFFERENTIATED:
            raise InputError(
                f"The continuous correction has a control for every pair of the {len(values):,} products, "
                f"and allows {MAX_DIFFERENTIATED} products. Use another correction."
            )
        return list(self.derivatives(shifter))

    def directions(self, name: str) -> dict[str, Floats]:
        """x ∂b_t/∂x, for elasticities. A product's variable gives `own_x`, and `rival_x` as a mean over the others."""
        values, players = self.variables[name], self.sample.players
        moves = [row * slopes for row, slopes in zip(values, self.derivatives(name), strict=True)]
        if len(moves) == 1:
            return {name: moves[0]}
        own = np.array([move if move.ndim == 2 else move[product] for product, move in enumerate(moves[:players])])
        return {f"own_{name}": own, f"rival_{name}": (sum(moves) - own) / max(values.any(axis=1).sum() - 1, 1)}

    def _derivative(self, name: str, moved: Booleans) -> Floats:
        everyone = self._all
        values = everyone.rows.numbers(name)
        step = _STEP * (np.nanstd(values) or 1.0)
        # Splines are not defined beyond the data, so at either end both points lie on one side.
        first = np.where(values + step > np.nanmax(values), -2 * step, step)
        second = np.where(values - step < np.nanmin(values), 2 * step, -step)
        start = self._joined([terms.values for terms in self._formulas])
        total = np.zeros(start.shape)
        for shift, other in ((first, second), (second, first)):
            ends = [terms.at(everyone.deciding, **{name: values + shift * moved}) for terms in self._formulas]
            weights = np.zeros(len(everyone.market_ids))
            weights[everyone.markets[moved]] = (other / shift / (other - shift))[moved]
            change = self._joined([terms.values for terms in ends]) - start
            change[np.abs(change) <= _ROUNDING * np.abs(start).max(axis=0)] = 0
            total += weights[self.sample.markets, None] * change
        return self._shaped(self._scaled(total))

    def _evaluate(self, formula: str | None, role: str) -> Terms:
        return evaluate(formula or "0", self._all, role, self._all.deciding)

    def _shaped(self, values: Floats) -> Floats:
        """Terms × markets if a market's products share them, and else products × terms × markets."""
        sample = self.sample
        if sample.constant_within(values, sample.markets).all():
            return np.ascontiguousarray(values[sample.first_rows(sample.markets)].T)
        return sample.wide(values)

    def _joined(self, values: list[Floats]) -> Floats:
        return np.hstack([values[0], values[1][:, [name != INTERCEPT for name in self._formulas[1].names]]])

    def _scaled(self, values: Floats) -> Floats:
        return values[:, self._kept] / self._scale[self._kept]

    def _market_state(self, formulas: list[Terms]) -> Floats | None:
        sample = self.sample
        for terms in formulas:
            for name, constant in zip(terms.names, sample.constant_within(terms.values, sample.markets), strict=True):
                if not constant:
                    raise InputError(
                        f"The term {name} in `{terms.role}` differs between the products of a market, but a type "
                        "belongs to the whole market. Use each(...) or total(...)."
                    )
        values = np.hstack([terms.matrix(INTERCEPT) for terms in formulas])[sample.first_rows(sample.markets)]
        centre, scale = self._ranges(values, centred=True)
        return ((values - centre)[:, scale > 0] / scale[scale > 0]).T if scale.any() else None

    def _ranges(self, values: Floats, centred: bool) -> tuple[Floats, Floats]:
        """Centre and half-width of each column; zero width if it adds nothing. Centring needs an intercept."""
        high, low = values.max(axis=0), values.min(axis=0)
        kept = self._keep_scale & (np.maximum(high, -low) <= 1 + _ROUNDING)
        centre = centred * ~kept * (high + low) / 2
        scale = np.maximum(high - centre, centre - low)
        return centre, np.where(scale > _ROUNDING * np.abs(centre), np.where(kept, 1.0, scale), 0.0)


def require_size(parameters: int) -> None:
    if parameters > MAX_PARAMETERS:
        raise InputError(
            f"The first step has at least {parameters:,} parameters, and the limit is {MAX_PARAMETERS:,}. {SMALLER} "
            "A product must keep its `product_ids` from market to market."
        )
