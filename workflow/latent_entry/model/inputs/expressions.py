"""The Python inside a formula, such as I(n**3) or rivals(x > 0), evaluated as a statistician means it.

Whole numbers do not overflow, a condition counts as 0 or 1, and & | ~ are and, or and not.
"""

import ast
import builtins
import re
from collections.abc import Callable, Container
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from formulaic import ModelSpec
from formulaic.transforms import TRANSFORMS
from formulaic.utils.stateful_transforms import stateful_eval

from latent_entry.arrays import Booleans
from latent_entry.errors import InputError
from latent_entry.model.inputs.formula_syntax import QUOTED
from latent_entry.model.inputs.transforms import MARKET_FUNCTIONS, MarketFunctions, sieve

_CATEGORIES = ("C", "hashed")
_BY_ROW_ORDER = ("lag", "shift", "diff", "pct_change")
_LOGICAL = (ast.BitAnd, ast.BitOr, ast.BitXor)


def _converter(kinds: str, target: type) -> Callable[[Any], Any]:
    def convert(values: Any) -> Any:
        is_column = type(values) in (pd.Series, np.ndarray)
        return values.astype(target) if is_column and values.dtype.kind in kinds else values

    return convert


def _as_condition(values: Any) -> Any:
    if not np.isin(values, (0, 1)).all():
        raise InputError("&, | and ~ join conditions, such as (a > 0), or columns of 0 and 1.")
    return values != 0


as_numbers = _converter("biu", float)
_FUNCTIONS = TRANSFORMS | {
    "sieve": sieve,
    "sqrt": np.sqrt,
    "_as_numbers": as_numbers,
    "_as_counts": _converter("b", np.int64),
    "_as_condition": _as_condition,
}


@dataclass
class Expression:
    """One factor of a formula. Its `code` has placeholders for columns, text and calls of market functions."""

    code: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    market_calls: dict[str, tuple[str, "Expression"]] = field(default_factory=dict)
    comparisons: list[tuple[str, object]] = field(default_factory=list)
    """Each column that is compared with a constant, and that constant."""
    compared: set[str] = field(default_factory=set)
    """The columns within comparisons, in which a missing value would pass for false."""

    @classmethod
    def parse(cls, source: str, known_columns: Container[str]) -> "Expression":
        quoted: dict[str, str] = {}

        def placeholder(match: re.Match[str]) -> str:
            if match["name"] is None:
                return match[0]
            key = f"_quoted_{len(quoted)}"
            quoted[key] = match["name"]
            return key

        tree = ast.parse(QUOTED.sub(placeholder, source).strip(), mode="eval")
        return _Rewriter(known_columns, quoted).expression(tree.body)

    @property
    def variables(self) -> set[str]:
        inner = [argument.variables for _, argument in self.market_calls.values()]
        return set(self.columns.values()).union(*inner)

    def evaluate(self, table: pd.DataFrame, seen: Booleans | None, market: MarketFunctions, state: dict) -> Any:
        """For the `seen` rows of `table`, or all. Market functions always run over all rows.

        `state` keeps what center(), bs() and the like have learnt from the first call's data.
        """
        names: dict[str, Any] = _FUNCTIONS | self.texts
        for key, name in self.columns.items():
            names[key] = rows_of(table[name], seen)
        for key, (function, argument) in self.market_calls.items():
            for name in sorted(argument.compared):
                market.require_known(table[name])
            values = argument.evaluate(table, None, market, state.setdefault(key, {}))
            names[key] = rows_of(getattr(market, function)(values), seen)
        return stateful_eval(self.code, names, None, state, ModelSpec(formula=[]))


def rows_of(values: Any, seen: Booleans | None) -> Any:
    if seen is None:
        return values
    return values[seen] if isinstance(values, np.ndarray) else values[seen].reset_index(drop=True)


