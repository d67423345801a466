"""The small study's numbers, from the simulated tickets to the PDF."""

import re
import shutil
import subprocess
import unicodedata
import zipfile

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS

from workflow_runs import OTHERS, needs_tex

TERMS = ["price", "within_share", "distance", "distance_sq", "presence"]


@pytest.fixture(scope="module")
def demand(built):
    return pd.read_csv(built / "results/small/demand.csv").set_index(["model", "term"])


@pytest.fixture(scope="module")
def reference(built):
    """OLS and 2SLS by linearmodels with explicit dummies, from the package's CSV files alone."""
    with zipfile.ZipFile(built / "results/small/package.zip") as package:
        products, markets, entrants = (
            pd.read_csv(package.open(f"analysis/{name}.csv")) for name in ("products", "markets", "entrants")
        )
    rows = products.merge(markets[["market", "size", "distance"]]).merge(entrants[["market", "firm", "presence"]])
    travellers = rows.groupby(["market", "origin"])["passengers"].transform("sum")
    outcome = np.log(rows["passengers"] / (rows["size"] - travellers))
    endogenous = pd.DataFrame({"price": rows["fare"] / 100, "within_share": np.log(rows["passengers"] / travellers)})
    airports = pd.get_dummies(pd.concat([rows["origin"], rows["dest"]]), dtype=float).groupby(level=0).sum()
    periods = pd.get_dummies(rows["airline"] + rows["quarter"].astype(str), dtype=float)
    miles = rows["distance"] / 1000
    slopes = pd.DataFrame({"distance": miles, "distance_sq": miles**2, "presence": rows["presence"]})
    exogenous = pd.concat([slopes, airports.iloc[:, 1:].add_prefix("at "), periods], axis=1)
    potential, presence = (
        entrants.pivot(index="market", columns="firm", values=column).to_numpy()[rows["market"]]
        for column in ("potential", "presence")
    )
    rivals = potential * (np.arange(potential.shape[1]) != rows[["firm"]].to_numpy())
    instruments = np.column_stack([rivals * presence, rivals.sum(axis=1)])
    return {
        "ols": IV2SLS(outcome, endogenous.join(exogenous), None, None).fit().params[TERMS],
        "2sls": IV2SLS(outcome, exogenous, endogenous, instruments).fit().params[TERMS],
    }


@pytest.mark.parametrize("model", ["ols", "2sls"])
def test_the_estimates_are_those_of_linearmodels(demand, reference, model):
    np.testing.assert_allclose(demand.loc[model].loc[TERMS, "estimate"], reference[model], rtol=1e-8)


def test_the_mixture_covers_the_truth_and_ols_does_not(built, demand):
    truth = pd.read_csv(built / "results/small/truth.csv").set_index("term")["value"][TERMS]
    errors = {
        model: ((demand.loc[model, "estimate"] - truth) / demand.loc[model, "std_error"]).abs()
        for model in ("mixture2", "ols")
    }
    assert (errors["mixture2"] < 3).all()
    assert errors["ols"]["price"] > 3


def test_the_median_elasticity_follows_from_the_shares(built, reference):
    rows = pd.read_parquet(built / "data/small/products.parquet")
    alpha, sigma = reference["2sls"][["price", "within_share"]]
    own = alpha * rows["fare"] / 100 * (1 / (1 - sigma) - sigma / (1 - sigma) * rows["within_share"] - rows["share"])
    table = pd.read_csv(built / "results/small/elasticities.csv")
    found = table.query("model == '2sls' and measure == 'own_elasticity' and airline.isna()")["median"].item()
    assert found == pytest.approx(own.median(), rel=1e-8)


@needs_tex
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext, from poppler-utils")
def test_the_pdf_prints_those_numbers_and_says_that_they_are_simulated(built, reference):
    command = ["pdftotext", "-layout", built / "results/small/paper.pdf", "-"]
    text = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    text = unicodedata.normalize("NFC", text).replace("−", "-")
    assert "simulated" in text.split("\f")[0].lower()
    for term in ("price", "within_share"):
        ols, iv = (re.escape(f"{reference[model][term]:.3f}") for model in ("ols", "2sls"))
        assert re.search(rf"{ols}\W* +{iv}", text), term
    assert OTHERS[:7] in text
    assert "??" not in text


def test_the_chosen_candidate_is_the_pooled_column_and_beats_the_papers_mixture_on_held_out_routes(built, demand):
    table = pd.read_csv(built / "results/small/entry_validation.csv")
    chosen = table[table["chosen"]].squeeze()
    assert set(table["model"]) == {"pooled", "logit", "mixture2"}
    assert chosen["price"] == pytest.approx(demand["estimate"]["pooled", "price"])
    assert chosen["held_out_log_likelihood"] > table.query("model != 'pooled'")["held_out_log_likelihood"].max()


def test_the_elasticity_to_size_is_flagged_since_airport_effects_absorb_it(built):
    table = pd.read_csv(built / "results/small/entry_estimates.csv")
    assert set(table.loc[~table["identified"], "term"]) == {"size"}
