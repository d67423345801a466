"""Text as LaTeX that prints it and does nothing else. The result is ASCII, so every engine reads it alike."""

import re
import unicodedata


class Tex(str):
    """Markup, which `escape` leaves as it is."""


def _commands(characters: str, names: str, form: str) -> dict[str, str]:
    return {character: form % name for character, name in zip(characters, names.split(), strict=True)}


_SYMBOLS = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    # After the end of a table's row these would be read as its arguments.
    **{character: f"{{{character}}}" for character in "[]*"},
    **{"‘": "`", "’": "'", "“": "``", "”": "''", "–": "--", "—": "---", "\u00a0": "~"},
    **_commands(
        '\\~^<>|"`€£¥©®™°§·…¡¿†',
        "backslash asciitilde asciicircum less greater bar quotedbl asciigrave euro sterling yen copyright "
        "registered trademark degree section periodcentered ellipsis exclamdown questiondown dagger",
        "\\text%s{}",
    ),
    **_commands(
        "«»ßæÆœŒøØłŁđĐðÐþÞı", "guillemotleft guillemotright ss ae AE oe OE o O l L dj DJ dh DH th TH i", "\\%s{}"
    ),
    **_commands(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ×≥≤±∞",
        "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon varphi "
        "chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega times geq leq pm infty",
        "\\ensuremath{\\%s}",
    ),
    "−": "\\ensuremath{-}",
}
_ACCENTS = _commands(
    "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0328",
    "` ' ^ ~ = u . \" r H v d c k",
    "\\%s",
)
_PIECES = re.compile(r"(?P<types>\bL = [0-9]+)|(?P<raised>[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)|(?P<ligature>[-,'])(?=(?P=ligature))|.", re.S)


def escape(value: object) -> Tex:
    if isinstance(value, Tex):
        return value
    return Tex(_PIECES.sub(_piece, unicodedata.normalize("NFC", str(value))))


def code_point(character: str) -> str:
    """What stands for a character that the font lacks, so that two names never print alike."""
    return f"[U+{ord(character):04X}]"


def _piece(match: re.Match[str]) -> str:
    text = match[0]
    if match["types"]:
        return f"\\ensuremath{{{text}}}"
    if match["raised"]:
        return f"\\ensuremath{{^{{{unicodedata.normalize('NFKC', text).replace('−', '-')}}}}}"
    return text + "{}" if match["ligature"] else _character(text)


def _character(character: str) -> str:
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if character.isspace() or not character.isprintable():
        return " "
    base, *marks = list(unicodedata.normalize("NFD", character))
    if not base.isascii() or any(mark not in _ACCENTS for mark in marks):
        return escape(code_point(character))
    for mark in marks:
        base = f"{_ACCENTS[mark]}{{{base}}}"
    return base
