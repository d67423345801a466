"""A formula means what a user of R or Stata takes it to mean, or is refused with the spelling that does."""

import numpy as np
import pandas as pd
import pytest

from latent_entry.errors import InputError
from latent_entry.model.inputs.entry_design import EntryDesign
from latent_entry.model.inputs.formulas import effect_codes, evaluate
from latent_entry.model.inputs.sample import read_sample

ROWS = np.arange(120)
X, W = np.random.default_rng(0).normal(size=(2, 120))
PEOPLE = 4_000_000_000 + ROWS
OFFERED = ROWS % 4 > 0
STARS = 1 + ROWS % 5
FRAME = pd.DataFrame(
    {
        "market_ids": ROWS // 3,
        "firm_ids": ROWS % 3,
        "offered": OFFERED,
        "x": X,
        "w": W,
        "people": PEOPLE,
        "small": STARS.astype("int8") * 25,
        "flag": X > 0,
        "dummy": (W > 0).astype(int),
        "year": 1990 + ROWS // 3 % 11,
        "known": np.where(OFFERED, X, np.nan),
        "positive": np.where(OFFERED, np.exp(X), 0),
        "kind": np.where(OFFERED, np.where(W > 0, "big", "small"), "absent"),
        "opened": pd.to_datetime((2000 + STARS).astype(str), format="%Y"),
        "day": pd.to_datetime((2000 + STARS).astype(str), format="%Y").date,
        "stars": pd.Categorical.from_codes(STARS - 1, ["worst", 2, 3, 4, "best"], ordered=True),
        "grade": pd.Categorical.from_codes(STARS - 1, list("edcba"), ordered=True),
        "rate": [f"{star}.5%" for star in STARS],
        "doors": [f"{star}dr" for star in STARS],
        "answer": np.array(["Yes", "yes", "No"])[ROWS % 3],
        "date": [f"2020-0{star}-15" for star in STARS],
        "each_row": pd.Categorical(X),
    }
)
SAMPLE = read_sample(FRAME, sales=False)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("I(people**3)", PEOPLE.astype(float) ** 3),
        ("np.square(people)", PEOPLE.astype(float) ** 2),
        ("people:I(people)", PEOPLE.astype(float) ** 2),
        ("I(small * small)", (25.0 * STARS) ** 2),
        ("I(people**-1)", 1 / PEOPLE),
        ("total(people**2)", np.repeat((PEOPLE.astype(float) ** 2).reshape(-1, 3).sum(axis=1), 3)),
        ("I((x > 0) + (w > 0))", 1 * (X > 0) + (W > 0)),
        ("I((x > 0) - (w > 0))", 1 * (X > 0) - (W > 0)),
        ("I(kind.isin(['big']) + (x > 0))", 1 * (FRAME.kind == "big") + (X > 0)),
        ("np.add(x > 0, w > 0)", 1 * (X > 0) + (W > 0)),
        ("exp(x > 0)", np.exp(1.0 * (X > 0))),
        ("I(~dummy)", W <= 0),
        ("I(flag & ~dummy)", (X > 0) & (W <= 0)),
        ("I((x > 0) ^ (w > 0))", (X > 0) != (W > 0)),
        ("I(opened.dt.year)", 2000 + STARS),
    ],
)
def test_arithmetic_is_a_statisticians(formula, expected):
    np.testing.assert_allclose(evaluate(f"0 + {formula}", SAMPLE, "demand").values[:, 0], expected, rtol=1e-14)


