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
from latent_entry.model.rows import Rows, combined
from latent_entry.model.sample import Sample
from latent_entry.model.transforms import MARKET_FUNCTIONS, MarketFunctions

INTERCEPT = "Intercept"
MAX_EFFECTS = 5000  # Their Gram matrix is dense.
_MAX_LEVELS = 500
_OUTCOMES = {"prices", "shares"}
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

    def everywhere(self, **changed: Floats) -> "Terms":
        """The same terms for every row, offered or not, with some columns of the data replaced."""
        rows = self.sample.rows.assign(**changed)
        _require_variables(rows, self.variables, self.role)
        for factor, (_, state) in self.spec.encoder_state.items():
            if (name := re.sub(r"^C\((\w+).*\)$", r"\1", factor)) in rows and "categories" in state:
                unseen = ~rows.column(name).isin(state["categories"]).to_numpy()
                rows.refuse(unseen, f"`{name}` in `{self.role}` has a level that no offered product has")
        spec, values = _materialise(self.spec, self.sample, rows, self.role)
        return replace(self, values=_finite(values, spec, rows, self.role))


def evaluate(formula: str, sample: Sample, role: str, needed: Booleans | None = None, *, priced: bool = False) -> Terms:
    """Only the `needed` rows must be complete. A `priced` formula may have the plain term `prices`."""
    parsed = _parse(formula, role)
    needed = np.ones(len(sample.rows), dtype=bool) if needed is None else needed
    rows = sample.rows.take(needed)
    variables: set[str] = set()
    for term in parsed:
        variables |= (names := _variables(term, rows))
        used = _OUTCOMES & names
        if used and not (priced and str(term) == "prices"):
            allowed = "Prices may enter only as the plain term `prices`" if priced else "Use exogenous variables"
            raise InputError(f"The term {term} in `{role}` depends on `{min(used)}`, which is endogenous. {allowed}.")
    _require_variables(rows, variables, role)
    if _READS_MARKET.search(formula):
        spec, values = _materialise(parsed, sample, sample.rows, role)
        values = values[needed]
    else:
        spec, values = _materialise(parsed, sample, rows, role)
    return Terms(sample, role, spec, variables, _finite(values, spec, rows, role))


def effect_codes(formula: str | None, sample: Sample, role: str, needed: Booleans | None = None) -> Integers:
    """Rows × terms: indicators numbered through all terms of a formula such as `firm_ids:year + region`.

    A row that is not `needed` has −1 if no needed row shares its indicator.
    """
    codes, count = np.empty((len(sample.rows), 0), dtype=np.int64), 0
    for term in [] if formula is None else _parse(formula, role):
        if str(term) == "1":
            continue
        names = [re.sub(r"^C\(`?(.*?)`?\)$", r"\1", factor.expr) for factor in term.factors]
        levels = combined(*(sample.rows.codes(name, needed)[0] for name in names))
        known = np.unique(levels if needed is None else levels[needed])
        codes = np.column_stack([codes, np.where(np.isin(levels, known), count + np.searchsorted(known, levels), -1)])
        count += len(known)
    if count > MAX_EFFECTS:
        raise InputError(f"`{role}` has {count:,} levels, and the limit is {MAX_EFFECTS:,}. Use coarser effects.")
    return codes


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


def _materialise(formula: SimpleFormula | ModelSpec, sample: Sample, rows: Rows, role: str) -> tuple[ModelSpec, Floats]:
    spec = ModelSpec.from_spec(formula, na_action="ignore", output="numpy")
    try:
        with np.errstate(all="ignore"):  # What is not finite is reported with its row.
            matrix = spec.get_model_matrix(rows.table.reset_index(drop=True), context=MarketFunctions(sample).context())
        values = np.asarray(matrix, dtype=float)
    except (FormulaicError, TypeError, ValueError) as error:
        cause = error.__cause__ if isinstance(error.__cause__, InputError) else error
        raise InputError(f"`{role}` cannot be evaluated: {cause}") from error
    assert isinstance(matrix.model_spec, ModelSpec)
    return matrix.model_spec, values.reshape(len(rows), len(matrix.model_spec.column_names))


def _finite(values: Floats, spec: ModelSpec, rows: Rows, role: str) -> Floats:
    for name, column in pd.DataFrame(values, columns=list(spec.column_names), copy=False).items():
        rows.refuse(~np.isfinite(column.to_numpy()), f"The term {name} in `{role}` is not a finite number")
    return values
