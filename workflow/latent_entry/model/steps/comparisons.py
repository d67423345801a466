"""Hausman tests between estimators and the paper's choice of L, from estimates and their common bootstrap draws."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import combinations

import pandas as pd

from latent_entry.errors import InputError
from latent_entry.inference import type_choice
from latent_entry.inference.hausman import hausman_test
from latent_entry.model.notices import warn

HAUSMAN_COLUMNS = ["model", "against", "statistic", "df", "p_value"]
_DRAWS_A_TERM = 10  # With so many, a 5% test rejects about 9% of the time, and with fewer much more often.


@dataclass(frozen=True)
class Bootstrapped:
    """One estimator's `coefficients` by term, and its `draws` with a column a term."""

    coefficients: pd.Series
    draws: pd.DataFrame
    calibrated: bool = False
    """Whether the first term was set by a known fact, and not estimated."""


@dataclass(frozen=True)
class MixtureEvidence:
    """What the paper's choice of L asks of one mixture."""

    first_bic: float
    second_bic: float
    rarest_probability: float
    rarest_error: float
    demand: Bootstrapped


def hausman_table(estimates: Mapping[str, Bootstrapped], terms: Sequence[str] | None = None) -> pd.DataFrame:
    """For each pair, the test that both estimate the same `terms`; by default all that they share."""
    rows = []
    for (against, first), (model, second) in combinations(estimates.items(), 2):
        shared = [term for term in first.draws if term in second.draws]
        tested = shared if terms is None else list(terms)
        if not tested or set(tested) - set(shared):
            raise InputError(f"{model} and {against} share the terms {shared}, and the test asks for {tested}.")
        if first.calibrated and second.calibrated:
            # Their price coefficients differ only through the nesting parameter, which would be tested twice.
            tested = [term for term in tested if term != first.coefficients.index[0]] or tested
        difference = second.coefficients[tested] - first.coefficients[tested]
        test = hausman_test(difference.to_numpy(), second.draws[tested].to_numpy(), first.draws[tested].to_numpy())
        rows.append({"model": model, "against": against, **asdict(test)})
    return pd.DataFrame(rows, columns=HAUSMAN_COLUMNS)


def warn_of_few_draws(tests: pd.DataFrame, draws: int) -> None:
    needed = _DRAWS_A_TERM * tests.dropna()["df"].max()
    if draws < needed:
        warn(f"With {draws} draws the Hausman p-values are too small. Use at least {needed}.")


def choose_types(one_type_bic: float, mixtures: Mapping[int, MixtureEvidence]) -> type_choice.TypeChoice:
    """The paper's choice among mixtures, which are known by their number of types."""

    def p_value(smaller: int, larger: int) -> float:
        tests = hausman_table({f"mixture{types}": mixtures[types].demand for types in (smaller, larger)})
        return float(tests["p_value"].item())

    candidates = [
        type_choice.Candidate(types, one.first_bic, one.second_bic, one.rarest_probability, one.rarest_error)
        for types, one in mixtures.items()
    ]
    return type_choice.choose_types(one_type_bic, candidates, p_value)
