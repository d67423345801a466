"""Coefficient tables as frames, text and LaTeX."""

import html
import re
from collections.abc import Iterable, Mapping, Sequence
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from latent_entry.errors import InputError, whole_number
from latent_entry.inference.bootstrap import complete, outlying, tamed
from latent_entry.model.notices import warn
from latent_entry.report.latex import escape

_FOOT = {
    "calibrated_to": "Calibrated to",
    "observations": "Observations",
    "bic": "BIC",
    "first_step_bic": "First-step BIC",
}


class Summary(str):
    """Text that a prompt shows as it is, and a notebook as tables."""

    html: str

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self.html


class Summarised:
    """Shows itself as its summary."""

    def summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return self.summary().html


class Estimates(Summarised):
    """What all results share: `coefficients`, their `covariance`, `statistics` of the fit and `notes`."""

    def __init__(
        self,
        name: str,
        title: str,
        coefficients: pd.Series,
        covariance: pd.DataFrame,
        statistics: Mapping[str, Any],
        notes: Iterable[str],
    ) -> None:
        self.name = name
        self._title = title
        self.coefficients = coefficients.rename("estimate").rename_axis("term")
        self.covariance = covariance.reindex(index=self.coefficients.index, columns=self.coefficients.index)
        self.statistics = dict(statistics)
        self.notes = tuple(notes)

    @property
    def std_errors(self) -> pd.Series:
        """The standard error of each coefficient."""
        return pd.Series(np.sqrt(np.diag(self.covariance)), self.coefficients.index, name="std_error")

    def confint(self, level: float = 0.95) -> pd.DataFrame:
        """Confidence intervals, from the normal approximation.

        Parameters
        ----------
        level
            The confidence level of the intervals.

        Returns
        -------
        pandas.DataFrame
            `lower` and `upper` by term.

        Examples
        --------
        >>> fit.confint(0.9).loc["prices"].round(1).to_dict()
        {'lower': -2.7, 'upper': -1.6}
        """
        reach = ndtri((1 + require_level(level)) / 2) * self.std_errors
        return pd.DataFrame({"lower": self.coefficients - reach, "upper": self.coefficients + reach})

    def tidy(self, level: float = 0.95) -> pd.DataFrame:
        """The coefficients as one table.

        Parameters
        ----------
        level
            The confidence level of the intervals.

        Returns
        -------
        pandas.DataFrame
            A row for each `term`, with its `estimate`, `std_error`, `p_value`, `lower` and `upper`.

        Examples
        --------
        >>> fit.tidy()[["term", "estimate", "std_error"]].round(1)
                   term  estimate  std_error
        0        prices      -2.1        0.4
        1  within_share       0.3        0.1
        2     Intercept       0.1        0.5
        3       quality       1.1        0.1
        """
        p_values = 2 * ndtr(-(self.coefficients / self.std_errors).abs()).rename("p_value")
        return pd.concat([self.coefficients, self.std_errors, p_values, self.confint(level)], axis=1).reset_index()

    def summary(self) -> Summary:
        """The coefficients, the statistics of the fit and every note.

        Returns
        -------
        str
            Text, which a notebook shows as tables.

        Examples
        --------
        >>> fit.summary().splitlines()[0]
        'Demand, combined'
        """
        facts = "\n".join(f"{name.replace('_', ' ')}: {shown(value)}" for name, value in self.statistics.items())
        table = self.tidy().set_index("term").rename_axis(None)
        return summary(self._title, [table if len(table) else "Fixed effects only.", facts], self.notes)

    def to_latex(self, digits: int = 3) -> str:
        r"""The coefficients as a LaTeX table, with standard errors in parentheses.

        Parameters
        ----------
        digits
            The number of decimals. Small numbers get more.

        Returns
        -------
        str
            A `tabular`, which needs the package booktabs and the T1 encoding.

        Examples
        --------
        >>> print(fit.to_latex().splitlines()[0])
        \begin{tabular}{lc}
        """
        return latex_table(side_by_side({self.name: self}, digits))


def require_level(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"`level` must lie between 0 and 1, such as 0.95, not {level}.")
    return level


