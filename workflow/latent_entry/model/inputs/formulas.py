"""Formulas for regressors and for fixed effects, evaluated on the sample."""

import contextlib
import copy
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from formulaic import ModelSpec, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser.types import Factor, Term

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.errors import InputError
from latent_entry.model.inputs import variables as kinds
from latent_entry.model.inputs.expressions import Expression, as_numbers, rows_of
from latent_entry.model.inputs.formula_syntax import divided_terms, hints, lost_squares, parse
from latent_entry.model.inputs.rows import Rows, combined
from latent_entry.model.inputs.sample import Sample
from latent_entry.model.inputs.transforms import MarketFunctions

INTERCEPT = "Intercept"
_MAX_DUMMIES = 5000  # of one term


@dataclass(frozen=True)
class Terms:
    """An evaluated formula. `values` is rows × `names`, for the rows that were asked for."""

    sample: Sample
    role: str
    """The argument that held the formula, for messages."""
    spec: ModelSpec
    factors: dict[str, Expression]
    values: Floats = field(default_factory=lambda: np.empty((0, 0)))
    doubts: tuple[str, ...] = ()
    learnt: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By factor, what center(), bs() and the like have taken from the data."""
    learns_from_all_rows: bool = False

    @property
    def names(self) -> list[str]:
        return list(self.spec.column_names)

    @property
    def variables(self) -> set[str]:
        return {name for expression in self.factors.values() for name in expression.variables}

    def columns(self, *without: str) -> dict[str, Floats]:
        return {name: values for name, values in zip(self.names, self.values.T, strict=True) if name not in without}

    def matrix(self, *without: str) -> Floats:
        return self.values[:, [name not in without for name in self.names]]

    def depending_on(self, variable: str) -> list[str]:
        all_names = self.names
        names = []
        for term, places in self.spec.term_indices.items():
            if variable in _variables(term, self.factors):
                names += [all_names[place] for place in places]
        return names

    @property
    def categories(self) -> dict[str, list[object]]:
        """The levels of each categorical variable."""
        levels = {}
        for factor, (_, state) in self.spec.encoder_state.items():
            if "categories" in state:
                column = re.fullmatch(r"C\((\w+|`[^`]+`)(,.*)?\)", factor)
                levels[column[1].strip("`") if column else factor] = state["categories"]
        return levels

    def losses(self, *constant: str) -> list[str]:
        """Sentences on doubtful terms, terms without a column, variables that a sieve omits, and `constant` terms."""
        lost = list(constant)
        lost += [str(term) for term, places in self.spec.term_indices.items() if not places]
        for factor, calls in self.learnt.items():
            ranges = [state["ranges"] for state in calls.values() if "ranges" in state]
            count = sum(int((low == high).sum()) for low, high in ranges)
            if count:
                lost.append(f"{count} of the variables of {factor}")
        if not lost:
            return list(self.doubts)
        return [f"`{self.role}` loses what never varies: {', '.join(lost)}.", *self.doubts]

    def at(self, needed: Booleans, **changed: Floats) -> "Terms":
        """The same terms for other rows, with some columns of the data replaced."""
        everything = self.sample.rows.only(self.variables).assign(**changed)
        rows = everything.take(needed)
        kinds.require_complete(rows, self.variables, self.role)
        for name, levels in self.categories.items():
            if name in rows:
                unseen = ~rows.column(name).isin(levels).to_numpy()
                rows.refuse(unseen, f"`{name}` in `{self.role}` has a level that no offered product has")
        return replace(self, values=_materialised(self, everything, needed).values)


def evaluate(formula: str, sample: Sample, role: str, needed: Booleans | None = None, *, priced: bool = False) -> Terms:
    """Only the `needed` rows must be complete. A `priced` formula may depend on `prices`."""
    parsed = parse(formula, role)
    needed = np.ones(len(sample.rows), dtype=bool) if needed is None else needed
    factors = _expressions(parsed, sample.rows, role)
    for term in parsed:
        endogenous = _variables(term, factors) & ({"shares"} if priced else {"prices", "shares"})
        if endogenous:
            raise InputError(
                f"The term {term} in `{role}` depends on `{min(endogenous)}`, which is endogenous. "
                "Use exogenous variables."
            )
    # We evaluate the factors ourselves. formulaic looks them up, codes the categories and forms the products.
    lookups = SimpleFormula([Term(map(_looked_up, term.factors)) for term in parsed])
    spec = ModelSpec.from_spec(lookups, na_action="ignore", output="numpy")
    terms = Terms(sample, role, spec, factors)
    everything = sample.rows.only(terms.variables)
    try:
        kinds.require_complete(sample.rows.take(needed), terms.variables, role)
        doubts = tuple(_checked_kinds(formula, terms, everything.take(needed)))
        return _first_evaluation(replace(terms, doubts=doubts), everything, needed)
    except InputError as error:
        raise InputError(f"{error}{hints(formula)}") from error.__cause__


def effect_codes(formula: str | None, sample: Sample, role: str, needed: Booleans | None = None) -> list[Integers]:
    """For each term of a formula such as `firm_ids:year + either(origin, dest)`, the rows' indicators.

    They are numbered through all terms. Those that no `needed` row has come last.
    """
    terms = [] if formula is None else [term for term in parse(formula, role) if str(term) != "1"]
    families = []
    for term in terms:
        try:
            levels = _effect_levels(term, sample.rows, needed)
        except InputError as error:
            raise InputError(f"In `{role}`: {error}{hints(str(formula))}") from None
        in_use = levels if needed is None else levels[needed]
        known = np.bincount(in_use.ravel(), minlength=levels.max() + 1) > 0
        families.append((levels, known))
    total = sum(int(known.sum()) for _, known in families)
    indicators = []
    count = 0
    for levels, known in families:
        numbers = np.where(known, count + np.cumsum(known) - 1, total + np.cumsum(~known))
        indicators.append(numbers[levels])
        count += int(known.sum())
    return indicators


def effect_doubts(formula: str | None, sample: Sample, role: str) -> list[str]:
    """A level that is spelt in two ways gets two effects."""
    terms = [] if formula is None else [term for term in parse(formula, role) if str(term) != "1"]
    names = {name for term in terms for name in _ends(term) or _effect_columns(term)}
    return list(kinds.misspellings(sample.rows, names))


def _ends(term: Term) -> list[str]:
    """The two columns of either(a, b); none for another term."""
    either = re.fullmatch(r"either\((\w+|`[^`]+`), (\w+|`[^`]+`)\)", term.factors[0].expr)
    return [name.strip("`") for name in either.groups()] if either and len(term.factors) == 1 else []


def _effect_columns(term: Term) -> list[str]:
    return [re.sub(r"^C\(`?(.*?)`?\)$", r"\1", factor.expr) for factor in term.factors]


def _effect_levels(term: Term, rows: Rows, needed: Booleans | None) -> Integers:
    """Rows × 1, or rows × 2 for `either`."""
    ends = _ends(term)
    if not ends:
        return combined(*(rows.codes(name, needed)[0] for name in _effect_columns(term)))[:, None]
    for name in ends:
        rows.codes(name, needed)
    both = pd.concat([rows.column(name) for name in ends])
    return pd.factorize(both, sort=True, use_na_sentinel=False)[0].reshape(2, -1).T


def stacked(effects: list[Integers], sample: Sample) -> Integers:
    """Rows × the indicators that equal one."""
    return np.hstack([np.empty((len(sample.rows), 0), dtype=np.int64), *effects])


def _expressions(parsed: SimpleFormula, rows: Rows, role: str) -> dict[str, Expression]:
    expressions = {}
    for factor in (factor for term in parsed for factor in term.factors):
        if factor.eval_method is Factor.EvalMethod.LOOKUP:
            expressions[factor.expr] = Expression("column", {"column": factor.expr})
        elif factor.eval_method is Factor.EvalMethod.PYTHON:
            try:
                expressions[factor.expr] = Expression.parse(factor.expr, rows.table)
            except InputError as error:
                raise InputError(f"`{role}` cannot use {factor.expr}: {error}") from None
    return expressions


def _looked_up(factor: Factor) -> Factor:
    is_constant = factor.eval_method is Factor.EvalMethod.LITERAL
    return factor if is_constant else Factor(factor.expr, eval_method=Factor.EvalMethod.LOOKUP)


def _variables(term: Term, factors: dict[str, Expression]) -> set[str]:
    """The columns that a term reads."""
    expressions = [factors[factor.expr] for factor in term.factors if factor.expr in factors]
    return {name for expression in expressions for name in expression.variables}


def _checked_kinds(formula: str, terms: Terms, rows: Rows) -> Iterator[str]:
    """Refuse columns that are not what the formula takes them for, and yield what is only doubtful."""
    role = terms.role

    def is_category(factor: str) -> bool:
        return factor.startswith("C(") or (factor in rows and kinds.has_levels(rows.column(factor)))

    for factor, expression in terms.factors.items():
        if factor in expression.variables:
            kinds.require_usable(rows.column(factor), factor, role)
            kinds.require_true_categories(rows.column(factor), role)
            yield from kinds.doubts(rows.column(factor), role)
        elif not is_category(factor):
            for name in sorted(expression.variables):
                kinds.require_one_kind(rows.column(name), role)
        for name, constant in expression.comparisons:
            kinds.require_comparable(rows.column(name), constant, role)
    yield from kinds.misspellings(rows, terms.variables)
    for numerator, ratio in divided_terms(formula):
        if not any(is_category(factor.expr) for term in numerator for factor in term.factors):
            raise InputError(f"In `{role}`, {ratio} is no ratio, since / nests one term in another. Write I({ratio}).")
    for factor in lost_squares(formula):
        if not is_category(factor):
            yield f"`{role}` multiplies {factor} by itself, which adds no term. For its square, add I({factor}**2)."


def _first_evaluation(terms: Terms, rows: Rows, needed: Booleans) -> Terms:
    """Beside a market function, scale(), bs() and the like learn from all rows, if those have what they need."""
    reads_market = any(expression.market_calls for expression in terms.factors.values())
    if reads_market and not needed.all():
        with contextlib.suppress(InputError):
            attempt = replace(terms, spec=copy.deepcopy(terms.spec), learnt={}, learns_from_all_rows=True)
            wide = _materialised(attempt, rows, needed)
            wanted = rows.take(needed)
            levels = {name: len(levels) for name, levels in wide.categories.items() if name in wanted}
            if all(wanted.column(name).nunique() == count for name, count in levels.items()):
                return wide
    return _materialised(terms, rows, needed)


def _materialised(terms: Terms, rows: Rows, needed: Booleans) -> Terms:
    """With the values of the `needed` rows, which alone must be finite."""
    seen = None if terms.learns_from_all_rows or needed.all() else needed
    table = rows.table.reset_index(drop=True)
    values_by_factor = {factor: _factor_values(terms, factor, table, seen) for factor in terms.factors}
    if terms.spec.structure is None:
        _require_few_dummies(terms, values_by_factor)
    frame = pd.DataFrame(index=rows_of(table[[]], seen).index)
    try:
        with np.errstate(all="ignore"):  # What is not finite is reported with its row.
            matrix = terms.spec.get_model_matrix(frame, context=values_by_factor)
        values = np.asarray(matrix, dtype=float)
    except (FormulaicError, TypeError, ValueError) as error:
        raise InputError(f"`{terms.role}` cannot be evaluated: {error}") from error
    assert isinstance(matrix.model_spec, ModelSpec)
    names = matrix.model_spec.column_names
    values = values.reshape(len(frame), len(names))
    if terms.learns_from_all_rows or (seen is None and any(part.market_calls for part in terms.factors.values())):
        values = values[needed]
    for place in np.flatnonzero(~np.isfinite(values).all(axis=0)):
        problem = f"The term {names[place]} in `{terms.role}` is not a finite number"
        rows.take(needed).refuse(~np.isfinite(values[:, place]), problem)
    return replace(terms, spec=matrix.model_spec, values=values)


def _factor_values(terms: Terms, factor: str, table: pd.DataFrame, seen: Booleans | None) -> Any:
    expression = terms.factors[factor]
    state = terms.learnt.setdefault(factor, {})
    if seen is not None and terms.spec.structure is None:
        table = _without_unseen_levels(table, expression, seen)
    try:
        with np.errstate(all="ignore"):
            return as_numbers(expression.evaluate(table, seen, MarketFunctions(terms.sample), state))
    except InputError as error:
        raise InputError(f"`{terms.role}` cannot be evaluated: {error}") from None
    except Exception as error:  # A formula can call anything, so it can fail in any way.
        others = [name for name in sorted(expression.variables) if table[name].dtype.kind not in "iuf"]
        hint = f" Note that `{others[0]}` does not hold numbers." if others else ""
        raise InputError(f"`{terms.role}` cannot be evaluated at {factor}: {error}.{hint}") from error


def _without_unseen_levels(table: pd.DataFrame, expression: Expression, seen: Booleans) -> pd.DataFrame:
    """A level that only other rows have would get a dummy that is always zero."""
    if expression.market_calls or expression.comparisons:
        return table
    categorical = [name for name in expression.variables if table[name].dtype == "category"]
    return table.assign(**{name: table[name].where(seen).cat.remove_unused_categories() for name in categorical})


def _require_few_dummies(terms: Terms, values_by_factor: dict[str, Any]) -> None:
    levels = {factor: kinds.require_usable(values, factor, terms.role) for factor, values in values_by_factor.items()}
    for term in terms.spec.formula:
        count = math.prod(levels.get(factor.expr, 1) for factor in term.factors)
        if count > _MAX_DUMMIES:
            raise InputError(
                f"The term {term} in `{terms.role}` has {count:,} combinations of levels, and the limit is "
                f"{_MAX_DUMMIES:,}. Make it a fixed effect."
            )
