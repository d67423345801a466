from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import latent_entry as le
from latent_entry.montecarlo.designs import make_design
from latent_entry.montecarlo.harness import run_replications
from latent_entry.montecarlo.summary import extension_rows, extension_table

OURS = ("pooled", "pooled3", "combined")


def replicate(name, number, markets, draws, seed):
    """Without our estimators, whose choice of penalties would take most of the time."""
    design = make_design(name)
    design = replace(design, estimators={key: one for key, one in design.estimators.items() if key not in OURS})
    return extension_rows(run_replications(name, design, [number], markets=markets, draws=draws, seed=seed))


@pytest.mark.parametrize(
    ("design", "markets"), [("random_coefficients", 200), ("multi_product", 800), ("dynamic", 1000)]
)
def test_ignoring_selection_is_biased_and_the_correction_recovers_the_truth(design, markets):
    if design == "random_coefficients":
        pytest.importorskip("pyblp")
    rows = replicate(design, 1, markets, 15, seed=0).set_index(["model", "term"])
    errors = ((rows["estimate"] - rows["truth"]) / rows["std_error"]).abs()
    assert errors["2sls", "prices"] > 3
    assert (errors["mixture2"] < 3).all()
    if design == "dynamic":
        assert errors["static_mixture2", "lagged"] > 3
        assert (errors["cubic_mixture2"] < 3).all()


def test_a_failed_replication_is_kept_and_counted(monkeypatch):
    monkeypatch.setattr("latent_entry.montecarlo.designs.EFFORT", 0.01)
    fine = replicate("multi_product", 1, 200, 10, seed=0).query("model == '2sls'")

    def fail(*arguments, **options):
        raise le.IdentificationError("No instruments.")

    monkeypatch.setattr(le.Model, "fit", fail)
    failed = replicate("multi_product", 2, 200, 10, seed=0).query("model == '2sls'")
    assert set(failed["problem"]) == {"No instruments."}
    table = extension_table(pd.concat([fine, failed]))
    assert (table[["replications", "failed"]] == [2, 1]).all(axis=None)
    np.testing.assert_allclose(table["bias"], fine["estimate"] - fine["truth"])
    np.testing.assert_allclose(table["coverage"], fine["truth"].between(fine["lower"], fine["upper"]) / 2)


def test_simulated_prices_and_shares_under_random_coefficients_are_pyblps(pyblp, monkeypatch):
    for noise in ("DEMAND_NOISE", "COST_NOISE", "DEMAND_GAP", "COST_GAP"):
        monkeypatch.setattr(f"latent_entry.simulation.general.market.{noise}", 0.0)
    simulated = le.simulate("random_coefficients", 8)
    rows, truth = simulated.data.query("shares > 0"), simulated.truth
    oracle = pyblp.Simulation(
        [pyblp.Formulation(text) for text in ("0 + prices + quality", "0 + quality", "0 + wage")],
        rows[["market_ids", "quality", "wage"]].assign(firm_ids=rows["product_ids"]),
        beta=truth[["prices", "quality"]].to_numpy(),
        sigma=truth["sigma[quality]"],
        gamma=truth["cost:wage"],
        xi=np.zeros(len(rows)),
        omega=np.zeros(len(rows)),
        integration=pyblp.Integration("product", 21),
        costs_type="log",
    ).replace_endogenous()
    for column in ("prices", "shares"):
        np.testing.assert_allclose(rows[column], oracle.product_data[column].ravel(), rtol=1e-8)


def test_a_simulation_depends_on_its_seed_alone():
    first, again, other = (le.simulate("dynamic", 20, seed).data for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first, again)
    assert not first.equals(other)
