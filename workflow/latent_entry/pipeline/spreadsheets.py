"""Keep a spreadsheet from running a CSV's text as a formula, in a way that can be undone."""

import re

# A spreadsheet may also start a cell after a semicolon, a tab or a line break. Text that already has an
# apostrophe before its formula gets another, or the two could not be told apart.
_START = r"(^|[;\t\r\n])"
_FORMULA = r"""(?=(?:['"]|[^\S\t\r\n])*[=+\-@])"""
_LIVE = re.compile(_START + _FORMULA)
_GUARDED = re.compile(f"{_START}'{_FORMULA}")


def guard(text: str) -> str:
    """With an apostrophe before whatever could be taken for a formula."""
    return _LIVE.sub(r"\1'", text)


def unguard(text: str) -> str:
    """The text that `guard` was given. Text that was never guarded stays as it is."""
    return _GUARDED.sub(r"\1", text)
