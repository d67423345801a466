"""Estimated demand."""

from collections.abc import Hashable
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Integers
from latent_entry.demand.instruments import InstrumentTest
from latent_entry.errors import InputError
from latent_entry.model.notices import IdentificationWarning, warn
from latent_entry.model.results.costs import CostResults
from latent_entry.model.results.entry import EntryResults
from latent_entry.model.results.plots import drawn
from latent_entry.model.results.printing import Estimates, drawn_covariance, require_level
from latent_entry.model.steps.demand_checks import identification_doubts, instrument_checks, sample_doubts
from latent_entry.model.steps.second_step import Resampling, SecondStep

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results(Estimates):
    """Demand under one treatment of selection. `Model.fit` builds it.

    Attributes
    ----------
    name
        The estimator, such as "combined" or "mixture2".
    coefficients
        The estimates by term.
    covariance
        Their covariance, from the bootstrap.
    statistics
        Counts and measures of fit, as a dictionary.
    notes
        Every warning and remark, as sentences.
    cautions
        Those of the notes that warn of the second step.
    entry
        The first step as `EntryResults`, or None for OLS and 2SLS.
    draws
        The bootstrap's estimates, with a row for each draw.

    Examples
    --------
    >>> fit.coefficients.round(1).to_dict()
    {'prices': -2.1, 'within_share': 0.3, 'Intercept': 0.1, 'quality': 1.1}
    """

    def __init__(self, step: SecondStep, entry: EntryResults | None, resampling: Resampling) -> None:
        self.step = step
        self.entry = entry
        self.resampling = resampling
        priced = step.design.priced
        terms = [*priced, *step.system.data.terms[len(priced) :]]
        self.draws = pd.DataFrame(step.draws(resampling).demand, columns=terms).rename_axis("draw")
        calibration = step.design.data.calibration
        given = priced if calibration is not None and calibration.kind == "price_coefficient" else []
        covariance, draw_notes = drawn_covariance(self.draws.drop(columns=given))

        tests = self._own_tests()
        strength = tests[tests["test"] == "conditional_f"].set_index("term")["statistic"]
        hansen = tests.loc[tests["test"] == "hansen_j", "p_value"].dropna().tolist()
        entry_notes = () if entry is None else entry.notes
        self.cautions = self._warn(strength, said=entry_notes)
        coefficients = pd.Series(dict(zip(terms, step.system.coefficients, strict=True)) | step.bounded)
        notes = [*step.design.remarks, *entry_notes, *draw_notes, *self.cautions]
        statistics = self._statistics(strength)
        if hansen:
            statistics["hansen_p_value"] = hansen[0]
            notes += _overidentification(hansen[0])
        title = f"Demand, {step.design.labelled(step.name)}"
        super().__init__(step.name, title, coefficients, covariance, statistics, notes)

    def elasticities(self) -> pd.DataFrame:
        """The elasticity of each product's quantity to its own price.

        Returns
        -------
        pandas.DataFrame
            `own_elasticity`, for each offered row of your table.

        Examples
        --------
        >>> print(fit.elasticities()["own_elasticity"].median().round(1))
        -3.1
        """
        self._warn_if_inadmissible()
        return self.step.design.rows.report({"own_elasticity": self.step.system.own_elasticities()})

    def elasticity_matrix(self, market_id: Hashable) -> pd.DataFrame:
        """All own-price and cross-price elasticities in one market.

        Parameters
        ----------
        market_id
            A value of `market_ids`.

        Returns
        -------
        pandas.DataFrame
            The elasticity of the row's quantity to the column's price, for the products on offer.

        Examples
        --------
        >>> fit.elasticity_matrix(5).round(1)
        product_ids  Birch  Fir
        product_ids
        Birch         -3.6  0.2
        Fir            0.1 -2.5
        """
        sample = self.step.design.sample
        market = sample.market_ids.get_indexer([market_id])[0]
        rows = np.flatnonzero(self.step.system.data.demand_markets == market)
        if not len(rows):
            raise InputError(f"The sample has no offered product in a market {market_id!r}.")
        products = sample.product_ids[sample.products[sample.offered][rows]]
        self._warn_if_inadmissible()
        return pd.DataFrame(self.step.system.elasticity_matrix(rows), products, products)

    def residuals(self) -> pd.DataFrame:
        """The demand shock ξ_jt, split into the part that entry explains and the rest.

        Returns
        -------
        pandas.DataFrame
            For each offered row, the `selection_bias` λ_j(x_t) and the `residual`, which add up to ξ_jt.

        Examples
        --------
        >>> print(fit.residuals()["selection_bias"].mean().round(1))
        0.4
        """
        fit = self.step.fit
        return self.step.design.rows.report({"selection_bias": fit.selection_bias, "residual": fit.residuals})

    def type_means(self) -> pd.DataFrame:
        """The mean demand shock in each latent type, μ_jℓ. It needs a correction with types.

        Returns
        -------
        pandas.DataFrame
            A row for each product, or group, and a column for each type.

        Examples
        --------
        >>> fit.type_means().mean().round(1).to_dict()
        {'type1': -0.9, 'type2': 1.1}
        """
        return self.step.type_means(self.step.fit)

    def instrument_tests(self, *, clusters: str | None = None) -> pd.DataFrame:
        """Clustered first-stage F, conditional F and Hansen's J. They take the selection controls as known.

        Parameters
        ----------
        clusters
            A column that groups markets, in place of the bootstrap's clusters.

        Returns
        -------
        DataFrame
            A row for each `test` and endogenous `term`.

        Examples
        --------
        >>> fit.instrument_tests()[["test", "term"]]
                    test          term
        0  first_stage_f        prices
        1  conditional_f        prices
        2  first_stage_f  within_share
        3  conditional_f  within_share
        4       hansen_j
        """
        if not self.step.estimator.instrumented:
            raise InputError("OLS has no instruments to test.")
        tests = self.step.instrument_tests(self._clusters(clusters))
        # A calibrated logit may have nothing to test.
        tests = tests.reindex(columns=[column.name for column in fields(InstrumentTest)])
        return tests.replace({"term": {"price": "prices"}})

    def instrument_checks(self, level: float = 0.95, *, clusters: str | None = None) -> pd.DataFrame:
        """The price coefficient's Anderson–Rubin set, its LIML estimate, and 2SLS without each instrument in turn.

        Parameters
        ----------
        level
            Of the Anderson–Rubin set.
        clusters
            A column that groups markets, in place of the bootstrap's clusters.

        Returns
        -------
        DataFrame
            A row for each `check`, with the `problem` that it shows, if any.

        Examples
        --------
        >>> fit.instrument_checks()["check"].unique().tolist()
        ['2sls', 'liml', 'anderson_rubin', 'without']
        """
        if not self.step.estimator.instrumented:
            raise InputError("OLS has no instruments to check.")
        if self.step.design.data.calibration is not None:
            raise InputError("The price coefficient is calibrated, so it rests on no instrument to check.")
        if len(self.step.design.priced) > 1:
            raise InputError("These checks are for one price coefficient. See `instrument_tests` for several.")
        table = instrument_checks(self.step, self._clusters(clusters), require_level(level))
        for problem in table["problem"].dropna():
            warn(problem, IdentificationWarning)
        return table

    def costs(self, formula: str = "1") -> CostResults:
        """Marginal costs from Bertrand pricing, and the regression of their log with the same correction.

        Parameters
        ----------
        formula
            What shifts log marginal cost, beside the model's fixed effects.

        Returns
        -------
        CostResults
            The regression, which uses the positive costs only, and the way on to entry costs and mergers.

        Examples
        --------
        >>> print(fit.costs("wage").coefficients["wage"].round(1))
        0.3
        """
        return CostResults(self.step, formula, self.resampling)

    def plot(self) -> "Figure":
        """Draw the spread of the fitted selection bias, by firm or by the model's `groups`.

        Returns
        -------
        matplotlib.figure.Figure
            Save it with its method `savefig`.

        Examples
        --------
        >>> figure = fit.plot()
        """
        if self.entry is None:
            raise InputError(f"{self.name} ignores selection, so it has no selection bias to plot.")
        sample = self.step.design.sample
        data = self.step.design.data
        if data.groups is None:
            names = sample.firm_ids[sample.firms[sample.offered]]
        else:
            _, group_names = sample.product_groups
            names = group_names[data.groups]
        table = pd.DataFrame({"model": self.name, "group": names, "selection_bias": self.step.fit.selection_bias})
        return drawn("selection_figure", table[data.products >= 0].sort_values("group"))

    def _clusters(self, column: str | None) -> Integers:
        sample = self.step.design.sample
        return sample.clusters if column is None else sample.entry.groups(column)

    def _own_tests(self) -> pd.DataFrame:
        if not self.step.estimator.instrumented:
            return pd.DataFrame(columns=["test", "term", "statistic", "p_value"])
        return self.instrument_tests()

    def _statistics(self, strength: pd.Series) -> dict[str, Any]:
        sample = self.step.design.sample
        fit = self.step.statistics(self.step.fit.residuals)
        statistics: dict[str, Any] = {
            "observations": fit["observations"],
            "markets": len(sample.market_ids),
            "clusters": int(sample.clusters.max()) + 1,
            "draws": len(self.draws),
            **fit,
        }
        if self.entry is not None:
            statistics["first_step_bic"] = self.entry.statistics["bic"]
        if len(strength):
            statistics["smallest_conditional_f"] = float(strength.min())
        data = self.step.design.data
        if data.budget is not None:
            statistics["budget"] = data.budget
        if data.calibration is not None:
            statistics["calibrated_to"] = data.calibration.fact
        return statistics

    def _warn(self, strength: pd.Series, said: tuple[str, ...]) -> tuple[str, ...]:
        """Of all that casts doubt on the second step, unless the first has `said` it."""
        step = self.step
        cautions = [warn(caution) for caution in step.cautions]
        cautions += [warn(doubt, IdentificationWarning) for doubt in identification_doubts(step, strength)]
        doubts = [*step.design.sample.cautions, *sample_doubts(step, len(self.draws))]
        cautions += [warn(doubt) for doubt in doubts if doubt not in said]
        if step.problem:
            cautions.append(warn(f"Margins and costs have no meaning, because {step.problem}."))
        return tuple(cautions)

    def _warn_if_inadmissible(self) -> None:
        if self.step.problem:
            warn(f"These elasticities do not come from consumers who maximise utility: {self.step.problem}.")


def _overidentification(p_value: float) -> list[str]:
    if p_value >= 0.05:
        return []
    return [
        f"Hansen's test rejects the overidentifying restrictions (p = {p_value:.2g}): the instruments disagree, so "
        "some are invalid or the model is misspecified. `instrument_checks` shows the estimate without each."
    ]
