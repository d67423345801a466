"""Formulas for regressors and for fixed effects, evaluated on the sample."""

import ast
import builtins
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from formulaic import Formula, ModelSpec, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser.types import Factor, Term
from formulaic.transforms import TRANSFORMS

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.errors import InputError
from latent_entry.model.inputs.rows import Rows, combined
from latent_entry.model.inputs.sample import Sample
from latent_entry.model.inputs.transforms import MARKET_FUNCTIONS, MarketFunctions

INTERCEPT = "Intercept"
MAX_EFFECTS = 5000  # Their Gram matrix is dense.
_MAX_LEVELS = 500
_QUOTED = re.compile(r"""`([^`]*)`|\bQ\(['"](.*?)['"]\)""")
_READS_MARKET = re.compile(rf"\b({'|'.join(MARKET_FUNCTIONS)})\s*\(")


@dataclass(frozen=True)
class Terms:
    """An evaluated formula. `values` is rows × `names`, for the rows that were asked for."""

    sample: Sample
    role: str
    """The argument that held the formula, for messages."""
    spec: ModelSpec
    variables: set[str]
    values: Floats

    @property
    def names(self) -> list[str]:
        return list(self.spec.column_names)

    def columns(self, *without: str) -> dict[str, Floats]:
        return {name: values for name, values in zip(self.names, self.values.T, strict=True) if name not in without}

    def matrix(self, *without: str) -> Floats:
        return self.values[:, [name not in without for name in self.names]]

    def depending_on(self, variable: str) -> list[str]:
        rows, indices = self.sample.rows, self.spec.term_indices
        return [self.names[place] for term in indices if variable in _variables(term, rows) for place in indices[term]]

    @property
    def categories(self) -> dict[str, list[object]]:
        """The levels of each categorical variable."""
        states = ((factor, state) for factor, (_, state) in self.spec.encoder_state.items() if "categories" in state)
        return {re.sub(r"^C\((\w+).*\)$", r"\1", factor): state["categories"] for factor, state in states}

    def losses(self, *constant: str) -> list[str]:
        """A sentence, if needed, on terms without a column, variables that a sieve omits, and the `constant` ones."""
        found = [*constant, *(str(term) for term, places in self.spec.term_indices.items() if not places)]
        for call, state in self.spec.transform_state.items():
            if "ranges" in state and (count := int((state["ranges"][0] == state["ranges"][1]).sum())):
                found.append(f"{count} of the variables of {call}")
        return [f"`{self.role}` loses what never varies: {', '.join(found)}."] if found else []

    def at(self, needed: Booleans, **changed: Floats) -> "Terms":
        """The same terms for other rows, with some columns of the data replaced."""
        everything = self.sample.rows.only(self.variables).assign(**changed)
        rows = everything.take(needed)
        _require_variables(rows, self.variables, self.role)
        for name, levels in self.categories.items():
            if name in rows:
                unseen = ~rows.column(name).isin(levels).to_numpy()
                rows.refuse(unseen, f"`{name}` in `{self.role}` has a level that no offered product has")
        return replace(self, values=_materialise(self.spec, self.sample, everything, needed, self.role)[1])


def evaluate(formula: str, sample: Sample, role: str, needed: Booleans | None = None, *, priced: bool = False) -> Terms:
    """Only the `needed` rows must be complete. A `priced` formula may depend on `prices`."""
    parsed = _parse(formula, role)
    needed = np.ones(len(sample.rows), dtype=bool) if needed is None else needed
    rows = sample.rows.take(needed)
    variables: set[str] = set()
    for term in parsed:
        variables |= (names := _variables(term, rows))
        if used := names & ({"shares"} if priced else {"prices", "shares"}):
            raise InputError(
                f"The term {term} in `{role}` depends on `{min(used)}`, which is endogenous. Use exogenous variables."
            )
    _require_variables(rows, variables, role)
    spec, values = _materialise(ModelSpec.from_spec(parsed), sample, sample.rows, needed, role)
    return Terms(sample, role, spec, variables, values)


