"""A configuration's formulas can use all that `Model` offers, and can run nothing else."""

import numpy as np
import pandas as pd
import pytest

from latent_entry.errors import InputError
from latent_entry.model.inputs.formulas import evaluate
from latent_entry.model.inputs.sample import read_sample
from latent_entry.pipeline.formulas import expand, on_baseline, require_columns, variables

X = np.array([1.0, 2, 3, 5])
NAMES = ["x", "yield", "2010_income", "größe", "len", "total", "floor  area (m²)", "o", "ｐrint"]
FRAME = pd.DataFrame(
    {"market_ids": [1, 1, 2, 2], "product_ids": list("abab"), "firm_ids": "A", "nesting_ids": 1, "offered": True}
).assign(kind=["l'été (1)", '"]+f+["'] * 2, **dict.fromkeys(NAMES, X))


def checked(formula):
    expanded = expand(formula, "x", "model.demand")
    require_columns(expanded, list(FRAME), "model.demand")
    return expanded


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("np.log(x)", np.log(X)),
        ("np.maximum(x, 100)", [100] * 4),
        ("np.where((x > 1) & ~(x == 5), sqrt(x), -1)", [-1, 2**0.5, 3**0.5, -1]),
        ("I(x**0.5 + x**-1 + x % 2)", X**0.5 + 1 / X + X % 2),
        ("siblings(x)", [2, 1, 5, 3]),
        ("nestmates(`floor  area (m²)`)", [2, 1, 5, 3]),
        ("log(Q('floor  area (m²)'))", np.log(X)),
        ("I(yield + 2010_income + größe + len + ｐrint)", 5 * X),
        ("yield", X),
        ("total(total)", [3, 3, 8, 8]),
        ("log(`o`)", np.log(X)),
        ("""I(kind == "l'été (1)")""", [1, 0, 1, 0]),
        ("""center(kind == '"]+f+["')""", [-0.5, 0.5, -0.5, 0.5]),
        ("poly(x, 1, raw=True)", X),
    ],
)
def test_the_models_functions_and_any_column_name_can_be_used(formula, expected):
    terms = evaluate(f"0 + {checked(formula)}", read_sample(FRAME, sales=False), "demand")
    np.testing.assert_allclose(terms.values[:, 0], expected)


def test_the_variables_of_a_formula():
    formula = (
        "either(a, `b c`) + C(d, contr.treatment('e')):np.sin(np.pi * yield) + bs(f, df=4, include_intercept=True)"
    )
    assert variables(expand(formula, "", "model.entry")) == {"a", "b c", "d", "yield", "f"}


@pytest.mark.parametrize(
    "formula",
    [
        *("__import__('os')", "I(x.real)", "I(x . real)", "np.load(x)", "np.log.at(x)", "print (1)", "{x}", "x.sum()"),
        *("I(x[0])", "I(lambda: 1)", "I(x if 1 else 0)", "I(9**9**9)", "x ~ o", "I(f'{x}')", "I('x')", "I(ｐrint(1))"),
        *("I(x := 1)", "x; 1", "I(1 .real)", "I(kind == '\\'')", "I((x)(x))", "I(x .)", "I(. .)", "I(log(x) (1))"),
        *(
            "`len`(x)",
            "C(x, eval)",
            "I(kind == 'a' * 99999999999)",
            "poly(x, 9999)",
            "poly(x, 99 * 99)",
            "poly(x, 9e9)",
        ),
        "I((((((9)**9)**9)**9)**9)**9)",
    ],
)
def test_other_code_is_refused(formula):
    with pytest.raises(InputError, match=r"model\.demand: "):
        checked(formula)


def test_a_column_that_the_data_lack_never_stands_for_one_of_pythons_names():
    with pytest.raises(InputError, match="no column 'len'"):
        evaluate(checked("C(x, len) + I(kind == 'len')"), read_sample(FRAME.drop(columns="len"), sales=False), "demand")


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("log(totl)", r"there is no column totl. Did you mean total\?"),
        ("x^2", r"I\(x\*\*2\)"),
        ("I(x > 1 and o > 1)", r"I\(\(a > 0\) & \(b > 0\)\)"),
    ],
)
def test_a_slip_gets_its_remedy(formula, message):
    with pytest.raises(InputError, match=message):
        checked(formula)


@pytest.mark.parametrize(
    ("variant", "baseline", "expected"),
    [
        (". - b", ". + fee", ". + fee - b"),
        (". + c", "0 + a", "0 + a + c"),
        ("c + .:d", ". + fee", "c + (. + fee):d"),
        (". - b + c", ".-b", ". - b + c"),
        (".", ". + fee", "."),
        ("a + I(0.5 * b)", ". + fee", "a + I(0.5 * b)"),
    ],
)
def test_a_variants_dot_is_the_baseline(variant, baseline, expected):
    assert on_baseline(variant, baseline, "model.demand") == expected


def test_a_dot_needs_default_terms():
    with pytest.raises(InputError, match="there are none"):
        expand(". + x", "", "model.demand")
