"""The first step's arrays, from the formulas `entry`, `entry_effects` and `state`."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from latent_entry.arrays import Floats
from latent_entry.entry.data import EntryData
from latent_entry.errors import IdentificationError, InputError
from latent_entry.model.formulas import INTERCEPT, effect_codes, evaluate
from latent_entry.model.portfolios import portfolio_data
from latent_entry.model.sample import Sample

MAX_PARAMETERS = 8000  # The information matrix is dense.
MAX_DIFFERENTIATED = 70  # products, since the continuous correction has a control for every pair
SMALLER = "Use fewer types or terms; rivals(x) is one term, where each(x) is one for every product."
_STEP = 1e-5  # of the shifter's standard deviation, in central differences
_ROUNDING = 1e-13


class EntryDesign:
    """Each product has its own coefficient on every term. The terms of `state` join those of `entry`.

    Terms are scaled into [−1, 1], so that the ridge does not depend on their units.
    """

    def __init__(self, sample: Sample, entry: str, effects: str | None, state: str | None) -> None:
        self.sample = sample
        self._formulas = [evaluate(entry, sample, "entry"), evaluate(state or "0", sample, "state")]
        self._effects = effect_codes(effects, sample, "entry_effects")
        self._state = self._market_state()
        raw = self._joined([terms.values for terms in self._formulas])
        self._centre, self._scale = _ranges(raw, centred=INTERCEPT in self._formulas[0].names)
        if INTERCEPT in self._formulas[0].names:
            place = self._formulas[0].names.index(INTERCEPT)
            self._centre[place], self._scale[place] = 0, 1
        self._kept = self._scale > 0
        self._basis = self._scaled(raw - self._centre)
        if not self._kept.any():
            raise InputError("`entry` has no term that is ever different from zero.")

    @cached_property
    def by_product(self) -> EntryData:
        """One binary decision a product. Under several products a firm, this serves the probit alone."""
        sample = self.sample
        require_size(len(sample.product_ids) * self._basis.shape[1])
        if sample.offered.all():
            raise IdentificationError(
                "Entry cannot be estimated, because every row has a positive share. Add a row with a share of 0 for "
                "each product that could have been offered in a market and was not."
            )
        if sample.constant_within(self._basis, sample.markets).all():
            basis = np.ascontiguousarray(self._basis[sample.first_rows(sample.markets)].T)
        else:
            basis = sample.wide(self._basis)
        effects = sample.wide(self._effects).swapaxes(0, 1)
        return EntryData(basis, sample.potential, sample.wide(sample.offered), effects)

    @cached_property
    def by_firm(self) -> EntryData:
        """What the mixture fits: each firm's choice of a portfolio."""
        data = self.by_product
        if self.sample.multiproduct:
            data = portfolio_data(self.sample, self._basis, self._effects)
        return replace(data, state=self._state)

    def derivatives(self, shifter: str) -> list[Floats]:
        """∂b_jt/∂x_kt for each product k, as products × K × markets, through every function of the formulas."""
        sample = self.sample
        if not any(shifter in terms.variables for terms in self._formulas):
            raise InputError(f"The `shifter` must be a variable of the `entry` formula, and {shifter!r} is not.")
        values = sample.rows.numbers(shifter)
        if len(np.unique(values)) <= 2 or sample.constant_within(values[:, None], sample.markets)[0]:
            raise IdentificationError(
                f"The continuous correction needs a continuous `shifter` that differs between the products of a "
                f"market, and `{shifter}` is not one."
            )
        if len(sample.product_ids) > MAX_DIFFERENTIATED:
            raise InputError(
                f"The continuous correction has a control for every pair of the {len(sample.product_ids):,} products, "
                f"and allows {MAX_DIFFERENTIATED} products. Use another correction."
            )
        found = []
        for product in range(len(sample.product_ids)):
            step = _STEP * values.std() * (sample.products == product)
            # Splines are not defined beyond the data, so the difference is one-sided at the two ends.
            ends = [np.clip(values + sign * step, values.min(), values.max()) for sign in (1, -1)]
            above, below = (
                self._joined([terms.everywhere(**{shifter: end}).values for terms in self._formulas]) for end in ends
            )
            change = np.where(np.abs(above - below) > _ROUNDING * np.abs(above).max(axis=0), above - below, 0)
            width = np.bincount(sample.markets, ends[0] - ends[1])[sample.markets]
            found.append(sample.wide(self._scaled(change) / np.where(width > 0, width, 1)[:, None]))
        return found

    def _joined(self, values: list[Floats]) -> Floats:
        return np.hstack([values[0], values[1][:, [name != INTERCEPT for name in self._formulas[1].names]]])

    def _scaled(self, values: Floats) -> Floats:
        return values[:, self._kept] / self._scale[self._kept]

    def _market_state(self) -> Floats | None:
        sample, terms = self.sample, self._formulas[1]
        for name, constant in zip(terms.names, sample.constant_within(terms.values, sample.markets), strict=True):
            if not constant:
                raise InputError(
                    f"The term {name} in `state` differs between the products of a market, but a type belongs to the "
                    "whole market. Use each(...) or total(...)."
                )
        values = terms.values[sample.first_rows(sample.markets)]
        centre, scale = _ranges(values, centred=True)
        return ((values - centre)[:, scale > 0] / scale[scale > 0]).T if scale.any() else None


def require_size(parameters: int) -> None:
    if parameters > MAX_PARAMETERS:
        raise InputError(
            f"The first step has at least {parameters:,} parameters, and the limit is {MAX_PARAMETERS:,}. {SMALLER} "
            "A product must keep its `product_ids` from market to market."
        )


def _ranges(values: Floats, centred: bool) -> tuple[Floats, Floats]:
    """Centre and half-width of each column; zero width if it adds nothing. Centring needs an intercept."""
    centre = centred * (values.max(axis=0) + values.min(axis=0)) / 2
    scale = np.abs(values - centre).max(axis=0)
    return centre, np.where(scale > _ROUNDING * np.abs(centre), scale, 0.0)
