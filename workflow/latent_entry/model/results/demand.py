"""Estimated demand."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from latent_entry.errors import InputError
from latent_entry.model.notices import IdentificationWarning, warn
from latent_entry.model.results.costs import CostResults
from latent_entry.model.results.entry import EntryResults
from latent_entry.model.results.plots import drawn
from latent_entry.model.results.printing import Estimates, drawn_covariance, require_level
from latent_entry.model.steps.demand_checks import identification_doubts, sample_doubts
from latent_entry.model.steps.instrument_checks import instrument_checks
from latent_entry.model.steps.second_step import Resampling, SecondStep

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results(Estimates):
    """Demand under one treatment of selection. `Model.fit` builds it.

    `entry` is the first step, if there is one, and `draws` has the bootstrap's estimates, a row a draw.
    """

    def __init__(self, step: SecondStep, entry: EntryResults | None, resampling: Resampling) -> None:
        self._step, self._resampling, self.entry, sample = step, resampling, entry, step.design.sample
        terms = [*step.design.priced, *step.system.data.terms[len(step.design.priced) :]]
        self.draws = pd.DataFrame(step.draws(resampling).demand, columns=terms).rename_axis("draw")
        covariance, remarks = drawn_covariance(self.draws)
        notes = [*(entry.notes if entry else ()), *map(warn, step.cautions), *remarks]
        sizes = {
            "markets": len(sample.market_ids),
            "clusters": int(sample.clusters.max()) + 1,
            "draws": len(self.draws),
        }
        statistics: dict[str, Any] = {"observations": 0, **sizes, **step.statistics(step.fit.residuals)}
        if entry is not None:
            statistics["first_step_bic"] = entry.statistics["bic"]
        strength = pd.Series()
        if step.estimator.instrumented:
            strength = self.instrument_tests().query("test == 'conditional_f'").set_index("term")["statistic"]
            statistics["smallest_conditional_f"] = float(strength.min())
        notes += [warn(doubt, IdentificationWarning) for doubt in identification_doubts(step, strength)]
        notes += [
            warn(doubt) for doubt in (*sample.cautions, *sample_doubts(step, len(self.draws))) if doubt not in notes
        ]
        if step.problem:
            notes.append(warn(f"Margins and costs have no meaning, because {step.problem}."))
        coefficients = pd.Series(dict(zip(terms, step.system.coefficients, strict=True)) | step.bounded)
        super().__init__(step.name, f"Demand, {step.name}", coefficients, covariance, statistics, notes)

    def elasticities(self) -> pd.DataFrame:
        """By offered row: the `own_elasticity` of its share to its price."""
        self._warn_if_inadmissible()
        return self._step.design.rows.report({"own_elasticity": self._step.system.own_elasticities()})

    def elasticity_matrix(self, market_id: Hashable) -> pd.DataFrame:
        """In one market, the elasticity of the row's share to the column's price."""
        sample, data = self._step.design.sample, self._step.system.data
        rows = np.flatnonzero(data.demand_markets == sample.market_ids.get_indexer([market_id])[0])
        if not len(rows):
            raise InputError(f"The sample has no offered product in a market {market_id!r}.")
        products = sample.product_ids[sample.products[sample.offered][rows]]
        self._warn_if_inadmissible()
        return pd.DataFrame(self._step.system.elasticity_matrix(rows), products, products)

    def residuals(self) -> pd.DataFrame:
        """By offered row: the `selection_bias` λ_j(x_t) and the `residual`, which add up to ξ_jt."""
        fit = self._step.fit
        return self._step.design.rows.report({"selection_bias": fit.selection_bias, "residual": fit.residuals})

    def type_means(self) -> pd.DataFrame:
        """μ_jℓ, the mean of ξ by product, or group, and type. For the mixture correction."""
        return self._step.type_means(self._step.fit)

    def instrument_tests(self) -> pd.DataFrame:
        """Clustered first-stage F, conditional F and Hansen's J. They take the selection controls as known."""
        if not self._step.estimator.instrumented:
            raise InputError("OLS has no instruments to test.")
        return self._step.instrument_tests(self._step.design.sample.clusters).replace({"term": {"price": "prices"}})

    def instrument_checks(self, level: float = 0.95) -> pd.DataFrame:
        """The price coefficient's Anderson–Rubin set, its LIML estimate, and 2SLS without each instrument in turn."""
        if not self._step.estimator.instrumented:
            raise InputError("OLS has no instruments to check.")
        if len(self._step.design.priced) > 1:
            raise InputError("These checks are for one price coefficient. See `instrument_tests` for several.")
        table = instrument_checks(self._step, self._step.design.sample.clusters, require_level(level))
        for problem in table["problem"].dropna():
            warn(problem, IdentificationWarning)
        return table

    def costs(self, formula: str = "1") -> CostResults:
        """Marginal costs from Bertrand pricing, and their log regressed on `formula` with the same correction."""
        return CostResults(self._step, formula, self._resampling)

    def plot(self) -> "Figure":
        """The spread of the fitted selection bias, by firm or by the model's `groups`."""
        if self.entry is None:
            raise InputError(f"{self.name} ignores selection, so it has no selection bias to plot.")
        design = self._step.design
        sample, groups, players = design.sample, design.data.groups, design.data.products >= 0
        names = sample.firm_ids[sample.firms[sample.offered]] if groups is None else sample.product_groups[1][groups]
        table = pd.DataFrame({"model": self.name, "group": names, "selection_bias": self._step.fit.selection_bias})
        return drawn("selection_figure", table[players].sort_values("group"))

    def _warn_if_inadmissible(self) -> None:
        if self._step.problem:
            warn(f"These elasticities do not come from consumers who maximise utility: {self._step.problem}.")
