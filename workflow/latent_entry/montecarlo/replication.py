"""One replication: both steps, the bootstrap, the choice of L and supply, through the pipeline's own estimators."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from latent_entry.airlines.demand_model import estimators
from latent_entry.airlines.specification import EntrySpecification
from latent_entry.airlines.supply_model import entry_payoffs
from latent_entry.arrays import Floats
from latent_entry.demand.data import DemandData
from latent_entry.demand.estimation import Estimator, demand_equation, price_and_nesting, second_step_bic
from latent_entry.entry.data import EntryData
from latent_entry.entry.em import accelerated_em
from latent_entry.entry.fitted import FirstStep, clustered_errors
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.optimiser import Optimum
from latent_entry.entry.probit import Probit
from latent_entry.entry.summaries import fit_statistics, type_probabilities
from latent_entry.errors import IdentificationError
from latent_entry.inference.bootstrap import bootstrap, complete, standard_errors
from latent_entry.inference.hausman import hausman_test
from latent_entry.inference.type_choice import Candidate, choose_types
from latent_entry.montecarlo.designs import SimulatedSample
from latent_entry.supply.costs import cost_equation, marginal_costs

SIEVE = {"degree": 2, "type_intercepts": True, "dynamic": False}
RIDGE = 0.01
STARTS = {2: 4, 3: 1}  # random starts for each L
ROUGH = 3e-3, 600  # tolerance and steps of each start
TOLERANCE = 1e-4  # of the best
Record = dict[str, Any]


@dataclass(frozen=True)
class _Fit:
    estimator: Estimator
    coefficients: Floats
    second_bic: float
    problem: str | None


def replicate(
    sample: SimulatedSample,
    true_types: int | None,
    draws: int,
    rng: np.random.Generator,
    *,
    refit: bool = False,
    supply: bool = False,
) -> list[Record]:
    """Records whose `part` is demand, types or supply. An estimate that failed stays, with its `problem`."""
    data, specification = sample.data, EntrySpecification(sample.panel, SIEVE)
    steps, converged = _first_steps(specification.data(), rng)
    columns = estimators(specification, steps)
    unconverged = [step for name, step in steps.items() if not converged[name]]
    fits = {name: _fit(data, estimator, unconverged) for name, estimator in columns.items()}

    seed, clusters = int(rng.integers(2**32)), sample.panel.clusters("market")

    def redraw(chosen: Mapping[str, Estimator], refit: bool) -> dict[str, Floats]:
        found = bootstrap(data, chosen, clusters, seed, range(draws), refit=refit, demand_only=True)
        return {name: drawn.demand for name, drawn in found.items()}

    linearised = redraw(columns, False)
    # A mixture with more types than the truth is not identified, and refitting it would cost more than all else.
    regular = {
        name: one for name, one in columns.items() if one.first_step and one.first_step.model.types <= (true_types or 1)
    }
    refitted = redraw(regular, True) if refit else {}

    def p_value(against: str, model: str, terms: int = len(data.terms)) -> float:
        difference = fits[model].coefficients - fits[against].coefficients
        return hausman_test(difference[:terms], (linearised[model] - linearised[against])[:, :terms]).p_value

    records = []
    for name, fit in fits.items():
        errors = standard_errors(linearised[name])
        shared: Record = {
            "part": "demand",
            "model": name,
            "problem": fit.problem or (None if np.isfinite(errors).all() else "the bootstrap gave no standard error"),
            "failed_draws": draws - len(complete(linearised[name])),
        }
        if fit.estimator.first_step:
            shared |= {"hausman": p_value("2sls", name, len(data.endogenous)), "hausman_all": p_value("2sls", name)}
        for place, term in enumerate(data.terms):
            values = {"truth": sample.truth[term], "estimate": fit.coefficients[place], "std_error": errors[place]}
            if name in refitted:
                values["refitted"] = standard_errors(refitted[name])[place]
            records.append({**shared, "term": term, **values})

    bics = {name: fit_statistics(step.model, step.parameters)["bic"] for name, step in steps.items()}
    candidates = [_candidate(steps[name], bics[name], fits[name].second_bic) for name in steps if name != "probit"]
    choices = {
        "paper": choose_types(bics["probit"], candidates, lambda a, b: p_value(f"mixture{a}", f"mixture{b}")).chosen,
        "bic": steps[min(bics, key=bics.__getitem__)].model.types,
    }
    records += [
        {"part": "types", "term": rule, "truth": true_types, "estimate": chosen} for rule, chosen in choices.items()
    ]
    if supply:
        estimator = columns[f"mixture{true_types}"]
        records += _supply(sample, _fit(sample.both_directions or data, estimator, unconverged))
    return records


def _first_steps(data: EntryData, rng: np.random.Generator) -> tuple[dict[str, FirstStep], dict[str, bool]]:
    probit = Probit(data, RIDGE)
    optima: dict[str, tuple[Probit | Mixture, Optimum]] = {"probit": (probit, probit.fit())}
    for types, starts in STARTS.items():
        model, rough = Mixture(data, types, RIDGE), Mixture(data, types, RIDGE, np.float32)
        found = [accelerated_em(rough, rng.normal(0, 0.3, model.size), *ROUGH) for _ in range(starts)]
        best = min(found, key=lambda optimum: optimum.objective)
        optima[f"mixture{types}"] = model, accelerated_em(model, model.ordered(best.parameters), TOLERANCE)
    steps = {name: FirstStep.at(model, optimum.parameters) for name, (model, optimum) in optima.items()}
    return steps, {name: optimum.converged for name, (_, optimum) in optima.items()}


def _fit(data: DemandData, estimator: Estimator, unconverged: list[FirstStep]) -> _Fit:
    try:
        fit = data.regression.fit(demand_equation(data, estimator.controls(data), estimator.instrumented))
    except IdentificationError:
        return _Fit(estimator, np.full(len(data.terms), np.nan), np.nan, "demand is not identified")
    problem = "the first step did not converge" if any(estimator.first_step is step for step in unconverged) else None
    return _Fit(estimator, fit.coefficients, second_step_bic(fit.residuals, fit.control_coefficients.size), problem)


def _candidate(step: FirstStep, first_bic: float, second_bic: float) -> Candidate:
    probabilities, gradients = type_probabilities(step.model, step.parameters)
    rarest = int(probabilities.argmin())
    error = clustered_errors(step.influence(gradients[[rarest]]), np.arange(step.model.data.markets))[0]
    return Candidate(step.model.types, first_bic, second_bic, probabilities[rarest], error)


def _supply(sample: SimulatedSample, fit: _Fit) -> Iterator[Record]:
    data, estimates, problems = sample.both_directions or sample.data, {}, {}
    if not fit.problem:
        costs = marginal_costs(data, *price_and_nesting(data, fit.coefficients))
        estimates["mean_marginal_cost"] = costs.mean()
        try:
            slopes = data.regression.coefficients(*cost_equation(data, costs, fit.estimator.controls(data)))
            estimates |= {f"cost_{term}": slope for term, slope in zip(data.cost_shifters, slopes, strict=True)}
        except IdentificationError:
            pass  # Reported below as a missing estimate.
        for row in entry_payoffs(sample.panel, data, fit.estimator).sobol.to_dict("records"):
            for column in ("sigma_eta", "unobservables", "mean_expected_profit", "mean_fixed_cost"):
                estimates[f"{column}_{row['airline']}"] = row[column]
                problems[f"{column}_{row['airline']}"] = row["problem"]
    for term, truth in sample.truth.items():
        if term not in data.terms and not term.startswith("type_probability"):
            estimate = estimates.get(term, np.nan)
            problem = None if np.isfinite(estimate) else fit.problem or problems.get(term, "costs are not identified")
            yield {"part": "supply", "term": term, "truth": truth, "estimate": estimate, "problem": problem}
