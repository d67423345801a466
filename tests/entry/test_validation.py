import io
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize
from scipy.special import expit, log_expit

from latent_entry.entry.data import EntryData
from latent_entry.entry.folds import Folds
from latent_entry.entry.paper_validation import score_paper_model, with_papers
from latent_entry.entry.validation import Validation, ValidationOptions, choose, validate
from latent_entry.errors import InputError
from toy import dense_design, entry_problem

DATA = entry_problem(markets=600, firms=5, degree=1)[0]
NAMES = [f"route {market // 3}" for market in range(600)]
OPTIONS = ValidationOptions(types=(1, 2, 3))


def saved(arrays):
    file = io.BytesIO()
    np.savez(file, **arrays)
    file.seek(0)
    return dict(np.load(file))


@pytest.fixture(scope="module")
def validated():
    return validate(DATA, NAMES, OPTIONS)


@given(st.lists(st.text("ab-é1 ", max_size=3), min_size=5, unique=True), st.randoms(use_true_random=False))
def test_folds_are_even_and_ignore_the_order_and_repeats_of_rows(names, random):
    folds = dict(zip(names, Folds(names, 5).clusters % 5, strict=True))
    rows = random.sample(2 * names, 2 * len(names))
    assert list(Folds(rows, 5).clusters % 5) == [folds[name] for name in rows]
    assert np.ptp(np.bincount(list(folds.values()), minlength=5)) <= 1


def test_bad_input_is_named():
    with pytest.raises(InputError, match="only 3 clusters"):
        Validation(DATA, np.arange(600) % 3)
    with pytest.raises(InputError, match="599 cluster names for 600 markets"):
        Validation(DATA, NAMES[1:])
    with pytest.raises(InputError, match="whole numbers from 1"):
        ValidationOptions(types=(0, 2))
    with pytest.raises(InputError, match="'common' must be a positive"):
        ValidationOptions(common=0)


def test_two_types_are_found_and_every_candidate_is_fitted(validated):
    choice, pool = validated
    assert [(row.model, row.types) for row in choice.rows if row.chosen] == [("pooled", 2)]
    assert all(fit is not None for fit in choice.parameters)
    assert pool.converged[0]


def test_saved_tasks_in_any_order_give_the_same_table(validated):
    pilot = saved(Validation(DATA, NAMES, OPTIONS).pilot)
    tasks = [Validation(DATA, NAMES, OPTIONS, pilot if task else None).run(task) for task in range(OPTIONS.tasks)]
    assert repr(choose([saved(task) for task in tasks[::-1]]).rows) == repr(validated[0].rows)
    papers = [saved(score_paper_model(DATA, Folds(NAMES, 5), types, 0.01)) for types in (1, 2)]
    *rows, logit, mixture = choose(with_papers(tasks, papers)).rows
    assert repr(rows) == repr(validated[0].rows)
    assert (logit.model, mixture.model, mixture.types) == ("logit", "mixture", 2)


def test_held_out_likelihood_matches_a_logit_fitted_to_the_other_folds(validated):
    row = validated[0].rows[0]
    design, entered = dense_design(DATA)
    folds, total = (Folds(NAMES, 5).clusters % 5)[np.nonzero(DATA.potential)[1]], 0
    ridge = np.array([row.common, row.common, 0.01] * 5 + [row.common] * 8)
    for fold in range(5):
        x, y = design[folds != fold], entered[folds != fold]
        fit = optimize.root(lambda at, x=x, y=y: x.T @ (expit(x @ at) - y) + ridge * at, 0 * ridge).x
        total += log_expit((2 * entered - 1) * (design @ fit))[folds == fold].sum()
    assert row.held_out_log_likelihood == pytest.approx(total, abs=0.5)


