"""The first step's arrays, from the formulas `entry`, `entry_effects`, `state` and `type_terms`."""

import re
from collections.abc import Iterator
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
from latent_entry.model.inputs.formulas import INTERCEPT, Terms, effect_codes, effect_doubts, evaluate, stacked
from latent_entry.model.inputs.portfolios import portfolio_data
from latent_entry.model.inputs.sample import Sample

MAX_PARAMETERS = 8000  # The information matrix is dense.
MAX_EFFECTS = 5000  # levels, which are among those parameters
MAX_CELLS = 50_000_000  # of the basis, which has a place for every product in every market
MAX_DIFFERENTIATED = 70  # products, since the continuous correction has a control for every pair
SMALLER = (
    "Let products share coefficients with `groups`, or use fewer types or terms; rivals(x) is one term, where each(x) "
    "is one for every product."
)
_STEP = 1e-4  # of a variable's standard deviation, in differences that are exact for quadratics
_ROUNDING = 1e-13


class EntryDesign:
    """Each player, or each of their `groups`, has its own coefficient on every term.

    The terms of `state` join those of `entry`. All are scaled into [−1, 1], so that units do not affect the ridge.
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
        if state is None and sample.roles.panel is not None:
            state = "each(lagged)"
        everyone = sample.entry
        self._all = everyone
        self.sample = everyone.decisions
        self._keep_scale = keep_scale
        self._text = f"{entry} + {state}"
        entry_terms = self._evaluate(entry, "entry")
        state_terms = self._evaluate(state, "state")
        self._formulas = [entry_terms, state_terms]
        codes = effect_codes(entry_effects, everyone, "entry_effects", everyone.products < everyone.players)
        self._effects = stacked(codes, everyone)
        levels = int(self._effects[everyone.products < everyone.players].max(initial=-1)) + 1
        if levels > MAX_EFFECTS:
            raise InputError(
                f"`entry_effects` has {levels:,} levels, and the limit is {MAX_EFFECTS:,}. Use coarser effects."
            )
        self.dropped: list[str] = []
        """A sentence for each formula that loses terms, or has doubtful ones."""
        self._state = self._market_state([state_terms, self._evaluate(type_terms, "type_terms")])

        raw = self._unscaled()
        centre, self._scale = self._ranges(raw, centred=INTERCEPT in entry_terms.names)
        if INTERCEPT in entry_terms.names:
            place = entry_terms.names.index(INTERCEPT)
            centre[place] = 0
            self._scale[place] = 1
        self._kept = self._scale > 0
        if not self._kept.any():
            raise InputError("`entry` has no term that is ever different from zero.")
        self.basis = self._scaled(raw - centre)
        self.centre = centre[self._kept]
        self.scale = self._scale[self._kept]
        names = np.array([*entry_terms.names, *state_terms.columns(INTERCEPT)])
        self.names: list[str] = names[self._kept].tolist()
        self.dropped += entry_terms.losses(*names[~self._kept])
        self.dropped += state_terms.losses()
        self.dropped += effect_doubts(entry_effects, everyone, "entry_effects")
        groups, self.equation_ids = self.sample.product_groups
        self.equations = groups[self.sample.products]
        """The product or group of each row."""
        self.slopes: dict[str, Floats] = {}
        """The derivatives taken so far, by variable. They are slow to take, so the workflow saves them."""

    @cached_property
    def by_product(self) -> EntryData:
        """One binary decision a product. Under several products a firm, this serves the probit alone."""
        sample = self.sample
        require_size(len(self.equation_ids) * len(self.names))
        cells = sample.players * len(self.names) * len(sample.market_ids)
        if cells > MAX_CELLS and sample.roles.groups:
            raise InputError(
                f"Products × terms of `entry` × markets come to {cells:,}, and the limit is {MAX_CELLS:,}. Let a "
                "product keep its `product_ids` from market to market, or use fewer terms."
            )
        if sample.offered.all():
            raise IdentificationError(
                "Entry cannot be estimated, because every row has a positive share. Add a row with a share of 0 for "
                "each product that could have been offered in a market and was not."
            )
        effects = self._all.wide(self._effects)[: sample.players].swapaxes(0, 1)
        groups = None if sample.roles.groups is None else sample.product_groups[0]
        return EntryData(
            self._shaped(self.basis), sample.potential, sample.wide(sample.offered), effects, groups=groups
        )

    @cached_property
    def by_firm(self) -> EntryData:
        """What the mixture fits: each firm's choice of a portfolio, or with `groups` each product's entry."""
        data = self.by_product
        if self.sample.multiproduct and data.groups is None:
            data = portfolio_data(self.sample, self.basis, self._effects[self._all.deciding])
        return replace(data, state=self._state)

    def layout(self, data: EntryData) -> Iterator[tuple[object, list[str], list[int]]]:
        """For each equation of `data`: its label, the names of its terms, and their places in `names`."""
        sample = self.sample
        if data.portfolios is None:
            yield from ((label, self.names, list(range(len(self.names)))) for label in self.equation_ids)
            return
        shared = sample.constant_within(self.basis, sample.sellers)
        common = np.flatnonzero(shared).tolist()
        own = np.flatnonzero(~shared).tolist()
        for held in data.portfolios:
            products = [str(product) for product in sample.product_ids[held]]
            names = [f"{self.names[place]} of {product}" for product in products for place in own]
            yield "+".join(products), [self.names[place] for place in common] + names, common + own * len(products)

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
        everyone = self._all
        names = set().union(*(terms.variables - set(terms.categories) for terms in self._formulas))
        variables = {}
        for name in sorted(names, key=self._first_mention):
            if everyone.rows.column(name).dtype.kind not in "if":
                continue
            values = np.nan_to_num(everyone.rows.numbers(name))
            if np.isin(values, (0, 1)).all():
                continue
            if everyone.constant_within(values[:, None], everyone.markets)[0]:
                variables[name] = values[None, everyone.first_rows(everyone.markets)]
            else:
                variables[name] = everyone.wide(values)
        return variables

    def regressors(self) -> dict[str, Floats]:
        """The same by market, under names such as "floor area of Alder"."""
        regressors = {}
        for name, values in self.variables.items():
            if len(values) == 1:
                regressors[name] = values[0]
                continue
            for product, row in zip(self._all.product_ids, values, strict=True):
                regressors[f"{name.replace('_', ' ')} of {product}"] = row
        return regressors

    def takes_negative_values(self, name: str) -> bool:
        """If so, a change of one percent raises the variable in some rows and lowers it in others."""
        return bool((self.variables[name] < 0).any())

    def derivatives(self, name: str) -> Floats:
        """∂b_t/∂x for each row of `variables[name]`, shaped like a basis, through every function of the formulas."""
        if name not in self.slopes:
            count = len(self.variables[name])
            moved_rows = [(self._all.products == product) | (count == 1) for product in range(count)]
            by_product = [self._derivative(name, moved) for moved in moved_rows]
            self.slopes[name] = np.array(np.broadcast_arrays(*by_product))
        return self.slopes[name]

    def shifter_derivatives(self, shifter: str) -> list[Floats]:
        """The derivatives behind the continuous correction."""
        if self.sample.roles.groups is not None:
            raise InputError("The continuous correction has controls for every product, so it allows no `groups`.")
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
        """x ∂b_t/∂x, for elasticities. A product's variable gives `own_x`, and `rival_x` as a mean over the others.

        Either is left out if the formulas give it no part.
        With `groups` there are too many products for that, and it moves for all of them at once.
        """
        values = self.variables[name]
        if self.sample.roles.groups is not None and len(values) > 1:
            return {name: self._in_proportion(name)}
        moves = [row * slopes for row, slopes in zip(values, self.derivatives(name), strict=True)]
        if len(moves) == 1:
            return {name: moves[0]}
        players_moves = enumerate(moves[: self.sample.players])
        own = np.array([move if move.ndim == 2 else move[product] for product, move in players_moves])
        rivals = max(values.any(axis=1).sum() - 1, 1)
        directions = {f"own_{name}": own, f"rival_{name}": (sum(moves) - own) / rivals}
        return {term: direction for term, direction in directions.items() if direction.any()}

    def _first_mention(self, name: str) -> tuple[int, str]:
        mention = re.search(rf"\b{re.escape(name)}\b", self._text)
        return mention.start() if mention else len(self._text), name

    def _unscaled(self) -> Floats:
        return self._joined([terms.values for terms in self._formulas])

    def _derivative(self, name: str, moved: Booleans) -> Floats:
        everyone = self._all
        values = everyone.rows.numbers(name)
        step = _STEP * (np.nanstd(values) or 1.0)
        # Splines are not defined beyond the data, so at either end both points lie on one side.
        first = np.where(values + step > np.nanmax(values), -2 * step, step)
        second = np.where(values - step < np.nanmin(values), 2 * step, -step)
        start = self._unscaled()
        total = np.zeros(start.shape)
        rounding = _ROUNDING * np.abs(start).max(axis=0)
        for shift, other in ((first, second), (second, first)):
            weights = np.zeros(len(everyone.market_ids))
            weights[everyone.markets[moved]] = (other / shift / (other - shift))[moved]
            change = self._moved(name, values + shift * moved) - start
            change *= np.abs(change) > rounding
            change *= weights[self.sample.markets, None]
            total += change
        return self._shaped(self._scaled(total))

    def _in_proportion(self, name: str) -> Floats:
        """x is a blend of its distances from both ends of its range, and steps towards those stay within a spline's."""
        values = self._all.rows.numbers(name)
        start = self._unscaled()
        low = np.nanmin(values)
        high = np.nanmax(values)
        total = np.zeros(start.shape)
        ends = [(low, high), (high, -low)] if high > low else []
        for end, weight in ends:
            near = self._moved(name, values - _STEP * (values - end)) - start
            far = self._moved(name, values - 2 * _STEP * (values - end)) - start
            total += weight / (high - low) * (far - 4 * near) / (2 * _STEP)
        return self._shaped(self._scaled(total))

    def _moved(self, name: str, values: Floats) -> Floats:
        """The unscaled terms with other values of one variable."""
        parts = []
        for terms in self._formulas:
            moved = terms.at(self._all.deciding, **{name: values}) if name in terms.variables else terms
            parts.append(moved.values)
        return self._joined(parts)

    def _evaluate(self, formula: str | None, role: str) -> Terms:
        return evaluate(formula or "0", self._all, role, self._all.deciding)

    def _shaped(self, values: Floats) -> Floats:
        """Terms × markets if a market's products share them, and else products × terms × markets."""
        sample = self.sample
        if sample.constant_within(values, sample.markets).all():
            return np.ascontiguousarray(values[sample.first_rows(sample.markets)].T)
        return sample.wide(values)

    def _joined(self, values: list[Floats]) -> Floats:
        if not values[1].shape[1]:
            return values[0]
        return np.hstack([values[0], values[1][:, [name != INTERCEPT for name in self._formulas[1].names]]])

    def _scaled(self, values: Floats) -> Floats:
        return values.compress(self._kept, axis=1) / self._scale[self._kept]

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
        constant = np.array([name for terms in formulas for name in terms.columns(INTERCEPT)])[scale == 0]
        self.dropped += formulas[1].losses(*(name for name in constant if name in formulas[1].names))
        return ((values - centre)[:, scale > 0] / scale[scale > 0]).T if scale.any() else None

    def _ranges(self, values: Floats, centred: bool) -> tuple[Floats, Floats]:
        """Centre and half-width of each column; zero width if it adds nothing. Centring needs an intercept."""
        high = values.max(axis=0)
        low = values.min(axis=0)
        kept = self._keep_scale & (np.maximum(high, -low) <= 1 + _ROUNDING)
        centre = np.where(centred & ~kept, (high + low) / 2, 0.0)
        scale = np.maximum(high - centre, centre - low)
        return centre, np.where(scale > _ROUNDING * np.abs(centre), np.where(kept, 1.0, scale), 0.0)


def require_size(parameters: int) -> None:
    if parameters > MAX_PARAMETERS:
        raise InputError(
            f"The first step has at least {parameters:,} parameters, and the limit is {MAX_PARAMETERS:,}. {SMALLER} "
            "A product must keep its `product_ids` from market to market."
        )
