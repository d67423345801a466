"""Several estimates side by side, with Hausman tests between them."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from latent_entry.errors import InputError
from latent_entry.inference.type_choice import TypeChoice
from latent_entry.model.results.costs import CostResults
from latent_entry.model.results.demand import Results
from latent_entry.model.results.plots import drawn
from latent_entry.model.results.printing import Summarised, Summary, latex_table, side_by_side, summary
from latent_entry.model.steps.comparisons import (
    Bootstrapped,
    MixtureEvidence,
    choose_types,
    hausman_table,
    warn_of_few_draws,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison(Summarised):
    """Several estimates side by side. `compare` builds it.

    Attributes
    ----------
    results
        The estimates, by name.

    Examples
    --------
    >>> list(comparison.results)
    ['2sls', 'combined']
    """

    def __init__(self, results: dict[str, Results | CostResults]) -> None:
        self.results = results

    def tidy(self, level: float = 0.95) -> pd.DataFrame:
        """All the coefficients as one long table.

        Parameters
        ----------
        level
            The confidence level of the intervals.

        Returns
        -------
        pandas.DataFrame
            Each estimate's `tidy()`, with its name in the column `model`.

        Examples
        --------
        >>> comparison.tidy().query("term == 'prices'")[["model", "estimate"]].round(1)
              model  estimate
        0      2sls      -2.5
        4  combined      -2.1
        """
        tables = {name: result.tidy(level) for name, result in self.results.items()}
        return pd.concat(tables, names=["model"]).reset_index("model").reset_index(drop=True)

    def confint(self, level: float = 0.95) -> pd.DataFrame:
        """Confidence intervals, from the normal approximation.

        Parameters
        ----------
        level
            The confidence level of the intervals.

        Returns
        -------
        pandas.DataFrame
            `lower` and `upper` by model and term.

        Examples
        --------
        >>> comparison.confint().sort_index().loc[("2sls", "prices")].round(1).to_dict()
        {'lower': -2.9, 'upper': -2.0}
        """
        return self.tidy(level).set_index(["model", "term"])[["lower", "upper"]]

    def hausman(self, terms: Sequence[str] | str | None = None) -> pd.DataFrame:
        """For each pair, the test that both estimate the same coefficients.

        The estimates need the same markets, clusters, `seed` and `draws`, as fits of one model with equally many
        draws have.

        Parameters
        ----------
        terms
            The coefficients to test; by default all that a pair shares.

        Returns
        -------
        DataFrame
            `model`, `against`, `statistic`, `df` and `p_value`.

        Examples
        --------
        >>> comparison.hausman(["prices", "within_share"])[["model", "against", "df"]]
              model against  df
        0  combined    2sls   2
        """
        for (against, first), (model, second) in combinations(self.results.items(), 2):
            problem = _unpaired(first, second)
            if problem:
                raise InputError(f"{model} cannot be tested against {against}: {problem}.")
        estimates = {name: _bootstrapped(result) for name, result in self.results.items()}
        table = hausman_table(estimates, [terms] if isinstance(terms, str) else terms)
        warn_of_few_draws(table, len(self._first.draws))
        return table

    def summary(self, digits: int = 3) -> Summary:
        """The estimates with their errors, the Hausman tests, and every note.

        Parameters
        ----------
        digits
            The number of decimals.

        Returns
        -------
        str
            Text, which a notebook shows as tables.

        Examples
        --------
        >>> comparison.summary().splitlines()[0]
        'Estimates, with standard errors in parentheses'
        """
        heading, *blocks = side_by_side(self.results, digits)
        cells = [row for block in blocks for row in block]
        table = pd.DataFrame(cells, columns=heading[0]).set_index("").rename_axis(None)
        tests: Sequence[pd.DataFrame | str]
        try:
            tests = self._hausman_panels()
        except InputError as error:
            tests = [f"No Hausman tests. {error}"]
        notes = [f"{name}: {note}" for name, result in self.results.items() for note in result.notes]
        return summary("Estimates, with standard errors in parentheses", [table, *tests], notes)

    def to_latex(self, digits: int = 3) -> str:
        r"""A LaTeX table with a column for each estimate.

        Parameters
        ----------
        digits
            The number of decimals.

        Returns
        -------
        str
            A `tabular`, which needs the package booktabs.

        Examples
        --------
        >>> print(comparison.to_latex().splitlines()[0])
        \begin{tabular}{lcc}
        """
        return latex_table(side_by_side(self.results, digits))

    def plot(self, term: str | None = None, level: float = 0.95) -> "Figure":
        """Draw each model's estimate of one term, with its interval.

        Parameters
        ----------
        term
            The coefficient to draw. By default it is the first, which in demand is the price.
        level
            The confidence level of the intervals.

        Returns
        -------
        matplotlib.figure.Figure
            Save it with its method `savefig`.

        Examples
        --------
        >>> figure = comparison.plot("within_share")
        """
        table = self.tidy(level)
        terms = list(table["term"].unique())
        if term is None and terms:
            term = terms[0]
        if term not in terms:
            raise InputError(f"No result has the term {term!r}. The terms are {terms}.")
        return drawn("estimates_figure", table[table["term"] == term], f"{term}, with its {100 * level:g}% interval")

    @property
    def _first(self) -> Results | CostResults:
        return next(iter(self.results.values()))

    def _hausman_panels(self) -> list[pd.DataFrame]:
        endogenous = [*self._first.step.design.priced, "within_share"]
        leading = [term for term in endogenous if all(term in result.draws for result in self.results.values())]
        panels = {}
        if leading:
            panels[f"Hausman tests on {' and '.join(leading)}"] = self.hausman(leading)
        panels["Hausman tests on all shared terms (conservative)"] = self.hausman()
        for title, panel in panels.items():
            panel.attrs["title"] = title
        return list(panels.values())


def compare(*results: Results | CostResults, names: Sequence[str] | None = None) -> Comparison:
    """Set estimates side by side.

    Parameters
    ----------
    results
        Two or more results of `Model.fit`, or two or more of `Results.costs`.
    names
        For the columns, in place of the results' own.

    Returns
    -------
    Comparison
        It prints as a regression table with Hausman tests.

    Examples
    --------
    >>> import latent_entry as le
    >>> data = le.simulate("supermarkets", markets=300).data.drop(columns="nesting_ids")
    >>> model = le.Model(data, "prices + quality", "quality + wage + rent", instruments="wage")
    >>> comparison = le.compare(model.fit("2sls", draws=30), model.fit("heckman", draws=30))
    >>> comparison.hausman("prices")[["model", "against", "df"]]
         model against  df
    0  heckman    2sls   1
    """
    if len(results) < 2 or {type(result) for result in results} not in ({Results}, {CostResults}):
        raise InputError("`compare` takes two or more results of one kind, as in compare(uncorrected, corrected).")
    labels = [result.name for result in results] if names is None else [str(name) for name in names]
    if len(labels) != len(results) or len(set(labels)) < len(labels):
        raise InputError(f"The {len(results)} results need as many different `names`, not {labels}.")
    return Comparison(dict(zip(labels, results, strict=True)))


def choose_among(one_type_bic: float, mixtures: Mapping[int, Results]) -> TypeChoice:
    """The paper's choice of L among fitted mixtures."""
    evidence = {}
    for types, fit in mixtures.items():
        assert fit.entry is not None
        evidence[types] = MixtureEvidence(
            first_bic=fit.entry.statistics["bic"],
            second_bic=fit.statistics["bic"],
            rarest_probability=fit.entry.coefficients.iloc[-1],
            rarest_error=fit.entry.std_errors.iloc[-1],
            demand=_bootstrapped(fit),
        )
    return choose_types(one_type_bic, evidence)


def _bootstrapped(result: Results | CostResults) -> Bootstrapped:
    calibrated = isinstance(result, Results) and result.step.design.data.calibration is not None
    return Bootstrapped(result.coefficients, result.draws, calibrated)


def _unpaired(first: Results | CostResults, second: Results | CostResults) -> str | None:
    """Why the two sets of draws do not share their weights, if they do not."""
    one = first.step.design.sample
    other = second.step.design.sample
    if not (one.market_ids.equals(other.market_ids) and np.array_equal(one.clusters, other.clusters)):
        return "their markets or clusters differ"
    if first.resampling.seed != second.resampling.seed or first.resampling.numbers != second.resampling.numbers:
        return "they need the same `seed` and `draws`"
    return None if len(first.draws) else "they have no bootstrap draws"
