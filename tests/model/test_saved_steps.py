"""A first step can be kept and used again, and several fits can be drawn together."""

import numpy as np
import pandas as pd
import pytest

import latent_entry as le
from latent_entry.methods import METHODS

pytestmark = pytest.mark.filterwarnings("ignore::latent_entry.EstimationWarning")


@pytest.fixture(scope="module")
def saved(corrected, tmp_path_factory):
    path = tmp_path_factory.mktemp("fits") / "two types.npz"
    corrected.entry.save(path)
    return path


def test_a_saved_first_step_gives_the_same_fit_in_another_model(towns, build, corrected, saved):
    other = build(towns.sample(frac=1, random_state=0), fixed_effects="firm_ids")
    entry = other.load_entry(saved)
    pd.testing.assert_frame_equal(entry.tidy(), corrected.entry.tidy())
    assert entry.notes == corrected.entry.notes
    pd.testing.assert_frame_equal(other.fit("mixture", entry=entry, draws=20).tidy(), corrected.tidy())


def test_it_is_refused_on_other_data_or_formulas(towns, build, saved):
    for other in (build(towns.assign(rent=towns["rent"].to_numpy()[::-1])), build(towns, entry="wage")):
        with pytest.raises(le.InputError, match="other entry data or formulas"):
            other.load_entry(saved)


@pytest.mark.parametrize("content", [b"", b"not an archive", b"PK\x03\x04 cut short"])
def test_another_file_is_refused(model, tmp_path, content):
    (tmp_path / "fit.npz").write_bytes(content)
    with pytest.raises(le.InputError, match="not a first step"):
        model.load_entry(tmp_path / "fit.npz")


def test_a_first_step_must_suit_the_method_and_the_model(towns, build, model, corrected):
    with pytest.raises(le.InputError, match="takes the first step probit"):
        model.fit("heckman", entry=corrected.entry)
    with pytest.raises(le.InputError, match="`types` would be ignored"):
        model.fit("mixture", entry=corrected.entry, types=3)
    with pytest.raises(le.InputError, match="this model's"):
        build(towns).fit("mixture", entry=corrected.entry)


def test_draws_made_together_are_those_of_each_fit(model, corrected):
    naive = model.fit("2sls", draws=20)
    together = model.bootstrap([naive, corrected], costs="wage", draws=20)
    for fit in (naive, corrected):
        np.testing.assert_allclose(together[fit.name].demand, fit.draws, rtol=1e-9)
    np.testing.assert_allclose(together["mixture2"].costs, corrected.costs("wage").draws, rtol=1e-9)


def test_a_method_has_controls_exactly_when_it_has_a_first_step():
    assert all((method.controls is None) == (method.first_step is None) for method in METHODS.values())