def test_a_folds_fits_never_see_its_own_markets():
    options = ValidationOptions(types=(3,), common=1, deviation=10)
    one = Validation(DATA, NAMES, options)
    # All of the fold's clusters but one change their entry decisions, so that one's score may not change.
    changed = (one.folds.training(0) == 0) & (one.folds.clusters != 0)
    other = Validation(replace(DATA, entered=DATA.potential & (DATA.entered ^ changed)), NAMES, options)
    before, after = one.run(0), other.run(0)
    assert_array_equal(before["types"], [1, 3])
    assert_allclose(before["held_out"][:, 0], after["held_out"][:, 0], atol=1e-4)
    assert not np.allclose(before["held_out"], after["held_out"])


@pytest.mark.parametrize(("gap", "types"), [(0, 1), (3, 2)])
def test_types_that_differ_in_slopes_alone_are_found_and_none_are_invented(gap, types):
    rng = np.random.default_rng(0)
    basis = rng.uniform(-1, 1, (4, 1000))
    entered = rng.random((4, 1000)) < expit(basis[0] + gap * rng.choice([-1, 1], 1000) * (basis + basis[1] / 2))
    data = EntryData(basis, np.ones((4, 1000), bool), entered, np.zeros((1, 4, 1000), int))
    choice, _ = validate(data, range(1000), ValidationOptions(types=(1, 2, 3), full_sample=False))
    assert choice.chosen.types == types


@pytest.mark.parametrize(
    ("gaps", "noise", "empty", "chosen"),
    [
        ([-9, -3, -1, 0], [5, 4.5, 2, 0], None, 1),
        ([-9, -4, -1, 0], [5, 2, 2, 0], None, 2),
        ([-9, -3, -1, 0], [5, 2, 0.5, 0], None, 2),  # The gain of a third type is within its error plus ln 2.
        ([-9, -3, -1.3, 0], [5, 2, 0.5, 0], None, 3),
        ([-9, -3, -4, 0], [5, 2, 6, 0], None, 1),  # The third passes by its noise, but the second beats it.
        ([-9, -3, 0, 5], [5, 2, 0, 1], 3, 2),  # The last predicts best, with a type that is empty.
    ],
)
def test_the_rule_takes_the_simplest_within_one_paired_error(gaps, noise, empty, chosen):
    shared = np.array([-100, -900])  # Differences between clusters cancel in a paired error.
    held_out = shared + np.array(gaps)[:, None] / 2 + np.outer(noise, [0.5, -0.5])
    labels = {"model": ["pooled"] * 4, "types": [1, 2, 2, 3], "common": [1] * 4, "deviation": [np.nan, 30, 10, 10]}
    labels["empty"] = [place == empty for place in range(4)]
    rows = choose([{**{name: np.array(values) for name, values in labels.items()}, "held_out": held_out}]).rows
    assert_allclose([row.std_error for row in rows], noise)
    assert [row.chosen for row in rows] == [place == chosen for place in range(4)]


@pytest.mark.parametrize(("third", "chosen"), [(-49.5, 2), (-45, 4)])
def test_a_fourth_type_counts_only_if_the_third_gained(third, chosen):
    labels = {
        "model": ["pooled"] * 4,
        "types": [1, 2, 3, 4],
        "common": [1] * 4,
        "deviation": [10] * 4,
        "empty": [0] * 4,
    }
    held_out = np.array([-100, -50, third, 0])[:, None] / [2, 2]
    result = {name: np.array(values) for name, values in labels.items()} | {"held_out": held_out}
    assert choose([result]).chosen.types == chosen
    assert choose([{name: values[:3] for name, values in result.items()}]).open_ended == (chosen == 4)


def test_a_third_type_that_gains_but_is_not_chosen_leaves_the_fourth_open():
    """Otherwise the interface, which tries a fourth type only then, would choose otherwise than the workflow."""
    labels = {"model": ["pooled"] * 4, "types": [1, 2, 3, 4], "common": [1] * 4, "deviation": [10] * 4}
    result = {name: np.array(values) for name, values in labels.items()} | {"empty": np.zeros(4)}
    result["held_out"] = np.array([[-50, -50], [-25, -25], [-21, -26], [0, 0]])
    three = choose([{name: values[:3] for name, values in result.items()}])
    assert (three.chosen.types, choose([result]).chosen.types) == (2, 4)
    assert three.open_ended
