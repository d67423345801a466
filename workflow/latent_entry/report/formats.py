"""Numbers and lists as plain text, with a true minus sign."""

import math
import re
from collections.abc import Iterable

MISSING = "n/a"
UNBOUNDED = "infinity"
_MOST_DECIMALS = 12
_WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def number(value: float, decimals: int = 2) -> str:
    if value in (math.inf, -math.inf):
        return UNBOUNDED if value > 0 else f"minus {UNBOUNDED}"
    if not known(value):
        return MISSING
    if abs(value) >= 1e10:
        return scientific(value)
    return f"{value:z,.{decimals}f}".replace("-", "−")


def decimals_for(values: Iterable[float | None], digits: int = 3) -> int:
    """The decimals that give the middle one of these numbers so many significant digits."""
    sizes = sorted(abs(value) for value in values if value and known(value))
    if not sizes:
        return 0
    return min(max(digits - 1 - math.floor(math.log10(sizes[len(sizes) // 2])), 0), _MOST_DECIMALS)


def significant(value: float, digits: int = 3) -> str:
    return number(value, decimals_for([value], digits))


def estimate(value: float, decimals: int = 2) -> str:
    """With more decimals where the user's units would leave fewer than two digits."""
    return number(value, max(decimals, decimals_for([value], 2)))


def count(value: float) -> str:
    return number(value, 0)


def percent(share: float, decimals: int = 1) -> str:
    return f"{number(100 * share, decimals)}%" if known(share) else number(share)


def scientific(value: float) -> str:
    if not known(value) or value == 0:
        return count(value)
    mantissa, exponent = f"{value:.1e}".split("e")
    raised = str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{mantissa.replace('-', '−')}×10{raised}"


def p_value(value: float, below: str = "<") -> str:
    return f"{below}0.001" if value < 0.001 else number(value, 3)


def spelled(amount: float, out_of: float | None = None) -> str:
    """A small count in words; with `out_of`, as in "none of the six" and "all six"."""
    if out_of is None:
        return _WORDS[int(amount)] if amount in range(len(_WORDS)) else count(amount)
    if amount == out_of > 1:
        return "both" if amount == 2 else f"all {spelled(amount)}"
    return f"{spelled(amount) if amount else 'none'} of the {spelled(out_of)}"


def plural(amount: float, noun: str, nouns: str | None = None) -> str:
    return f"{spelled(amount)} {noun if amount == 1 else nouns or noun + 's'}"


def indefinite(noun: str) -> str:
    """With a or an, by the usual sound of its first letters."""
    vowel = re.match(r"(?!uni|us[eu]|ut|eu|one)[aeiou]|hour|heir|honou?r", noun, re.IGNORECASE)
    return f"{'an' if vowel else 'a'} {noun}"


def capital(text: object) -> str:
    """For the start of a sentence or a cell. The rest keeps its case, and so does a symbol."""
    words = str(text)
    return words if re.match(r"[α-ω]|\w\b(?! [a-z])", words) else words[:1].upper() + words[1:]


def series(items: Iterable[object]) -> str:
    """a; a and b; a, b and c. Items with commas of their own are parted by semicolons."""
    words = [str(item) for item in items]
    if len(words) < 2:
        return "".join(words)
    if any(", " in word for word in words):
        return f"{'; '.join(words[:-1])}; and {words[-1]}"
    return f"{', '.join(words[:-1])} and {words[-1]}"


def span(first: object, last: object) -> str:
    return str(first) if first == last else f"{first}–{last}"


def with_minus(sentence: str) -> str:
    """A stage's message, with true minus signs."""
    return re.sub(r"(?<=[ (])-(?=\d)", "−", sentence)
