"""Estimated demand."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.errors import InputError
from latent_entry.model.costs import CostResults
from latent_entry.model.entry_results import EntryResults
from latent_entry.model.instrument_checks import instrument_checks
from latent_entry.model.notices import IdentificationWarning, warn
from latent_entry.model.second_step import Resampling, SecondStep
from latent_entry.model.tables import Estimates, drawn_covariance, require_level

WEAK_F = 10.0


class Results(Estimates):
    """Demand under one treatment of selection. `Model.fit` builds it.

    `entry` is the first step, if there is one, and `draws` has the bootstrap's estimates, a row a draw.
    """

    def __init__(self, step: SecondStep, entry: EntryResults | None, resampling: Resampling) -> None:
        self._step, self._resampling, self.entry, sample = step, resampling, entry, step.design.sample
        terms = ["prices", *step.system.data.terms[1:]]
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
        if step.estimator.instrumented:
            strength = self.instrument_tests().query("test == 'conditional_f'").set_index("term")["statistic"]
            statistics["smallest_conditional_f"] = float(strength.min())
            if strength.min() < WEAK_F:
                message = f"The instruments are weak for {strength.idxmin()}: conditional F = {strength.min():.1f}."
                notes.append(warn(message, IdentificationWarning))
        if step.problem:
            notes.append(warn(f"Margins and costs have no meaning, because {step.problem}."))
        coefficients = pd.Series(dict(zip(terms, step.system.coefficients, strict=True)) | step.bounded)
        super().__init__(step.name, f"Demand, {step.name}", coefficients, covariance, statistics, notes)

    def elasticities(self) -> pd.DataFrame:
        """By offered row: the `own_elasticity` of its share to its price."""
        return self._step.design.rows.report({"own_elasticity": self._step.system.own_elasticities()})

    def elasticity_matrix(self, market_id: Hashable) -> pd.DataFrame:
        """In one market, the elasticity of the row's share to the column's price."""
        sample, data = self._step.design.sample, self._step.system.data
        rows = np.flatnonzero(data.demand_markets == sample.market_ids.get_indexer([market_id])[0])
        if not len(rows):
            raise InputError(f"The sample has no offered product in a market {market_id!r}.")
        products = sample.product_ids[sample.products[sample.offered][rows]]
        return pd.DataFrame(self._step.system.elasticity_matrix(rows), products, products)

    def residuals(self) -> pd.DataFrame:
        """By offered row: the `selection_bias` λ_j(x_t) and the `residual`, which add up to ξ_jt."""
        fit = self._step.fit
        return self._step.design.rows.report({"selection_bias": fit.selection_bias, "residual": fit.residuals})

    def type_means(self) -> pd.DataFrame:
        """μ_jℓ, the mean of ξ by product and type. For the mixture correction."""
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
        table = instrument_checks(self._step, self._step.design.sample.clusters, require_level(level))
        for problem in table["problem"].dropna():
            warn(problem, IdentificationWarning)
        return table

    def costs(self, formula: str = "1") -> CostResults:
        """Marginal costs from Bertrand pricing, and their log regressed on `formula` with the same correction."""
        return CostResults(self._step, formula, self._resampling)
