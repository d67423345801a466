"""The general likelihood's derivatives against finite differences."""

import numpy as np
import pytest

import latent_entry as le
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.summaries import type_probabilities
from latent_entry.model.inputs.entry_design import EntryDesign
from latent_entry.model.inputs.sample import read_sample

STEP = 1e-5


@pytest.mark.parametrize("state", [None, "total(rent) + total(wage)"])
@pytest.mark.parametrize("portfolios", [False, True])
def test_scores_and_gradients(portfolios, state):
    rng = np.random.default_rng(0)
    frame = le.simulate("multi_product", 300).data.assign(region=lambda rows: rows["market_ids"] % 3)
    frame = frame[rng.random(len(frame)) < 0.85].drop(columns=[] if portfolios else ["firm_ids"])
    model = Mixture(EntryDesign(read_sample(frame), "quality", "region + nesting_ids", state).by_firm, 3, 0.3)
    parameters, weights = 0.5 * rng.normal(size=model.size), rng.exponential(size=model.data.markets)
    scores = np.hstack(list(model.scores(parameters)))
    # The last directions move the type probabilities' parameters one at a time.
    for direction in (*rng.normal(size=(4, model.size)), *np.eye(model.size)[-6:]):
        ends = parameters + STEP * direction, parameters - STEP * direction
        for function, derivative in (
            (model.but(weights=weights).log_likelihood, scores @ weights),
            (lambda point: model.evaluate(point)[0], model.evaluate(parameters)[1]),
            (model.type_probabilities, type_probabilities(model, parameters)[1]),
        ):
            difference = (function(ends[0]) - function(ends[1])) / (2 * STEP)
            np.testing.assert_allclose(derivative @ direction, difference, rtol=1e-6, atol=1e-6)