def effect_codes(formula: str | None, sample: Sample, role: str, needed: Booleans | None = None) -> list[Integers]:
    """For each term of a formula such as `firm_ids:year + either(origin, dest)`, the rows' indicators.

    They are numbered through all terms. Those that no `needed` row has come last.
    """
    rows, found, count = sample.rows, [], 0
    for term in [] if formula is None else _parse(formula, role):
        if ends := re.fullmatch(r"either\((\w+), (\w+)\)", str(term)):
            for name in ends.groups():
                rows.codes(name, needed)
            both = pd.concat([rows.column(name) for name in ends.groups()])
            levels = pd.factorize(both, sort=True, use_na_sentinel=False)[0].reshape(2, -1).T
        elif str(term) != "1":
            names = [re.sub(r"^C\(`?(.*?)`?\)$", r"\1", factor.expr) for factor in term.factors]
            levels = combined(*(rows.codes(name, needed)[0] for name in names))[:, None]
        else:
            continue
        known = np.bincount(levels[slice(None) if needed is None else needed].ravel(), minlength=levels.max() + 1) > 0
        found.append(np.where(known, count + np.cumsum(known) - 1, MAX_EFFECTS + np.cumsum(~known))[levels])
        count += int(known.sum())
    if count > MAX_EFFECTS:
        raise InputError(f"`{role}` has {count:,} levels, and the limit is {MAX_EFFECTS:,}. Use coarser effects.")
    return found


def stacked(effects: list[Integers], sample: Sample) -> Integers:
    """Rows × the indicators that equal one."""
    return np.hstack([np.empty((len(sample.rows), 0), dtype=np.int64), *effects])


def _parse(formula: str, role: str) -> SimpleFormula:
    if not isinstance(formula, str):
        raise InputError(f"`{role}` must be a formula in a string, such as 'x + log(y)', not {formula!r}.")
    try:
        parsed = Formula(formula)
    except (FormulaicError, SyntaxError) as error:
        raise InputError(f"`{role}` is not a formula: {str(error).splitlines()[0]} It reads {formula!r}.") from error
    if not isinstance(parsed, SimpleFormula):
        raise InputError(f"`{role}` must be a right-hand side only, without ~ or |. It reads {formula!r}.")
    return parsed


def _variables(term: Term, rows: Rows) -> set[str]:
    """The columns that a term reads. formulaic's own list omits those inside center(), poly() and the like."""
    found = set()
    for factor in term.factors:
        if factor.eval_method is Factor.EvalMethod.LOOKUP:
            found.add(factor.expr)
        elif factor.eval_method is Factor.EvalMethod.PYTHON:
            found |= {ticked or quoted for ticked, quoted in _QUOTED.findall(factor.expr)}
            nodes = list(ast.walk(ast.parse(_QUOTED.sub("()", factor.expr))))
            called = [node.func for node in nodes if isinstance(node, ast.Call)]
            names = {node.id for node in nodes if isinstance(node, ast.Name) and node not in called}
            found |= {name for name in names if name in rows or not (name in TRANSFORMS or hasattr(builtins, name))}
    return found


def _require_variables(rows: Rows, names: set[str], role: str) -> None:
    for name in sorted(names):
        try:
            values = rows.column(name)
        except InputError as error:
            raise InputError(f"In `{role}`: {error}") from None
        rows.refuse(values.isna().to_numpy(), f"`{name}`, which `{role}` uses, is missing", "No row is ever dropped.")
        if values.dtype == object and values.nunique() > min(_MAX_LEVELS, max(20, len(rows) // 2)):
            raise InputError(
                f"`{name}` in `{role}` is text with {values.nunique():,} values, and each would get a coefficient. "
                "Convert it to numbers, or make it a fixed effect."
            )


def _materialise(spec: ModelSpec, sample: Sample, rows: Rows, needed: Booleans, role: str) -> tuple[ModelSpec, Floats]:
    """Functions of a market see all `rows`. Other formulas see the `needed` ones alone, which alone must be finite."""
    spec, wanted = ModelSpec.from_spec(spec, na_action="ignore", output="numpy"), rows.take(needed)
    rows = rows if _READS_MARKET.search(str(spec.formula)) else wanted
    try:
        with np.errstate(all="ignore"):  # What is not finite is reported with its row.
            matrix = spec.get_model_matrix(rows.table.reset_index(drop=True), context=MarketFunctions(sample).context())
        values = np.asarray(matrix, dtype=float)
    except (FormulaicError, TypeError, ValueError) as error:
        cause = error.__cause__ if isinstance(error.__cause__, InputError) else error
        raise InputError(f"`{role}` cannot be evaluated: {cause}") from error
    assert isinstance(matrix.model_spec, ModelSpec)
    names = matrix.model_spec.column_names
    values = values.reshape(len(rows), len(names))[slice(None) if rows is wanted else needed]
    for place in np.flatnonzero(~np.isfinite(values).all(axis=0)):
        wanted.refuse(~np.isfinite(values[:, place]), f"The term {names[place]} in `{role}` is not a finite number")
    return matrix.model_spec, values
