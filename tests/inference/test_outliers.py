"""No single bootstrap draw decides an error, and none is dropped for being large."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from latent_entry.inference.bootstrap import Draws, outlying, standard_errors, tamed
from latent_entry.inference.hausman import hausman_test


@given(st.integers(0, 100), st.sampled_from([50, 200, 1000]), st.floats(1e2, 1e12), st.sampled_from([-1, 1]))
def test_one_wild_draw_hardly_moves_an_error(seed, count, size, sign):
    draws = np.random.default_rng(seed).normal(size=(count, 2)) * [1, 1e-6]
    clean = standard_errors(draws)
    np.testing.assert_allclose(clean, draws.std(axis=0, ddof=1))
    draws[7, 0] = sign * size
    assert np.argwhere(outlying(draws)).tolist() == [[7, 0]]
    np.testing.assert_allclose(standard_errors(draws), clean, rtol=0.15)
    assert tamed(draws)[7, 0] == sign * np.delete(sign * draws[:, 0], 7).max()


def test_one_wild_draw_does_not_hide_a_difference():
    draws, difference = np.random.default_rng(0).normal(size=(200, 1)), np.array([4.0])
    clean = hausman_test(difference, draws, 0).statistic
    draws[0] = 1e4
    assert hausman_test(difference, draws, 0).statistic == pytest.approx(clean, rel=0.1)


def test_draws_that_lose_most_rows_are_counted():
    assert Draws(*np.zeros((3, 4, 1)), positive=np.array([[0.9], [0.006], [np.nan], [0.49]])).thin == 2