class _Rewriter(ast.NodeTransformer):
    def __init__(self, known_columns: Container[str], quoted: dict[str, str]) -> None:
        self._known_columns = known_columns
        self._quoted = quoted
        self._result = Expression()
        # Within C(), whole numbers stay whole, since they name the levels.
        self._numeric = "_as_numbers"

    def expression(self, node: ast.expr) -> Expression:
        self._result.code = ast.unparse(self.visit(node))
        return self._result

    def visit_Name(self, node: ast.Name) -> ast.expr:
        name = self._quoted.get(node.id, node.id)
        is_function = name in _FUNCTIONS or hasattr(builtins, name)
        if is_function and node.id not in self._quoted and name not in self._known_columns:
            return node
        return self._column(name)

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        if not isinstance(node.value, str):
            return node
        key = f"_text_{len(self._result.texts)}"
        self._result.texts[key] = node.value
        return ast.Name(key)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        function = ast.unparse(node.func)
        if function.rpartition(".")[2] in _BY_ROW_ORDER:
            raise InputError("it would depend on the order of the rows. Make lags and differences columns of the data.")
        if function == "Q" and len(node.args) == 1 and isinstance(node.args[0], ast.Constant):
            return self._column(str(node.args[0].value))
        if function in MARKET_FUNCTIONS:
            return self._market_call(function, node)
        is_method = not re.fullmatch(r"(np\.)?\w+", function)
        if is_method:
            node.func = self.visit(node.func)
        outside = self._numeric
        if function in _CATEGORIES:
            self._numeric = "_as_counts"
        keeps_types = is_method or self._numeric == "_as_counts"
        node.args = [self.visit(part) if keeps_types else self._number(part) for part in node.args]
        node.keywords = [self.visit(option) for option in node.keywords]
        self._numeric = outside
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        if isinstance(node.op, ast.BitXor) and not _is_condition(node):
            raise InputError("^ is no power in Python. Write it with **, as in I(x**2).")
        operand = self._condition if isinstance(node.op, _LOGICAL) else self._number
        return ast.BinOp(operand(node.left), node.op, operand(node.right))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        operand = self._condition if isinstance(node.op, ast.Invert) else self._number
        return ast.UnaryOp(node.op, operand(node.operand))

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        sides = [node.left, *node.comparators]
        joined = [
            side for side in sides if isinstance(side, ast.BinOp) and isinstance(side.op, (ast.BitAnd, ast.BitOr))
        ]
        if len(sides) > 2 or not all(map(_is_condition, joined)):
            raise InputError("each comparison needs its own brackets, as in I((a > 0) & (b > 0)).")
        earlier = set(self._result.columns)
        left, right = (self.visit(side) for side in sides)
        self._result.compared |= {name for key, name in self._result.columns.items() if key not in earlier}
        for column, other in ((left, sides[1]), (right, sides[0])):
            if isinstance(column, ast.Name) and column.id in self._result.columns and isinstance(other, ast.Constant):
                self._result.comparisons.append((self._result.columns[column.id], other.value))
        return ast.Compare(left, node.ops, [right])

    def _market_call(self, function: str, node: ast.Call) -> ast.expr:
        if len(node.args) != 1 or node.keywords:
            raise InputError(f"{function}() takes one variable. Write {function}(a) + {function}(b) for two.")
        argument = _Rewriter(self._known_columns, self._quoted).expression(node.args[0])
        key = f"_market_{len(self._result.market_calls)}"
        self._result.market_calls[key] = (function, argument)
        self._result.comparisons += argument.comparisons
        return ast.Name(key)

    def _column(self, name: str) -> ast.expr:
        key = f"_column_{len(self._result.columns)}"
        self._result.columns[key] = name
        return ast.Name(key)

    def _number(self, node: ast.expr) -> ast.expr:
        if isinstance(node, ast.Constant | ast.Starred):
            return self.visit(node)
        return ast.Call(ast.Name(self._numeric), [self.visit(node)], [])

    def _condition(self, node: ast.expr) -> ast.expr:
        return ast.Call(ast.Name("_as_condition"), [self.visit(node)], [])


def _is_condition(node: ast.expr) -> bool:
    if isinstance(node, ast.BinOp):
        return isinstance(node.op, _LOGICAL) and _is_condition(node.left) and _is_condition(node.right)
    return isinstance(node, ast.Compare)
