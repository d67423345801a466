"""Numbers and users' text on their way into LaTeX, spreadsheets and figures."""

import math
import re

import pytest

from latent_entry.report import formats
from latent_entry.report.latex import Tex, escape
from latent_entry.report.typeset import inert


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("R&D 5% a_b #1 $", r"R\&D 5\% a\_b \#1 \$"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("^^5c", r"\textasciicircum{}\textasciicircum{}5c"),
        ("[1em]", "{[}1em{]}"),
        ("a--b\n\nc", "a-{}-b  c"),
        ("Aérø", r"A\'{e}r\o{}"),
        ("Ae\u0301r", r"A\'{e}r"),
        ("中", "{[}U+4E2D{]}"),
        ("L = 3", r"\ensuremath{L = 3}"),
        (Tex(r"\emph{kept}"), r"\emph{kept}"),
    ],
)
def test_escape(text, expected):
    assert escape(text) == expected


def test_any_text_becomes_ascii_with_no_active_character():
    printed = escape("".join(map(chr, range(0x3000))) + "😀")
    assert printed.isascii()
    assert not re.search(r"[&%$#_\n]", re.sub(r"\\[&%$#_]", "", printed))


@pytest.mark.parametrize(
    ("text", "expected"),
    [("=1+1", "'=1+1"), ("\t@SUM(A1)", "'@SUM(A1)"), ("-x", "'-x"), ("a;+b", "a;'+b"), ("Jet-Blue", "Jet-Blue")],
)
def test_a_spreadsheet_runs_no_label(text, expected):
    assert inert(text) == expected


def test_numbers():
    assert [formats.number(value) for value in (-1234.567, -0.001, math.nan, math.inf, -3e15)] == [
        *("−1,234.57", "0.00", "n/a", "infinity", "−3.0×10¹⁵")
    ]
    assert [formats.p_value(value) for value in (1e-9, 0.0421, math.nan)] == ["<0.001", "0.042", "n/a"]
    assert [formats.spelled(count, 6) for count in (0, 2, 6)] == ["none of the six", "two of the six", "all six"]
    assert [formats.plural(count, "draw") for count in (1, 1200)] == ["one draw", "1,200 draws"]
