"""Several estimates side by side, with Hausman tests between them."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from latent_entry.errors import InputError
from latent_entry.inference.hausman import hausman_test
from latent_entry.inference.type_choice import Candidate, TypeChoice, choose_types
from latent_entry.model.notices import warn
from latent_entry.model.results.costs import CostResults
from latent_entry.model.results.demand import Results
from latent_entry.model.results.plots import drawn
from latent_entry.model.results.printing import Summarised, Summary, latex_table, side_by_side, summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DRAWS_A_TERM = 10  # With so many, a 5% test rejects about 9% of the time, and with fewer much more often.


class Comparison(Summarised):
    """`results` by name. `compare` builds it."""

    def __init__(self, results: dict[str, Results | CostResults]) -> None:
        self.results = results

    def tidy(self, level: float = 0.95) -> pd.DataFrame:
        """Every column's `tidy()`, with its name as `model`."""
        tables = {name: result.tidy(level) for name, result in self.results.items()}
        return pd.concat(tables, names=["model"]).reset_index("model").reset_index(drop=True)

    def confint(self, level: float = 0.95) -> pd.DataFrame:
        return self.tidy(level).set_index(["model", "term"])[["lower", "upper"]]

    def hausman(self, terms: Sequence[str] | str | None = None) -> pd.DataFrame:
        """For each pair, the test that both estimate the same `terms`; by default all that they share."""
        rows = []
        for (against, first), (model, second) in combinations(self.results.items(), 2):
            if problem := _unpaired(first, second):
                raise InputError(f"{model} cannot be tested against {against}: {problem}.")
            shared = [term for term in first.draws if term in second.draws]
            chosen = shared if terms is None else [terms] if isinstance(terms, str) else list(terms)
            if not chosen or set(chosen) - set(shared):
                raise InputError(f"{model} and {against} share the terms {shared}, and the test asks for {chosen}.")
            difference = second.coefficients[chosen] - first.coefficients[chosen]
            test = hausman_test(difference.to_numpy(), second.draws[chosen].to_numpy(), first.draws[chosen].to_numpy())
            rows.append({"model": model, "against": against, **asdict(test)})
        table = pd.DataFrame(rows, columns=["model", "against", "statistic", "df", "p_value"])
        draws = len(next(iter(self.results.values())).draws)
        if draws < (needed := _DRAWS_A_TERM * table.dropna()["df"].max()):
            warn(f"With {draws} draws the Hausman p-values are too small. Use at least {needed}.")
        return table

    def summary(self, digits: int = 3) -> Summary:
        heading, *blocks = side_by_side(self.results, digits)
        table = pd.DataFrame([row for block in blocks for row in block], columns=heading[0]).set_index("")
        tests: list[pd.DataFrame | str] = []
        try:
            design = next(iter(self.results.values()))._step.design
            leading = [
                term
                for term in (*design.priced, "within_share")
                if all(term in one.draws for one in self.results.values())
            ]
            panels = {f"Hausman tests on {' and '.join(leading)}": self.hausman(leading)} if leading else {}
            panels["Hausman tests on all shared terms (conservative)"] = self.hausman()
            for title, found in panels.items():
                found.attrs["title"] = title
                tests.append(found)
        except InputError as error:
            tests.append(f"No Hausman tests. {error}")
        notes = [f"{name}: {note}" for name, result in self.results.items() for note in result.notes]
        return summary("Estimates, with standard errors in parentheses", [table.rename_axis(None), *tests], notes)

    def to_latex(self, digits: int = 3) -> str:
        """A `tabular` for the package booktabs, with a column for each estimate."""
        return latex_table(side_by_side(self.results, digits))

    def plot(self, term: str | None = None, level: float = 0.95) -> "Figure":
        """Each model's estimate of a term, by default the first, with its interval."""
        table = self.tidy(level)
        terms = list(table["term"].unique())
        if (term := next(iter(terms), None) if term is None else term) not in terms:
            raise InputError(f"No result has the term {term!r}. The terms are {terms}.")
        return drawn("estimates_figure", table[table["term"] == term], f"{term}, with its {100 * level:g}% interval")


def compare(*results: Results | CostResults, names: Sequence[str] | None = None) -> Comparison:
    """Two or more demand results, or two or more cost results. `names` replace the columns' own."""
    if len(results) < 2 or {type(result) for result in results} not in ({Results}, {CostResults}):
        raise InputError("`compare` takes two or more results of one kind, as in compare(uncorrected, corrected).")
    labels = [result.name for result in results] if names is None else [str(name) for name in names]
    if len(labels) != len(results) or len(set(labels)) < len(labels):
        raise InputError(f"The {len(results)} results need as many different `names`, not {labels}.")
    return Comparison(dict(zip(labels, results, strict=True)))


def choose_among(one_type_bic: float, mixtures: Mapping[int, Results]) -> TypeChoice:
    """The paper's choice of L among fitted mixtures."""
    found = [
        Candidate(
            types, entry.statistics["bic"], fit.statistics["bic"], *entry.tidy().iloc[-1][["estimate", "std_error"]]
        )
        for types, fit in mixtures.items()
        if (entry := fit.entry)
    ]
    return choose_types(one_type_bic, found, lambda a, b: compare(mixtures[a], mixtures[b]).hausman()["p_value"].item())


def _unpaired(first: Results | CostResults, second: Results | CostResults) -> str | None:
    """Why the two sets of draws do not share their weights, if they do not."""
    one, other = first._step.design.sample, second._step.design.sample
    if not (one.market_ids.equals(other.market_ids) and np.array_equal(one.clusters, other.clusters)):
        return "their markets or clusters differ"
    if (first._resampling.seed, first._resampling.numbers) != (second._resampling.seed, second._resampling.numbers):
        return "they need the same `seed` and `draws`"
    return None if len(first.draws) else "they have no bootstrap draws"
