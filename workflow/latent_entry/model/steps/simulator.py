"""One scenario under one estimator, at its estimates and in the bootstrap's draws. Both doors report from this."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import expit

from latent_entry.arrays import Floats, Integers
from latent_entry.errors import IdentificationError, InputError
from latent_entry.model.inputs.formulas import evaluate
from latent_entry.model.inputs.rows import combined
from latent_entry.model.inputs.scenarios import Case
from latent_entry.model.steps.entry_costs import EntryCostModel, EntryOptions
from latent_entry.model.steps.primitives import JointFit, implied_offers, require_logit
from latent_entry.model.steps.second_step import CostStep, Resampling
from latent_entry.supply.effects import CHANGES, FIRM_CHANGES, SURPLUS, Effects
from latent_entry.supply.fixed_entry import fixed_entry
from latent_entry.supply.free_entry import FreeEntry, require_solvable
from latent_entry.supply.scenario import Scenario

MARKETS = ("all", "overlap")
KEYS = ["model", "entry", "brands"]


@dataclass(frozen=True)
class Prediction:
    estimates: pd.DataFrame
    """KEYS, `markets`, `table` (total, firm or diversion), `firm_ids`, `to`, `measure` and `estimate`."""
    checks: pd.DataFrame
    """A row a case, with the `problem` that leaves its estimates empty, if it has one."""
    notes: list[str]
    effects: dict[Case, Effects]


class Simulator:
    """`clusters`, by entry market, are the bootstrap's."""

    def __init__(
        self, costs: CostStep, scenario: Scenario, options: EntryOptions, seed: int, clusters: Integers
    ) -> None:
        require_logit(costs.step, "Counterfactuals")
        self.step, self.sample, self._scenario = costs.step, costs.step.design.sample, scenario
        self._entry_costs = partial(EntryCostModel, costs, options, seed, clusters)
        sample, self._sizes = self.sample, self.sample.sizes(options.market_size)
        # A fault in these is an error, and no `problem` to report.
        evaluate(options.shifters, sample.entry, "shifters", sample.entry.deciding)
        self._clusters = clusters if options.clusters is None else sample.entry.groups(options.clusters)
        named = np.isin(sample.products, [*scenario.marginal_costs, *scenario.fixed_costs, *scenario.remove])
        self._focal = tuple(dict.fromkeys([*scenario.merge, *np.unique(sample.firms[named]).tolist()]))

        def present(rows: Floats) -> Floats:
            return np.bincount(sample.markets, rows & sample.offered) > 0

        parties = np.sum([present(sample.firms == firm) for firm in scenario.merge], axis=0)
        self.overlap = parties > 1 if scenario.merge else present(named)
        """The markets in which merging firms were seen to meet, or without a merger those with a named product."""

    @cached_property
    def entry_costs(self) -> EntryCostModel:
        model = self._entry_costs()
        require_solvable(model.primitives.open, self.sample.owners[: self.sample.players])
        return model

    def predict(self, cases: Sequence[Case]) -> Prediction:
        found = dict(zip(cases, self._solve(JointFit.of(self.step), cases), strict=True))
        effects = {case: one for case, one in found.items() if isinstance(one, Effects)}
        keys = [dict(zip(KEYS, (self.step.name, *case), strict=True)) for case in cases]
        tables = [
            self._labels.assign(**key, estimate=self._values(one))
            for key, one in zip(keys, found.values(), strict=True)
        ]
        checks = pd.DataFrame([key | self._checks(one) for key, one in zip(keys, found.values(), strict=True)])
        estimates = pd.concat(tables, ignore_index=True)[[*KEYS, *self._labels, "estimate"]]
        return Prediction(estimates, checks, list(dict.fromkeys(self._notes(found, checks))), effects)

    def draws(self, cases: Sequence[Case], usable: Sequence[bool], resampling: Resampling) -> Floats:
        """Draws × the rows of the `estimates`. Everything is estimated again, and applied to the sample's markets."""
        wanted = [place for place, use in enumerate(usable) if use]
        values = np.full((len(resampling.numbers), len(cases), len(self._labels)), np.nan)
        if wanted and len(values):
            task = partial(self._draw, [cases[place] for place in wanted], resampling)
            label = f"Counterfactual draws, {self.step.name}"
            values[:, wanted] = resampling.workers.map(label, task, resampling.numbers)
        return values.reshape(len(values), len(cases) * len(self._labels))

    def _draw(self, cases: Sequence[Case], resampling: Resampling, number: int) -> Floats:
        with suppress(IdentificationError):
            fit = JointFit.drawn(self.step, self._clusters, resampling, number)
            return np.array([self._values(one) for one in self._solve(fit, cases)])
        return np.full((len(cases), len(self._labels)), np.nan)

    def by_market(self, prediction: Prediction, by: Sequence[str]) -> pd.DataFrame:
        """The changes in each group of markets that the scenario touches. The columns `by` define the groups."""
        groups = combined(*(self.sample.groups(column) for column in by))
        first = self.sample.first_rows(groups[self.sample.markets])
        labels = pd.DataFrame({column: self.sample.rows.column(column).to_numpy()[first] for column in by})
        labels["overlap"] = np.bincount(groups, self.overlap) / np.bincount(groups)
        tables = []
        for case, effects in prediction.effects.items():
            found, key = effects.measures(groups), dict(zip(KEYS, (self.step.name, *case), strict=True))
            table = labels.assign(**key, quantity_before=found.before["quantity"], **found.changes)
            tables.append(table[np.bincount(groups, effects.affected) > 0])
        columns = [*KEYS, *labels, "quantity_before", *CHANGES]
        return pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)

    def _solve(self, fit: JointFit, cases: Sequence[Case]) -> Iterator[Effects | str]:
        """Each case's effects, or why it has none."""
        sample, game = self.sample, None
        for entry, brands in cases:
            scenario = replace(self._scenario, brands=brands)
            try:
                if entry == "fixed":
                    rows = sample.products[sample.offered], sample.firms[sample.offered]
                    offers, prices = implied_offers(self.step, fit), self.step.design.data.prices
                    yield fixed_entry(offers, prices, *rows, self._sizes, scenario, self._focal)
                else:
                    game = game or self._game(fit)
                    yield game.effects(scenario, other_starts=fit.weights is None)
            except InputError as error:
                yield str(error).rstrip(".")

    def _game(self, fit: JointFit) -> FreeEntry:
        """A draw is never refused for its scales: one that is not positive counts as no response to profits."""
        model = self.entry_costs
        competition, costs, _ = model.estimate if fit.weights is None else model.fitted(fit)
        problems = model.problems() if fit.weights is None else {}
        # Whoever only leaves makes no further decision.
        deciding = [
            *self._scenario.merge,
            *self.sample.owners[[*self._scenario.marginal_costs, *self._scenario.fixed_costs]],
        ]
        if causes := [f"for {self.sample.firm_ids[firm]} {problems[firm]}" for firm in problems if firm in deciding]:
            raise InputError(f"Entry costs are needed, and {', and '.join(causes)}.")
        return FreeEntry(
            competition, costs.fixed_costs, costs.scales, expit(costs.indices), costs.posterior, self._focal
        )

    @cached_property
    def _labels(self) -> pd.DataFrame:
        names = list(self.sample.firm_ids)
        rows: list[tuple[object, ...]] = [("total", None, None, measure) for measure in CHANGES]
        rows += [("firm", name, None, measure) for measure, name in product(FIRM_CHANGES, names)]
        rows += [
            ("diversion", names[firm], None if to == firm else names[to], "diversion")
            for firm, to in product(self._focal, range(len(names)))
        ]
        columns = ["markets", "table", "firm_ids", "to", "measure"]
        return pd.DataFrame([(markets, *row) for markets, row in product(MARKETS, rows)], columns=columns, dtype=object)

    def _values(self, effects: Effects | str) -> Floats:
        """In the order of `_labels`."""
        if isinstance(effects, str):
            return np.full(len(self._labels), np.nan)
        parts = []
        for groups in (np.zeros(len(self.overlap), dtype=int), self.overlap - 1):
            found = effects.measures(groups, len(self.sample.firm_ids))
            changes = found.changes
            if effects.passive:
                found.by_firm["profit"][list(effects.passive)] = np.nan
            parts += [*changes.values(), *(found.by_firm[name] for name in FIRM_CHANGES), found.diversion]
        return np.concatenate([part.ravel() for part in parts])

    def _checks(self, effects: Effects | str) -> dict[str, object]:
        counts: dict[str, object] = {"markets": len(self.overlap), "overlap": int(self.overlap.sum())}
        if isinstance(effects, str):
            return (
                counts
                | dict.fromkeys(["solved", "foc_error", "entry_error", "ambiguous"], np.nan)
                | {"problem": effects}
            )
        solved = int(effects.affected.sum())
        ambiguous = np.nan if effects.ambiguous is None else effects.ambiguous.sum() / max(solved, 1)
        errors = {"foc_error": effects.foc_error, "entry_error": effects.entry_error, "ambiguous": ambiguous}
        return counts | {"solved": solved, **errors, "problem": None}

    def _notes(self, found: dict[Case, Effects | str], checks: pd.DataFrame) -> Iterator[str]:
        name, solved = self.step.name, {entry for (entry, _), one in found.items() if isinstance(one, Effects)}
        for (entry, problem), rows in checks.groupby(["entry", "problem"], sort=False):
            some = f" and brands {', '.join(rows['brands'])}" * (entry in solved)
            yield f"There is no prediction from {name} with {entry} entry{some}. {problem[0].upper()}{problem[1:]}."
        if self._scenario.merge and not self.overlap.any():
            yield "The merging firms were never seen in the same market."
        if "fixed" in solved:
            if self._scenario.fixed_costs:
                yield "A change in fixed costs does nothing while entry is fixed."
            offers = implied_offers(self.step, JointFit.of(self.step))
            if negative := int((offers.costs <= 0).sum()):
                yield f"Under {name}, {negative:,} of {len(offers.costs):,} implied marginal costs are not positive."
        if "free" in solved:
            yield from self.entry_costs.notes()
            if self.sample.players < len(self.sample.product_ids):
                yield (
                    "With free entry, firms outside the entry game keep their prices and are left out of profits. "
                    "With fixed entry they set new prices, and their profits count."
                )
            if self.entry_costs.problems():
                yield (
                    "Firms without entry costs keep their fitted entry probabilities before the change. They respond "
                    "to it at their estimated scale if that is positive, and otherwise not at all."
                )
            if (share := checks["ambiguous"].max()) > 0:
                yield f"Another start leads to another equilibrium in up to {share:.2%} of the markets solved."
        effects = (one for one in found.values() if isinstance(one, Effects))
        if any(np.isnan(one.before.markets[SURPLUS]).any() for one in effects):
            yield "Consumer surplus has no value in money where the price slope differs between products or prices."
