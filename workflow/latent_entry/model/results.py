"""Estimated demand."""

from collections.abc import Hashable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.demand.estimation import demand_equation, second_step_bic
from latent_entry.demand.instruments import instrument_tests
from latent_entry.errors import InputError
from latent_entry.model.costs import CostResults
from latent_entry.model.entry_results import EntryResults
from latent_entry.model.notices import IdentificationWarning, warn
from latent_entry.model.second_step import SecondStep, drawn_covariance
from latent_entry.model.tables import Estimates

WEAK_F = 10.0


class Results(Estimates):
    """Demand under one treatment of selection. `Model.fit` builds it.

    `entry` is the first step, if there is one, and `draws` has the bootstrap's estimates, a row a draw.
    """

    def __init__(
        self, step: SecondStep, entry: EntryResults | None, bounded: Mapping[str, float], notes: list[str]
    ) -> None:
        self._step, self.entry = step, entry
        data, sample = step.system.data, step.design.sample
        terms = ["prices", *data.terms[1:]]
        self.draws = pd.DataFrame(step.draws, columns=terms).rename_axis("draw")
        covariance, remarks = drawn_covariance(step.draws, terms)
        notes = [*(entry.notes if entry else ()), *notes, *remarks]
        statistics: dict[str, Any] = {
            "observations": len(data.prices),
            "markets": len(sample.market_ids),
            "clusters": int(sample.clusters.max()) + 1,
            "draws": len(step.draws),
            "controls": step.control_count,
            "bic": second_step_bic(step.fit.residuals, step.control_count),
        }
        if entry is not None:
            statistics["first_step_bic"] = entry.statistics["bic"]
        if step.estimator.instrumented:
            strength = self.instrument_tests().query("test == 'conditional_f'").set_index("term")["statistic"]
            statistics["smallest_conditional_f"] = float(strength.min())
            if strength.min() < WEAK_F:
                message = f"The instruments are weak for {strength.idxmin()}: conditional F = {strength.min():.1f}."
                notes.append(warn(message, IdentificationWarning))
        if step.system.problem:
            notes.append(warn(f"Margins and costs have no meaning, because {step.system.problem}."))
        coefficients = pd.Series(dict(zip(terms, step.system.coefficients, strict=True)) | dict(bounded))
        super().__init__(step.name, f"Demand, {step.name}", coefficients, covariance, statistics, notes)

    def elasticities(self) -> pd.DataFrame:
        """By offered row: the `own_elasticity` of its share to its price."""
        return self._step.design.rows.report({"own_elasticity": self._step.system.own_elasticities()})

    def elasticity_matrix(self, market_id: Hashable) -> pd.DataFrame:
        """In one market, the elasticity of the row's share to the column's price."""
        sample, data = self._step.design.sample, self._step.system.data
        rows = np.flatnonzero(data.markets == sample.market_ids.get_indexer([market_id])[0])
        if not len(rows):
            raise InputError(f"The sample has no offered product in a market {market_id!r}.")
        products = sample.product_ids[data.products[rows]]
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
        step, data = self._step, self._step.system.data
        if not step.estimator.instrumented:
            raise InputError("OLS has no instruments to test.")
        clusters = step.design.sample.clusters[data.markets]
        tests = instrument_tests(data.regression, demand_equation(data, step.controls), clusters)
        return pd.DataFrame(map(asdict, tests)).replace({"term": {"price": "prices"}})

    def costs(self, formula: str = "1") -> CostResults:
        """Marginal costs from Bertrand pricing, and their log regressed on `formula` with the same correction."""
        return CostResults(self._step, formula)
