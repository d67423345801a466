"""Formulas from a configuration file, which may be someone else's. They are checked before any library reads them."""

import builtins
import difflib
import keyword
import re
from collections.abc import Collection, Iterator

from latent_entry.errors import InputError

_OURS = ("total", "rivals", "siblings", "nestmates", "each", "each_rival", "sieve", "either")
_ARITHMETIC = ("log", "log10", "log2", "exp", "exp2", "sqrt", "abs")
_BASES = ("poly", "bs", "cr", "cs", "cc")
_CODINGS = ("C", "Treatment", "contr.treatment", "contr.sum")
_NUMPY = (
    *(*_ARITHMETIC, "log1p", "expm1", "square", "power", "sign", "floor", "ceil", "round"),
    *("minimum", "maximum", "clip", "where", "sin", "cos", "tanh", "arcsinh"),
)
FUNCTIONS = ["I", *_CODINGS, "center", "scale", "standardize", *_BASES, *_OURS, *_ARITHMETIC]
_CALLABLE = {*FUNCTIONS, *(f"np.{name}" for name in _NUMPY)}
_CONSTANTS = ("True", "False", "np.pi")
_CONJUNCTIONS = ("and", "or", "not", "if", "else", "in", "is", "for")
_MAX_POWERS = 4
_TOKEN = re.compile(
    r"""\s*(?:
      (?P<option>(?:degree|df|raw|ddof|center|scale|base|reference|include_intercept)\s*=(?!=))
    | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?(?![\w.]))
    | `(?P<quoted>[^`\\\n]+)` | Q\((?P<mark>['"])(?P<patsy>[^'"`\\\n]+)(?P=mark)\)
    | (?P<text>'[^'\\\n]*'|"[^"\\\n]*")
    | (?P<call>\w+(?:\.\w+)?)\s*\(
    | (?P<name>np\.pi\b|\w+(?![\w.]))
    | (?P<dot>\.)(?![\w.])
    | (?P<power>\*\*\s*-?[0-9](?:\.[0-9]+)?(?![\w.]|\s*\*\*))
    | (?P<operator>[<>=!]=|\*(?!\*)|[-+/%:(),<>&|~])
    )""",
    re.VERBOSE,
)
_OPERANDS = ("number", "quoted", "patsy", "text", "name", "dot", "power")


def expand(formula: str | None, default: str, setting: str) -> str:
    """With `.` replaced by the `default` terms. Only columns, numbers, text, arithmetic and FUNCTIONS pass.

    A column whose name Python could not read, or could take for its own, is put in back quotes.
    """
    if formula is None:
        return default
    tokens = list(_tokens(formula.strip(), setting))
    _check_order(tokens, setting)
    _check_texts(tokens, setting)
    _check_sizes(tokens, setting)
    parts = []
    for token in tokens:
        if token["dot"]:
            if not default:
                raise InputError(f"{setting}: a dot stands for the default terms, and there are none. List the terms.")
            parts.append(f" ({default})")
            continue
        word = token[0].lstrip()
        space = "" if word == token[0] else " "
        if token["name"] and _needs_quotes(word):
            word = f"`{word}`"
        parts.append(space + (word if token.lastgroup in ("quoted", "patsy", "text") else " ".join(word.split())))
    return "".join(parts).strip()


def on_baseline(variant: str, baseline: str, setting: str) -> str:
    """A variant's formula, with its dots standing for the baseline's formula.

    A variant that is a dot alone, or that begins by repeating the baseline, builds on the default terms instead.
    """
    tokens = list(_tokens(variant.strip(), setting))
    words = [token[0].strip() for token in tokens]
    repeated = [token[0].strip() for token in _tokens(baseline.strip(), setting)]
    if words in (["."], repeated) or words[: len(repeated) + 1] in ([*repeated, "+"], [*repeated, "-"]):
        return variant
    parts = [f" ({baseline})" if token["dot"] else token[0] for token in tokens]
    if words[:2] in ([".", "+"], [".", "-"]):
        parts[0] = baseline  # Within brackets, 0 + would no longer remove the intercept.
    return "".join(parts).strip()


def variables(formula: str) -> set[str]:
    """The columns that an expanded formula names."""
    names = set()
    for token in _TOKEN.finditer(formula):
        name = token["quoted"] or token["patsy"] or token["name"]
        if name and token["name"] not in _CONSTANTS:
            names.add(name)
    return names