def test_levels_keep_their_names():
    names = evaluate("C(year // 10) + C((x > 0) + (w > 0))", SAMPLE, "demand").names
    assert names[1:] == ["C(year // 10)[T.200]", "C((x > 0) + (w > 0))[T.1]", "C((x > 0) + (w > 0))[T.2]"]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("x + x**2", r"Write I\(x\*\*2\)"),
        ("x + x^2", r"Write I\(x\*\*2\)"),
        ("log(people)**0.5", r"Write I\(log\(people\)\*\*0.5\)"),
        ("w:(x + w**3)", r"Write I\(w\*\*3\)"),
        ("x * x", r"Write I\(x\*\*2\)"),
        ("x:w:`x`", r"Write I\(x\*\*2\)"),
        ("I(year^2)", r"I\(x\*\*2\)"),
        ("x / people", r"Write I\(x / people\)"),
        ("x / 1000", r"Write I\(x / 1000\)"),
        ("w + 1 / x", r"Write I\(1 / x\)"),
        ("log(people) + w - people", r"- people removes nothing.*: log\(people\), w\."),
        ("-x + w", "- x removes nothing"),
        ("I(x > 0 & dummy)", "its own brackets"),
        ("I(x > 0 and w > 0)", "Join conditions"),
        ("I(year & 1)", "join conditions"),
        ("lag(x)", "order of the rows"),
        ("i.year", r"categories as C\(x\)"),
        ("ln(people)", r"is log\(x\)"),
        ("opened", "`opened` in `demand` holds values of type datetime"),
        ("x:day", "`day` in `demand` holds dates"),
        ("log(opened)", "`opened` does not hold numbers"),
        ("stars", "`stars` in `demand` mixes numbers and text.*convert_categoricals=False"),
        ("I(stars == 5)", "`stars` in `demand` mixes numbers and text"),
        ("I(grade == 5)", "`grade` is compared with the number 5, but it is text"),
        ("I(year == '1990')", "holds numbers"),
        ("rate", "`rate` in `demand` is text that looks like numbers"),
        ("each_row", "a category with 90 values"),
        ("C(x)", "a category with 90 values"),
        ("rivals(known > 0)", "`known` is missing.*every potential product"),
        ("rivals(x, w)", "takes one variable"),
    ],
)
def test_a_misleading_spelling_is_refused(formula, message):
    with pytest.raises(InputError, match=message):
        evaluate(formula, SAMPLE, "demand", OFFERED)


@pytest.mark.parametrize(
    ("formula", "doubt"),
    [
        ("x * (x + w)", "add I(x**2)"),
        ("grade", "ordered category"),
        ("doors", "looks like numbers"),
        ("C(answer)", "both 'Yes' and 'yes'"),
        ("date", "holds dates as text"),
        ("answer", "both 'Yes' and 'yes'"),
        ("(x + w)**2 - x:w + kind / x + C(grade) + C(doors) + C(stars) - 1", None),
    ],
)
def test_a_doubtful_term_is_named(formula, doubt):
    said = evaluate(formula, SAMPLE, "demand").losses()
    assert doubt in said[0] if doubt else said == []


@pytest.mark.parametrize("term", ["scale(known)", "center(log(positive))", "bs(known, df=4)", "kind"])
def test_a_market_function_does_not_spoil_a_term_that_only_offered_rows_have(term):
    alone = evaluate(term, SAMPLE, "demand", OFFERED).columns()
    beside = evaluate(f"{term} + rivals(w)", SAMPLE, "demand", OFFERED).columns("rivals(w)")
    pd.testing.assert_frame_equal(pd.DataFrame(beside), pd.DataFrame(alone))


def test_both_can_stand_in_one_term():
    values = evaluate("0 + I(center(known) * total(w))", SAMPLE, "demand", OFFERED).values[:, 0]
    totals = FRAME.groupby("market_ids").w.transform("sum")
    np.testing.assert_allclose(values, ((X - X[OFFERED].mean()) * totals)[OFFERED])


def test_a_fixed_effect_with_two_spellings_is_named(towns, build):
    regions = np.array(["North", "north.", "South"])[towns["market_ids"] % 3]
    fit = build(towns.assign(region=regions), fixed_effects="firm_ids:region").fit("2sls", draws=0)
    assert any("`region` has both 'North' and 'north.'" in note for note in fit.notes)


def test_fixests_caret_gets_a_colon():
    with pytest.raises(InputError, match="firm_ids:year"):
        effect_codes("firm_ids^year", SAMPLE, "fixed_effects")


@pytest.mark.parametrize(
    ("entry", "terms"), [("x", ["own_x"]), ("rivals(x)", ["rival_x"]), ("total(x)", ["own_x", "rival_x"])]
)
def test_a_term_that_entry_lacks_has_no_elasticity(entry, terms):
    assert list(EntryDesign(SAMPLE, entry).directions("x")) == terms
