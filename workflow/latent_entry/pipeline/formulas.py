"""Formulas from a configuration file, which may be someone else's. They are checked before any library reads them."""

import builtins
import difflib
import keyword
import re
from collections.abc import Collection

from latent_entry.errors import InputError

FUNCTIONS = ["I", "C", "log", "exp", "abs", "center", "scale", "poly", "bs", "sieve"]
FUNCTIONS += ["total", "rivals", "each", "each_rival"]
_MAX_POWERS = 4
_TOKEN = re.compile(
    r"""\s*(?: (?:degree|df)\s*=(?!=) | (?P<name>[A-Za-z_]\w*)(?P<call>\s*\()? | (?P<dot>\.)(?![\w.])
    | (?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?(?![\w.]) | \*\*\s*\d(?![\d.]|\s*\*\*)
    | [=!]=\s*(?:'[\w .&+-]*'|"[\w .&+-]*") | [<>=!]= | \*(?!\*) | [-+/:(),<>] )""",
    re.ASCII | re.VERBOSE,
)


def expand(formula: str | None, default: str, setting: str) -> str:
    """With `.` replaced by the `default` terms. Only names, numbers, arithmetic and FUNCTIONS pass."""
    if formula is None:
        return default
    text, place, parts = formula.strip(), 0, []
    while place < len(text):
        token = _TOKEN.match(text, place)
        if not token or keyword.iskeyword(token["name"] or "") or (token["call"] and token["name"] not in FUNCTIONS):
            raise InputError(
                f"{setting}: {text[place:].strip()[:30]!r} is not allowed. A formula may hold columns, numbers, "
                f"+ - * / : and comparisons, powers up to **9, and the functions {', '.join(FUNCTIONS)}."
            )
        parts.append(f" ({default})" if token["dot"] else token[0])
        place = token.end()
    expanded = " ".join("".join(parts).split())
    # Brackets could hide a call, as in (name)(x), and so could the terms that a dot brings.
    for called in re.findall(r"""(\w+|[)'"]) ?\(""", expanded):
        if called not in FUNCTIONS:
            raise InputError(f"{setting}: an operator is missing between {called!r} and what follows it.")
    if expanded.replace(" ", "").count(")**") > _MAX_POWERS or re.search(r", ?(\w+ ?= ?)?\d{3}", expanded):
        raise InputError(f"{setting}: use at most {_MAX_POWERS} powers of brackets, and degrees below 100.")
    return expanded


def variables(formula: str) -> set[str]:
    return {token["name"] for token in _TOKEN.finditer(formula) if token["name"] and not token["call"]}


def require_columns(formula: str, columns: Collection[str], setting: str) -> None:
    """Any other name could be one of Python's own."""
    for name in sorted(variables(formula) & set(dir(builtins))):
        raise InputError(f"{setting}: {name} is one of Python's own names. If it is a column, rename it.")
    for name in sorted(variables(formula) - set(columns)):
        close = difflib.get_close_matches(name, columns, n=1)
        hint = f"Did you mean {close[0]}?" if close else "A table under inputs.covariates can add it."
        raise InputError(f"{setting}: there is no column {name}. {hint}")
