"""One scenario under one estimator, at its estimates and in the bootstrap's draws. Both doors report from this."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from latent_entry.arrays import Floats, Integers
from latent_entry.demand.estimation import price_coefficients
from latent_entry.errors import IdentificationError, InputError
from latent_entry.methods import label
from latent_entry.model.inputs.formulas import evaluate
from latent_entry.model.inputs.scenarios import Case
from latent_entry.model.steps.entry_costs import EntryCostModel, EntryOptions
from latent_entry.model.steps.measure_layout import PRESSURE_UNITS, MeasureLayout
from latent_entry.model.steps.primitives import JointFit, implied_offers, require_logit
from latent_entry.model.steps.second_step import CostStep, Resampling
from latent_entry.supply.costs import marginal_costs
from latent_entry.supply.effects import SURPLUS, Effects, ratio
from latent_entry.supply.entry_game import require_solvable
from latent_entry.supply.fixed_entry import fixed_entry
from latent_entry.supply.free_entry import FreeEntry
from latent_entry.supply.moves import ObservedMarkets
from latent_entry.supply.observed_entry import ObservedEntry
from latent_entry.supply.offers import Offers
from latent_entry.supply.pressure import pricing_pressure
from latent_entry.supply.scenario import Scenario, cost_changes, selected

BASELINES = ("observed", "model")


@dataclass(frozen=True)
class Prediction:
    estimates: pd.DataFrame
    checks: pd.DataFrame
    """Both as `MeasureLayout` makes them."""
    notes: list[str]
    limits: dict[str, Any]
    """The counts and the firms behind the notes, for a text that has its own words."""
    effects: dict[Case, Effects]


class Simulator:
    """`clusters`, by entry market, are the bootstrap's. Free entry is compared with the `baseline`."""

    def __init__(
        self,
        costs: CostStep,
        scenario: Scenario,
        options: EntryOptions,
        seed: int,
        clusters: Integers,
        baseline: str = BASELINES[0],
    ) -> None:
        require_logit(costs.step, "Counterfactuals")
        if not isinstance(baseline, str) or baseline not in BASELINES:
            raise InputError(f"`baseline` must be one of {', '.join(BASELINES)}, not {baseline!r}.")
        self.step = costs.step
        self.sample = sample = costs.step.design.sample
        self.scenario = scenario
        self.layout = MeasureLayout(sample, scenario, sized=options.market_size is not None)
        self.sizes = sample.sizes(options.market_size)
        self._baseline = baseline
        self._entry_costs = partial(EntryCostModel, costs, options, seed, clusters)
        self._products = sample.products[sample.offered]
        self._firms = sample.firms[sample.offered]
        # A fault in these is an error, and no `problem` to report.
        evaluate(options.shifters, sample.entry, "shifters", sample.entry.deciding)
        self._clusters = clusters if options.clusters is None else sample.entry.groups(options.clusters)

    @cached_property
    def entry_costs(self) -> EntryCostModel:
        model = self._entry_costs()
        require_solvable(model.primitives.open, self.sample.owners[: self.sample.players])
        return model

    def predict(self, cases: Sequence[Case]) -> Prediction:
        solved, values = self._solve(JointFit.of(self.step), cases)
        checks = self.layout.checks(self.step.name, solved)
        effects = {case: one for case, one in solved.items() if isinstance(one, Effects)}
        limits = self._limits(effects)
        notes = list(dict.fromkeys(self._notes(checks, limits)))
        return Prediction(self.layout.table(self.step.name, values), checks, notes, limits, effects)

    def draws(self, cases: Sequence[Case], usable: Sequence[bool], resampling: Resampling) -> Floats:
        """Draws × the rows of the `estimates`. Everything is estimated again, and applied to the sample's markets."""
        wanted = [place for place, use in enumerate(usable) if use]
        width = len(self.layout.labels)
        values = np.full((len(resampling.numbers), len(cases), width), np.nan)
        if wanted and len(values):
            task = partial(self._draw, [cases[place] for place in wanted], resampling)
            title = f"Counterfactual draws, {self.step.name}"
            values[:, wanted] = resampling.workers.map(title, task, resampling.numbers)
        return values.reshape(len(values), len(cases) * width)

    def pressure(self, fit: JointFit) -> dict[str, Floats]:
        """By offered row, and NaN where a row's partners stay the same. Both brands are kept, and nothing is removed.

        The `offsetting_saving` is the fall in marginal cost at which the observed prices would stay an equilibrium
        (Werden 1996).
        """
        data = self.step.design.data
        offers = implied_offers(self.step, fit)
        owners = self.scenario.owners(self._products, self._firms, data.demand_markets)
        savings = cost_changes(self.scenario.marginal_costs, self._products, self._firms) * np.abs(offers.costs)
        by_row = pricing_pressure(offers, data.prices, self._firms, owners, offers.costs + savings)
        coefficients = price_coefficients(data, fit.demand.coefficients)
        saving = offers.costs - marginal_costs(replace(data, owners=owners), *coefficients)
        by_row["offsetting_saving"] = saving
        by_row["offsetting_saving_share"] = ratio(saving, np.maximum(offers.costs, 0))
        pressed = by_row["diversion"] != 0
        return {name: np.where(pressed, values, np.nan) for name, values in by_row.items()}

    def _mean_pressure(self, fit: JointFit, offers: Offers) -> Floats:
        """Weighted by quantity. Shares of price and of cost are those of the totals, as a cost may be near zero."""
        if not self.layout.pressed:
            return np.empty(0)
        data = self.step.design.data
        by_row = self.pressure(fit)
        pressed = np.flatnonzero(~np.isnan(by_row["upp"]))
        quantities = (data.quantities * self.sizes[data.demand_markets])[pressed]
        firms = self._firms[pressed]
        weights = np.array(
            [quantities if firm is None else quantities * (firms == firm) for firm in self.layout.pressed]
        )
        means = {name: ratio(weights @ values[pressed], weights.sum(axis=1)) for name, values in by_row.items()}
        means["guppi"] = ratio(weights @ by_row["upp"][pressed], weights @ data.prices[pressed])
        costs = np.maximum(weights @ offers.costs[pressed], 0)
        means["offsetting_saving_share"] = ratio(weights @ by_row["offsetting_saving"][pressed], costs)
        return np.column_stack([means[name] for name in PRESSURE_UNITS])

    def _draw(self, cases: Sequence[Case], resampling: Resampling, number: int) -> Floats:
        with suppress(IdentificationError):
            fit = JointFit.drawn(self.step, self._clusters, resampling, number)
            _, values = self._solve(fit, cases)
            return np.array([numbers[:, 0] for numbers in values.values()])
        return np.full((len(cases), len(self.layout.labels)), np.nan)

    def _solve(self, fit: JointFit, cases: Sequence[Case]) -> tuple[dict[Case, Effects | str], dict[Case, Floats]]:
        """Each case's effects or why it has none, and its values."""
        solved: dict[Case, Effects | str] = {}
        values = {case: self.layout.values(None) for case in cases}
        try:
            offers = implied_offers(self.step, fit)
        except InputError as error:
            return dict.fromkeys(cases, str(error).rstrip(".")), values
        pressure = self._mean_pressure(fit, offers)
        prices = self.step.design.data.prices
        game = None
        for entry, brands in cases:
            scenario = replace(self.scenario, brands=brands)
            try:
                if entry == "fixed":
                    rows = self._products, self._firms
                    effects = fixed_entry(offers, prices, *rows, self.sizes, scenario, self.layout.focal)
                else:
                    game = game or self._game(fit, offers)
                    effects = game.effects(scenario, other_starts=fit.weights is None)
            except InputError as error:
                solved[entry, brands] = str(error).rstrip(".")
            else:
                solved[entry, brands] = effects
                values[entry, brands] = self.layout.values(effects, pressure)
        return solved, values

    def _game(self, fit: JointFit, offers: Offers) -> FreeEntry | ObservedEntry:
        """A draw is never refused for its scales: one that is not positive counts as no response to profits."""
        if fit.weights is None:
            self._require_entry_costs()
        estimate = self.entry_costs.estimate if fit.weights is None else self.entry_costs.refitted(fit)
        costs = estimate.fit
        start = expit(costs.indices)
        focal = self.layout.focal
        if self._baseline == "model":
            return FreeEntry(
                estimate.competition, costs.fixed_costs, costs.scales, start, costs.posterior, focal, costs.form
            )
        assert estimate.tables is not None
        observed = ObservedMarkets(offers, self.step.design.data.prices, self._products, estimate.competition, focal)
        return ObservedEntry(estimate.tables, costs.costs, start, costs.posterior, observed)

    def _require_entry_costs(self) -> None:
        """Of the firms whose decisions change. Whoever only leaves makes no further decision."""
        sample = self.sample
        changed = selected([*self.scenario.marginal_costs, *self.scenario.fixed_costs], sample.products, sample.firms)
        deciding = {*self.scenario.merge, *np.unique(sample.firms[changed]).tolist()}
        problems = self.entry_costs.problems
        causes = [f"for {sample.firm_ids[firm]} {problem}" for firm, problem in problems.items() if firm in deciding]
        if causes:
            raise InputError(f"Entry costs are needed, and {', and '.join(causes)}.")

    def _limits(self, effects: dict[Case, Effects]) -> dict[str, Any]:
        """What the checks do not hold already."""
        limits: dict[str, Any] = {
            "negative_costs": 0,
            "passive_firms": False,
            "surplus_in_money": not any(np.isnan(one.before.markets[SURPLUS]).any() for one in effects.values()),
            "other_price_gap": self._other_price_gap(effects),
            "entry_costs": None,
        }
        if any(one.observed for one in effects.values()):
            costs = implied_offers(self.step, JointFit.of(self.step)).costs
            limits["negative_costs"] = int((costs <= 0).sum())
        if any(entry == "free" for entry, _ in effects):
            limits["passive_firms"] = any(one.passive for one in effects.values())
            limits["entry_costs"] = self.entry_costs.limits()
        return limits

    def _other_price_gap(self, effects: dict[Case, Effects]) -> float | None:
        """How far the farthest other equilibria move the change in overlap prices, if there are any."""
        overlap = self.layout.groupings["overlap"]
        gaps = []
        for one in effects.values():
            if one.other is not None:
                other = replace(one, after=one.other)
                gaps.append(other.measures(overlap).changes["price"] - one.measures(overlap).changes["price"])
        if not gaps or np.isnan(gaps).all():
            return None
        return float(np.nanmax(np.abs(gaps)))

    def _notes(self, checks: pd.DataFrame, limits: dict[str, Any]) -> Iterator[str]:
        kinds = set(checks.loc[checks["problem"].isna(), "entry"])
        yield from problem_notes(checks)
        if self.scenario.merge and not self.layout.overlap.any():
            yield "The merging firms were never seen in the same market."
        if "fixed" in kinds and self.scenario.fixed_costs:
            yield "A change in fixed costs does nothing while entry is fixed."
        if limits["negative_costs"]:
            negative = f"{limits['negative_costs']:,} of {len(self._products):,}"
            yield f"{label(self.step.name)}: {negative} implied marginal costs are not positive."
        if "free" in kinds:
            yield from self._free_entry_notes(checks, limits)
        if not limits["surplus_in_money"]:
            yield "Consumer surplus has no value in money where the price slope differs between products or prices."

    def _free_entry_notes(self, checks: pd.DataFrame, limits: dict[str, Any]) -> Iterator[str]:
        name = label(self.step.name)
        yield from (f"{name}: {note}" for note in self.entry_costs.notes())
        if limits["passive_firms"]:
            yield (
                "With free entry, firms outside the entry game keep their prices and are left out of profits. "
                "With fixed entry they set new prices, and their profits count."
            )
        if self.entry_costs.problems:
            yield (
                "Firms without entry costs keep their fitted entry probabilities before the change. They respond "
                "to it at their estimated scale if that is positive, and otherwise not at all."
            )
        unsettled = checks["unsettled"].max()
        if unsettled > 0:
            yield f"{name}: No equilibrium was reached in {unsettled:,.0f} markets, where entry is held fixed."
        share = checks["ambiguous"].max()
        if share > 0:
            note = f"{name}: Another start leads to another equilibrium in up to {share:.2%} of the markets solved."
            if limits["other_price_gap"] is not None:
                points = f"{100 * limits['other_price_gap']:.3f} percentage points"
                note += f" Taking the farthest one moves the change in overlap prices by up to {points}."
            yield note


def problem_notes(checks: pd.DataFrame) -> Iterator[str]:
    """Which of one model's cases have no prediction, and why."""
    partly = set(checks.loc[checks["problem"].isna(), "entry"])
    for (model, entry, problem), rows in checks.groupby(["model", "entry", "problem"], sort=False):
        some = f" and brands {', '.join(rows['brands'])}" if entry in partly else ""
        yield f"{label(model)}: There is no prediction with {entry} entry{some}. {problem[0].upper()}{problem[1:]}."