def drawn_covariance(draws: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The covariance of the draws that have an estimate, and notes on those that do not."""
    usable = complete(draws.to_numpy())
    notes = []
    if not len(draws):
        notes.append("There are no standard errors, because `draws` is 0.")
    elif len(usable) < len(draws):
        lost = f"{len(draws) - len(usable)} of {len(draws)} bootstrap draws"
        notes.append(warn(f"{lost} do not identify the coefficients. Standard errors use the others."))
    far = int(outlying(usable).any(axis=1).sum())
    if far:
        notes.append(f"{far} of {len(draws)} bootstrap draws lie far out, and count as the most extreme of the rest.")
    terms = draws.columns
    covariance = np.full((len(terms), len(terms)), np.nan)
    if len(usable) > 1 and len(terms):
        covariance[:] = np.cov(tamed(usable), rowvar=False)
    return pd.DataFrame(covariance, terms, terms), notes


def shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.1f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def summary(title: str, parts: Sequence[pd.DataFrame | str], notes: Iterable[str] = ()) -> Summary:
    """A frame's `attrs` may give it a `title`. One with plain row numbers is shown without them."""
    texts = [title]
    pages = [f"<p><strong>{html.escape(title)}</strong></p>"]
    for part in [*parts, *(fill(f"Note: {note}", 100) for note in notes)]:
        if isinstance(part, str):
            texts.append(part)
            pages.append(f'<p style="white-space: pre-line">{html.escape(part)}</p>')
        else:
            style = {"float_format": number, "na_rep": "", "index": not isinstance(part.index, pd.RangeIndex)}
            heading = [part.attrs["title"]] if "title" in part.attrs else []
            texts.append("\n".join([*heading, part.to_string(**style)]))
            pages += [*(f"<p>{html.escape(line)}</p>" for line in heading), part.to_html(**style, border=0)]
    text = Summary("\n\n".join(texts))
    # The classes keep notebooks from reading a dollar in a name as mathematics.
    text.html = f'<div class="tex2jax_ignore mathjax_ignore">{"".join(pages)}</div>'
    return text


def number(value: float, digits: int = 4) -> str:
    """With so many decimals, or more if that would leave fewer than `digits` − 1 significant ones."""
    if value == 0 or not np.isfinite(value):
        return f"{value:.{digits}f}"
    significant = max(digits - 1, 1)
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{significant - 1}e}"
    return f"{value:.{max(digits, significant - 1 - int(np.floor(np.log10(abs(value)))))}f}"


def side_by_side(columns: Mapping[str, Estimates], digits: int) -> list[list[list[str]]]:
    """The cells of a regression table, as rows in three blocks: heading, coefficients and fit."""
    digits = whole_number(digits, "digits", 0)

    def cells(values: Iterable[float], form: str) -> list[str]:
        return ["" if np.isnan(value) else form.format(number(value, digits)) for value in values]

    fits = list(columns.values())
    body = []
    for term in dict.fromkeys(term for fit in fits for term in fit.coefficients.index):
        body.append([term, *cells((fit.coefficients.get(term, np.nan) for fit in fits), "{}")])
        body.append(["", *cells((fit.std_errors.get(term, np.nan) for fit in fits), "({})")])
    foot = []
    for key, label in _FOOT.items():
        foot.append([label, *(shown(fit.statistics.get(key, "")) for fit in fits)])
    heading = [["", *columns]]
    return [heading, _with_values(body), _with_values(foot)]


def _with_values(rows: list[list[str]]) -> list[list[str]]:
    return [row for row in rows if any(row[1:])]


def latex_table(blocks: list[list[list[str]]]) -> str:
    def line(row: list[str], numeric: bool) -> str:
        cells = [escape(cell) for cell in row]
        return " & ".join([cells[0], *(_maths(cell) if numeric else cell for cell in cells[1:])]) + r" \\"

    parts = ["\n".join(line(row, place > 0) for row in block) for place, block in enumerate(blocks) if block]
    opening = rf"\begin{{tabular}}{{l{'c' * (len(blocks[0][0]) - 1)}}}"
    return "\n".join([opening, r"\toprule", "\n\\midrule\n".join(parts), r"\bottomrule", r"\end{tabular}", ""])


def _maths(cell: str) -> str:
    digits, *power = re.split(r"e([-+]\d+)", cell)
    return digits.replace("-", "$-$") + (rf"$\times10^{{{int(power[0])}}}${power[1]}" if power else "")
