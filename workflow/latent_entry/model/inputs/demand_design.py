"""The second step's arrays, from the formulas `demand`, `instruments` and `fixed_effects`."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from latent_entry.arrays import Floats
from latent_entry.demand.data import DemandData
from latent_entry.errors import InputError
from latent_entry.model.inputs.calibration import read_calibration
from latent_entry.model.inputs.forms import demand_shares, read_budget, require_log_price
from latent_entry.model.inputs.formulas import INTERCEPT, Terms, effect_codes, evaluate, stacked
from latent_entry.model.inputs.price_terms import price_terms
from latent_entry.model.inputs.rows import combined
from latent_entry.model.inputs.sample import Sample


class DemandDesign:
    """`data` has the offered rows. The column `nesting_ids` makes the logit a nested one, as in PyBLP."""

    def __init__(
        self,
        sample: Sample,
        demand: str,
        instruments: str | None,
        fixed_effects: str | None,
        *,
        form: str = "unit",
        budget: float | None = None,
        calibration: Mapping[str, Any] | None = None,
    ) -> None:
        offered = sample.offered
        self.sample = sample
        self.written = demand, instruments, fixed_effects
        self.rows = sample.rows.take(offered)
        markets = sample.markets[offered]
        budget = read_budget(form, budget, self.rows, markets)
        self.terms = evaluate(demand, sample, "demand", offered, priced=True)
        if budget is not None and self.terms.depending_on("prices") == ["prices"]:
            self.terms = evaluate(f"{demand} - prices + log(prices)", sample, "demand", offered, priced=True)
        self.priced = self.terms.depending_on("prices")
        if not self.priced:
            raise InputError(f"`demand` must have the term `prices`, or `log(prices)`. It reads {demand!r}.")
        if "within_share" in self.terms.variables:
            raise InputError("`within_share` is endogenous and is built from `nesting_ids`. Leave it out of `demand`.")
        self.effects = effect_codes(fixed_effects, sample, "fixed_effects", offered)
        if instruments is None:
            numbered = sorted(name for name in sample.rows.table if re.fullmatch(r"demand_instruments\d+", name))
            instruments = " + ".join(["0", *numbered])
        self.formulas = self.terms, evaluate(instruments, sample, "instruments", offered)
        self.instruments = self.formulas[1].columns(INTERCEPT)

        shares = demand_shares(self.rows, budget)
        nests = None
        within = None
        if "nesting_ids" in sample.rows:
            nests, _ = self.rows.codes("nesting_ids")
            nest_in_market = combined(markets, nests)
            within = shares / np.bincount(nest_in_market, shares)[nest_in_market]
        products = sample.products[offered]
        players = np.where(products < sample.players, products, -1)
        groups = np.append(sample.product_groups[0], -1)[players]
        self.data = DemandData(
            prices=self.rows.numbers("prices"),
            shares=shares,
            outside_shares=1 - np.bincount(markets, shares)[markets],
            within_shares=within,
            characteristics=self.exogenous(self.terms),
            instruments=np.reshape(list(self.instruments.values()), (-1, len(shares))).T,
            cost_shifters={},
            effects=stacked(self.effects, sample)[offered],
            markets=sample.entry_markets[markets],
            products=players,
            demand_markets=markets,
            owners=sample.firms[offered] if sample.multiproduct else None,
            nests=nests if nests is not None and nests.any() else None,
            groups=None if sample.roles.groups is None else groups,
            price_terms=price_terms(self.terms, offered),
            budget=budget,
        )
        if budget is not None:
            require_log_price(self.data.price_terms)
        self.data = replace(self.data, calibration=read_calibration(calibration, self.data, sample))

    @property
    def remarks(self) -> list[str]:
        """What every result that rests on this demand must say."""
        calibration = self.data.calibration
        if calibration is None:
            return []
        return [f"Demand is calibrated to {calibration.fact}. Errors and intervals take that as certain."]

    def labelled(self, name: str) -> str:
        """An estimate's name, for a title."""
        return name if self.data.calibration is None else f"{name}, calibrated"

    def cost_terms(self, formula: str) -> Terms:
        self.sample.require_ownership_by_firm()
        return evaluate(formula, self.sample, "costs", self.sample.offered)

    def exogenous(self, terms: Terms) -> dict[str, Floats]:
        """Fixed effects absorb the intercept."""
        absorbed = [INTERCEPT] if self.effects else []
        return terms.columns(*self.priced, *absorbed)