def require_columns(formula: str, columns: Collection[str], setting: str, remedy: str = "Add it to the table.") -> None:
    for name in sorted(variables(formula) - set(columns)):
        close = difflib.get_close_matches(name, columns, n=1)
        close = close or difflib.get_close_matches(name.lower(), columns, n=1)
        hint = f"Did you mean {close[0]}?" if close else remedy
        raise InputError(f"{setting}: there is no column {name}. {hint}")


def _tokens(text: str, setting: str) -> Iterator[re.Match[str]]:
    place = 0
    while place < len(text):
        token = _TOKEN.match(text, place)
        if not token or token["name"] in _CONJUNCTIONS or (token["call"] and token["call"] not in _CALLABLE):
            raise _not_allowed(text[place:].strip(), setting)
        yield token
        place = token.end()


def _not_allowed(rest: str, setting: str) -> InputError:
    if rest.startswith("^"):
        advice = "Write a power as I(x**2), and an interaction as a:b."
    elif rest.startswith(_CONJUNCTIONS) and rest.split()[0] in _CONJUNCTIONS:
        advice = "Join conditions as in I((a > 0) & (b > 0)), with | for either and ~ for not."
    else:
        advice = (
            "A formula may hold columns, numbers, + - * / : and comparisons, powers up to I(x**9), the functions "
            f"{', '.join(FUNCTIONS)}, and np.log and the like. Put a name with spaces or signs in back quotes: `a b`."
        )
    return InputError(f"{setting}: {rest[:30]!r} is not allowed. {advice}")


def _needs_quotes(name: str) -> bool:
    if name in _CONSTANTS:
        return False
    return not name.isascii() or not name.isidentifier() or keyword.iskeyword(name) or hasattr(builtins, name)


def _check_order(tokens: list[re.Match[str]], setting: str) -> None:
    """Two values in a row could hide a call, as in (name)(x) or f'{x}', and so could the terms that a dot brings."""
    open_calls: list[bool] = []
    previous = ""  # the value before this token, if there is one
    for token in tokens:
        word = token[0].strip()
        opens = bool(token["call"]) or word == "("
        is_operand = token.lastgroup in _OPERANDS
        if previous and (opens or is_operand) and not token["power"]:
            raise InputError(f"{setting}: an operator is missing between {previous!r} and what follows it.")
        if not any(open_calls) and word in ("&", "|", "~", "%"):
            raise InputError(f"{setting}: {word} can stand only inside a function, as in I((a == 'x') | (b > 0)).")
        if opens:
            open_calls.append(bool(token["call"]))
        elif word == ")" and open_calls:
            open_calls.pop()
        previous = word if is_operand or word == ")" else ""


def _check_texts(tokens: list[re.Match[str]], setting: str) -> None:
    words = ["", *(token[0].strip() for token in tokens), ""]
    for before, token, after in zip(words, tokens, words[2:], strict=False):
        names_level = before.endswith("=") or before.rstrip("( ") in _CODINGS[1:]
        if token["text"] and not (names_level and after in (")", ",")):
            raise InputError(f"{setting}: text can only name a level, as in I(region == {token['text'][:30]}).")


def _check_sizes(tokens: list[re.Match[str]], setting: str) -> None:
    """A few characters must not ask for a number or a matrix that fills the memory."""
    too_large = InputError(f"{setting}: use at most {_MAX_POWERS} powers of brackets, and degrees below 100.")
    brackets: list[str] = []  # "basis" in the first argument of a spline or polynomial, "degree" after it
    powers = 0
    previous = ""
    for token in tokens:
        word = token[0].strip()
        inside = brackets[-1] if brackets else ""
        if inside == "degree" and not (token["option"] or word in (",", ")", "True", "False") or _is_small(word)):
            raise too_large
        if token["call"] or word == "(":
            brackets.append("basis" if token["call"] in _BASES else "")
        elif word == ")" and brackets:
            brackets.pop()
        elif word == "," and inside == "basis":
            brackets[-1] = "degree"
        if token["power"] and previous == ")":
            powers += 1
        previous = word
    if powers > _MAX_POWERS:
        raise too_large


def _is_small(word: str) -> bool:
    return word.isdecimal() and len(word) <= 2
