"""One estimator applied to one model: demand, then marginal costs. Both doors report from these."""

from dataclasses import astuple, dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats, Integers
from latent_entry.demand import regression
from latent_entry.demand.controls import LatentTypes
from latent_entry.demand.data import DemandData
from latent_entry.demand.estimation import Estimator, demand_equation, price_coefficients, second_step_bic
from latent_entry.demand.instruments import instrument_tests
from latent_entry.demand.price import price_slopes
from latent_entry.demand.random_coefficients import RandomCoefficientsLogit, Tastes
from latent_entry.errors import IdentificationError, InputError
from latent_entry.inference.bootstrap import Draws, bootstrap
from latent_entry.model.inputs.demand_design import DemandDesign
from latent_entry.model.steps.systems import Logit, System
from latent_entry.model.workers import Workers
from latent_entry.supply.costs import cost_equation
from latent_entry.supply.pricing import demand_problem

_BATCH = 20  # draws a task, however many cores there are


@dataclass(frozen=True)
class Resampling:
    """Fits with equal ones and equal clusters share their bootstrap weights."""

    seed: int
    numbers: range = range(0)
    refit: bool = False
    workers: Workers = field(default=Workers(), compare=False)


class SecondStep:
    def __init__(self, name: str, design: DemandDesign, estimator: Estimator, tastes: Tastes | None = None) -> None:
        self.name, self.design, self.estimator, data = name, design, estimator, design.data
        self.controls = controls = estimator.controls(data)
        _require_variation(name, data, controls)
        # Also under random coefficients, since it names what is not identified before the slow part starts.
        self.equation = demand_equation(data, controls, estimator.instrumented)
        self.fit = data.regression.fit(self.equation)
        self.system: System = Logit(data, self.fit.coefficients)
        self.bounded: dict[str, float] = {}
        self.cautions: list[str] = []
        if tastes is not None:
            self.system = system = RandomCoefficientsLogit(data, tastes, controls, self.fit.coefficients)
            self.bounded, self.cautions = system.bounded, system.cautions
            self.equation = demand_equation(system.data, controls)
            self.fit = system.data.regression.fit(self.equation)
        values = dict(zip(self.system.data.terms, self.system.coefficients, strict=True)) | self.bounded
        alpha, _, log_price = price_coefficients(data, self.system.coefficients)
        self.problem = demand_problem(price_slopes(data.prices, alpha, log_price), values.get("within_share", 0.0))
        """Why margins have no meaning at these estimates, if they have none."""
        self.control_count = int(np.count_nonzero(self.fit.control_coefficients))  # One that drops out has a zero.

    def statistics(self, residuals: Floats) -> dict[str, float]:
        bic = second_step_bic(residuals, self.control_count) if len(residuals) else np.nan
        return {"observations": len(residuals), "controls": self.control_count, "bic": bic}

    def instrument_tests(self, clusters: Integers) -> pd.DataFrame:
        data = self.system.data
        return pd.DataFrame(instrument_tests(data.regression, self.equation, clusters[data.markets]))

    def draws(self, resampling: Resampling, costs: "CostStep | None" = None) -> Draws:
        data = self.system.data if costs is None else costs.data
        common = {self.name: self.estimator}, self.design.sample.clusters, resampling.seed
        implied = None if costs is None else self.system.marginal_costs
        task = partial(bootstrap, data, *common, refit=resampling.refit, demand_only=True, costs=implied)
        batches = [
            resampling.numbers[start : start + _BATCH] for start in range(0, len(resampling.numbers) or 1, _BATCH)
        ]
        parts = [
            astuple(found[self.name]) for found in resampling.workers.map(f"Bootstrap, {self.name}", task, batches)
        ]
        return Draws(*map(np.concatenate, zip(*parts, strict=True)))

    def type_means(self, fit: regression.Estimates) -> pd.DataFrame:
        """μ_jℓ of the unobservable in the demand or cost equation `fit`."""
        step, correction = self.estimator.first_step, self.estimator.correction
        if step is None or not isinstance(correction, LatentTypes):
            raise InputError(
                f"This needs latent types, which {self.name} does not have. Use fit('pooled') or fit('mixture')."
            )
        means = correction.type_means(step.parameters, fit.control_coefficients)
        types = [f"type{kind + 1}" for kind in range(means.shape[1])]
        return pd.DataFrame(means, self.design.sample.product_groups[1], types)


class CostStep:
    """Implied marginal `costs`, and their log regressed on a formula. With a `problem` there is no `fit`."""

    def __init__(self, step: SecondStep, formula: str) -> None:
        self.step, self.terms, self.problem = step, step.design.cost_terms(formula), step.problem
        self.costs, self.positive = np.full(len(step.fit.residuals), np.nan), np.zeros(len(step.fit.residuals), bool)
        self.fit: regression.Estimates | None = None
        if not self.problem:
            self.costs = step.system.marginal_costs(step.system.coefficients)
            equation, self.positive = cost_equation(self.data, self.costs, step.controls)
            try:
                self.fit = step.design.data.regression.fit(equation, self.positive) if self.positive.any() else None
            except IdentificationError:
                # A term that repeats another is the formula's fault, and this raises.
                step.design.data.regression.coefficients(equation)
            if self.fit is None:
                kept = self.positive.sum()
                self.problem = f"the {kept} rows with a positive implied cost do not identify the regression"

    @cached_property
    def data(self) -> DemandData:
        return replace(self.step.system.data, cost_shifters=self.step.design.exogenous(self.terms))

    def statistics(self) -> dict[str, float]:
        return self.step.statistics(np.empty(0) if self.fit is None else self.fit.residuals[self.positive])


def _require_variation(name: str, data: DemandData, controls: Floats | None) -> None:
    if data.within_shares is not None and (data.within_shares == 1).all():
        raise IdentificationError(
            "The nesting parameter is not identified: no nest ever has two offered products. "
            "Use wider `nesting_ids`, or drop that column for the plain logit."
        )
    if controls is not None and controls.any():  # A mixture with one occupied type has only zeros.
        by_product = pd.DataFrame(controls[data.products >= 0]).groupby(data.control_groups[data.products >= 0])
        if ((by_product.max() - by_product.min()) <= 1e-12 * np.abs(controls).max()).all(axis=None):
            raise IdentificationError(
                f"The correction {name} is not identified: a product's selection controls are the same in all its "
                "markets. Put variables that move entry in `entry`."
            )
