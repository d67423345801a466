"""A formula's terms, and the spellings that formulaic would read otherwise than they were meant."""

import ast
import builtins
import re
from collections.abc import Iterator

from formulaic import Formula, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser import DefaultFormulaParser
from formulaic.parser.types import ASTNode, Factor, Term, Token

from latent_entry.errors import InputError

QUOTED = re.compile(r"""`(?P<name>[^`]*)`|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\"""")
_PLACEHOLDER = re.compile(r"_quoted_(\d+)_")
_OTHER_PROGRAMS = {
    r"\b(i|ib\d+)\.\w|\b(as\.)?factor\(": "Write categories as C(x).",
    r"\bc\.\w|#": "Write Stata's c.x#c.y as x:y, and c.x##c.y as x*y.",
    r"\b[LFD]\d?\.\w": "Make lags and differences columns of the data.",
    r"\bln\(": "The natural logarithm is log(x).",
    r"\b(and|or|not)\b|&&|\|\||!(?!=)": "Join conditions as in I((a > 0) & (b > 0)), with | for either and ~ for not.",
}


def parse(formula: str, role: str) -> SimpleFormula:
    """The terms of a right-hand side. `role` is the argument that held it, for messages."""
    if not isinstance(formula, str):
        raise InputError(f"`{role}` must be a formula in a string, such as 'x + log(y)', not {formula!r}.")
    text = _Masked(formula)
    try:
        for node in _operations(text):
            _check_operation(node, text, role)
        parsed = Formula(text.masked)
    except (FormulaicError, SyntaxError) as error:
        reason = text.restored(str(error).splitlines()[0])
        raise InputError(f"`{role}` is not a formula: {reason} It reads {formula!r}.{hints(formula)}") from error
    if not isinstance(parsed, SimpleFormula):
        raise InputError(f"`{role}` must be a right-hand side only, without ~ or |. It reads {formula!r}.")
    return SimpleFormula([text.term(term) for term in parsed])


def hints(formula: str) -> str:
    """Advice for a formula that has failed and shows the habits of Stata or R."""
    bare = QUOTED.sub("x", formula)
    return "".join(f" {advice}" for pattern, advice in _OTHER_PROGRAMS.items() if re.search(pattern, bare))


def divided_terms(formula: str) -> Iterator[tuple[list[Term], str]]:
    """For each a / b outside a function: the terms of a, and the whole as it was written."""
    text = _Masked(formula)
    for node in _operations(text):
        if node.operator.symbol == "/":
            left, right = (_terms(side) for side in node.args)
            yield [text.term(term) for term in left], f"{text.shown(left)} / {text.shown(right)}"


def lost_squares(formula: str) -> list[str]:
    """The variables on both sides of a product of sums, as x is in x * (x + y). Their squares are no terms."""
    text = _Masked(formula)
    repeated: set[str] = set()
    for node in _operations(text):
        if node.operator.symbol in ("*", ":"):
            left, right = (_factors(_terms(side)) for side in node.args)
            repeated |= left & right
    return sorted(map(text.restored, repeated))


class _Masked:
    """A formula with placeholders for what is quoted, since formulaic mangles some names and text inside calls."""

    def __init__(self, formula: str) -> None:
        self._quoted: list[str] = []
        self._bare_names = set(re.findall(r"\b[A-Za-z_]\w*\b(?![(.])", QUOTED.sub(" ", formula))) - set(dir(builtins))
        self.masked = QUOTED.sub(self._placeholder, formula)

    def restored(self, text: str) -> str:
        return _PLACEHOLDER.sub(lambda match: self._quoted[int(match[1])], text)

    def term(self, term: Term) -> Term:
        factors = []
        for factor in term.factors:
            expression = self.restored(factor.expr)
            if factor.eval_method is Factor.EvalMethod.LOOKUP:
                expression = expression.strip("`")
            factors.append(Factor(expression, eval_method=factor.eval_method, kind=factor.kind))
        return Term(factors)

    def shown(self, terms: list[Term]) -> str:
        text = self.restored(" + ".join(":".join(factor.expr for factor in term.factors) for term in terms))
        return f"({text})" if len(terms) > 1 else text

    def _placeholder(self, match: re.Match[str]) -> str:
        quoted = match[0]
        if match["name"] is None:
            quoted = repr(ast.literal_eval(quoted))
        elif match["name"] in self._bare_names:
            return match["name"]  # It is also there without quotes, and both must be one term.
        if quoted not in self._quoted:
            self._quoted.append(quoted)
        return f"_quoted_{self._quoted.index(quoted)}_"


def _operations(text: _Masked) -> list[ASTNode]:
    """The operators outside functions, each after those within its operands."""
    nodes = []
    waiting = [DefaultFormulaParser().get_ast(text.masked)]
    while waiting:
        node = waiting.pop()
        if isinstance(node, ASTNode):
            nodes.append(node)
            waiting.extend(node.args)
    return nodes[::-1]


def _terms(side: ASTNode | Token) -> list[Term]:
    return [term for term in side.to_terms() if isinstance(term, Term)]


def _factors(terms: list[Term]) -> set[str]:
    factors = [factor for term in terms for factor in term.factors]
    return {factor.expr for factor in factors if factor.eval_method is not Factor.EvalMethod.LITERAL}


def _check_operation(node: ASTNode, text: _Masked, role: str) -> None:
    symbol = node.operator.symbol
    if symbol not in ("**", "^", "*", ":", "/", "-"):
        return
    sides = [_terms(side) for side in node.args]
    left = sides[0] if len(sides) == 2 else []
    right = sides[-1]
    first = text.shown(left)
    second = text.shown(right)
    if symbol in ("**", "^") and _factors(right):
        problem = f"write an interaction with a colon, as {first}:{second}, and a power as I({first}**{second})."
    elif symbol in ("**", "^") and (len(left) == 1 or not second.isdecimal()):
        problem = f"{first}{symbol}{second} adds no term, since it means an interaction. Write I({first}**{second})."
    elif symbol in ("*", ":") and _is_square(left, right):
        repeated = text.restored(min(_factors(left) & _factors(right)))
        problem = f"{first}{symbol}{second} is no square, since a term counts {repeated} once. Write I({repeated}**2)."
    elif symbol in ("*", "/") and second != "1" and first != "1" and not (_factors(left) and _factors(right)):
        problem = f"arithmetic needs I(). Write I({first} {symbol} {second})."
    elif symbol == "/" and first == "1":
        problem = f"arithmetic needs I(). Write I(1 / {second})."
    elif symbol == "-":
        problem = _absent_term(left, right, text)
    else:
        problem = ""
    if problem:
        raise InputError(f"In `{role}`, {problem}")


def _is_square(left: list[Term], right: list[Term]) -> bool:
    both_single = len(left) == 1 and len(right) == 1
    return bool(_factors(left) & _factors(right)) and (both_single or set(left) == set(right))


def _absent_term(present: list[Term], removed: list[Term], text: _Masked) -> str:
    absent = [term for term in removed if term not in present and str(term) != "1"]
    if not absent:
        return ""
    removable = [text.shown([term]) for term in present if str(term) != "1"]
    listed = ", ".join(removable[:12]) + (", …" if len(removable) > 12 else "")
    return (
        f"- {text.shown(absent[:1])} removes nothing, since no such term stands before it. The terms that can be "
        f"removed are: {listed or 'none'}. To take a variable out of a function, write the function again without "
        "it; for a difference, write I(a - b)."
    )
