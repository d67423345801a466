"""Constant-expenditure demand on the real 2012–13 routes, against an independent calculation."""

import pandas as pd
import pytest

from airline_models import airline_model
from latent_entry.industries.airlines.markets import build_sample
from latent_entry.industries.airlines.sources.history import count_quarters
from latent_entry.industries.airlines.sources.sample_airports import select_airports


@pytest.mark.filterwarnings("ignore::latent_entry.EstimationWarning")
def test_2sls_and_its_median_margin(shared_data):
    real = shared_data / "real"
    routes = pd.read_csv(real / "routes_1999_2013.csv.gz", keep_default_na=False)
    history = count_quarters(routes, {"first_year": 1999, "last_year": 2013})
    chosen = select_airports(real / "airports.csv", [real / "population_2000_2013.csv"], [2012, 2013], 100, set())
    airlines = {"groups": "auto", "others": "Others", "hubs_exclude_route": False}
    sample = build_sample(routes.query("year >= 2012"), chosen.airports, history, airlines, 30)
    fit = airline_model(sample, sample.products).with_demand(form="expenditure", budget=1.8).fit("2sls", draws=0)
    assert fit.coefficients[["log(prices)", "within_share"]].tolist() == pytest.approx([-1.287257, 0.545928], abs=1e-6)
    assert fit.costs().marginal_costs()["lerner"].median() == pytest.approx(0.42, abs=0.005)
