"""One estimator applied to one model: demand, then marginal costs. Python and the workflow both report from these."""

from collections.abc import Callable, Sequence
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
        self.name = name
        self.design = design
        self.estimator = estimator
        data = design.data
        self.controls = estimator.controls(data)
        _require_variation(name, data, self.controls)

        # Also under random coefficients, since it names what is not identified before the slow part starts.
        self.equation = demand_equation(data, self.controls, estimator.instrumented)
        self.fit = data.regression.fit(self.equation)
        self.system: System = Logit(data, self.fit.coefficients)
        self.bounded: dict[str, float] = {}
        self.cautions: list[str] = []
        if tastes is not None:
            self._add_tastes(tastes)

        self.problem = self._inadmissible()
        """Why margins have no meaning at these estimates, if they have none."""
        self.control_count = int(np.count_nonzero(self.fit.control_coefficients))  # One that drops out has a zero.

    def statistics(self, residuals: Floats) -> dict[str, float]:
        bic = second_step_bic(residuals, self.control_count) if len(residuals) else np.nan
        return {"observations": len(residuals), "controls": self.control_count, "bic": bic}

    def instrument_tests(self, clusters: Integers) -> pd.DataFrame:
        data = self.system.data
        return pd.DataFrame(instrument_tests(data.regression, self.equation, clusters[data.markets]))

    def draws(self, resampling: Resampling, costs: "CostStep | None" = None) -> Draws:
        """Of demand, and of the cost regression if there are `costs`."""
        task = partial(
            bootstrap,
            self.system.data if costs is None else costs.data,
            {self.name: self.estimator},
            self.design.sample.clusters,
            resampling.seed,
            refit=resampling.refit,
            demand_only=True,
            costs=None if costs is None else self.system.marginal_costs,
        )
        return _in_batches(task, f"Bootstrap, {self.name}", resampling)[self.name]

    def type_means(self, fit: regression.RegressionFit) -> pd.DataFrame:
        """μ_jℓ of the unobservable in the demand or cost equation `fit`."""
        first_step = self.estimator.first_step
        correction = self.estimator.correction
        if first_step is None or not isinstance(correction, LatentTypes):
            raise InputError(
                f"This needs latent types, which {self.name} does not have. Use fit('combined') or fit('mixture')."
            )
        means = correction.type_means(first_step.parameters, fit.control_coefficients)
        _, groups = self.design.sample.product_groups
        return pd.DataFrame(means, groups, [f"type{kind + 1}" for kind in range(means.shape[1])])

    def _add_tastes(self, tastes: Tastes) -> None:
        system = RandomCoefficientsLogit(self.design.data, tastes, self.controls, self.fit.coefficients)
        # Optional controls were chosen on the plain logit. The draws choose on this demand, and so must the estimate.
        controls = self.estimator.controls(system.data)
        if controls is not None and self.controls is not None and not np.array_equal(controls, self.controls):
            self.controls = controls
            system = RandomCoefficientsLogit(self.design.data, tastes, controls, self.fit.coefficients)
        self.system = system
        self.bounded = system.bounded
        self.cautions = system.cautions
        self.equation = demand_equation(system.data, self.controls)
        self.fit = system.data.regression.fit(self.equation)

    def _inadmissible(self) -> str | None:
        data = self.design.data
        estimates = dict(zip(self.system.data.terms, self.system.coefficients, strict=True)) | self.bounded
        alpha, _, log_price = price_coefficients(data, self.system.coefficients)
        return demand_problem(price_slopes(data.prices, alpha, log_price), estimates.get("within_share", 0.0))


class CostStep:
    """Implied marginal `costs`, and their log regressed on a formula. With a `problem` there is no `fit`."""

    def __init__(self, step: SecondStep, formula: str) -> None:
        self.step = step
        self.terms = step.design.cost_terms(formula)
        self.problem = step.problem
        rows = len(step.fit.residuals)
        self.costs = np.full(rows, np.nan)
        self.positive = np.zeros(rows, dtype=bool)
        self.fit: regression.RegressionFit | None = None
        if self.problem:
            return

        self.costs = step.system.marginal_costs(step.system.coefficients)
        equation, self.positive = cost_equation(self.data, self.costs, step.controls)
        try:
            if self.positive.any():
                self.fit = step.design.data.regression.fit(equation, self.positive)
        except IdentificationError:
            # A term that repeats another is the formula's fault, and this raises.
            step.design.data.regression.coefficients(equation)
        if self.fit is None:
            self.problem = f"the {self.positive.sum()} rows with a positive implied cost do not identify the regression"

    @cached_property
    def data(self) -> DemandData:
        return replace(self.step.system.data, cost_shifters=self.step.design.exogenous(self.terms))

    def statistics(self) -> dict[str, float]:
        return self.step.statistics(np.empty(0) if self.fit is None else self.fit.residuals[self.positive])


def draw_together(
    steps: Sequence[SecondStep], cost_formula: str, clusters: Integers, resampling: Resampling
) -> dict[str, Draws]:
    """Fits of one design share each draw's work on the fixed effects, and their first steps' response to it."""
    if not steps or not all(isinstance(step.system, Logit) for step in steps):
        raise InputError("`bootstrap` takes one or more fits of logit or nested-logit demand.")
    design = steps[0].design
    data = replace(design.data, cost_shifters=design.exogenous(design.cost_terms(cost_formula)))
    estimators = {step.name: step.estimator for step in steps}
    task = partial(bootstrap, data, estimators, clusters, resampling.seed, refit=resampling.refit)
    return _in_batches(task, "Bootstrap", resampling)


def joined(parts: Sequence[Draws]) -> Draws:
    """The draws of one estimator, one part after another."""
    by_quantity = zip(*map(astuple, parts), strict=True)
    return Draws(*map(np.concatenate, by_quantity))


def _in_batches(task: Callable[[range], dict[str, Draws]], label: str, resampling: Resampling) -> dict[str, Draws]:
    numbers = resampling.numbers
    # Without draws, one empty batch gives arrays of the right width.
    batches = [numbers[start : start + _BATCH] for start in range(0, len(numbers) or 1, _BATCH)]
    parts = resampling.workers.map(label, task, batches)
    return {name: joined([part[name] for part in parts]) for name in parts[0]}


def _require_variation(name: str, data: DemandData, controls: Floats | None) -> None:
    if data.within_shares is not None and (data.within_shares == 1).all():
        raise IdentificationError(
            "The nesting parameter is not identified: no nest ever has two offered products. "
            "Use wider `nesting_ids`, or drop that column for the plain logit."
        )
    if controls is None or not controls.any():  # A mixture with one occupied type has only zeros.
        return
    players = data.products >= 0
    by_product = pd.DataFrame(controls[players]).groupby(data.control_groups[players])
    spreads = by_product.max() - by_product.min()
    if (spreads <= 1e-12 * np.abs(controls).max()).all(axis=None):
        raise IdentificationError(
            f"The correction {name} is not identified: a product's selection controls are the same in all its "
            "markets. Put variables that move entry in `entry`."
        )
