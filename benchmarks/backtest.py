"""The backtest with estimates from earlier windows only.

    python benchmarks/backtest.py ROUTES POPULATION AIRPORTS [METHOD ...]

Demand is estimated on each two-year window from 2000–01 to 2010–11, under both forms. An event gets the last window
that ended by its earlier year, so events before 2001 are not scored. POPULATION must cover 2000 to 2013.
The methods are 2sls and heckman by default; combined takes some minutes a window.
"""

import sys
import warnings
from pathlib import Path

import pandas as pd
from study import print_table

import latent_entry as le
from latent_entry.industries.airlines import specification
from latent_entry.industries.airlines.backtest import yearly_panel
from latent_entry.industries.airlines.frame import build_frame
from latent_entry.industries.airlines.markets import build_sample
from latent_entry.industries.airlines.sources.history import count_quarters
from latent_entry.industries.airlines.sources.sample_airports import select_airports
from latent_entry.model.steps.backtest import scores

FIRST_YEARS = range(2000, 2012, 2)
METROS = 100
BUDGET = 1.8
AIRLINES = {"groups": "auto", "others": "Others", "hubs_exclude_route": False}
SETTINGS = {
    "entry": {"degree": 2, "type_intercepts": False, "dynamic": False},
    "model": {},
    "backtest": {"horizon": 2, "min_quantity": None},
}


def windows(
    routes: pd.DataFrame, population: Path, airport_file: Path, methods: list[str]
) -> dict[str, list[dict[str, float]]]:
    """Each estimator's price and nesting coefficients, window by window."""
    history = count_quarters(routes, {"first_year": 1999, "last_year": 2013})
    estimates = {}
    for first in FIRST_YEARS:
        years = [first, first + 1]
        airports = select_airports(airport_file, [population], years, METROS, set()).airports
        sample = build_sample(routes[routes["year"].isin(years)], airports, history, AIRLINES, 30)
        frame = build_frame(sample.markets, sample.entrants, sample.products)
        model = le.Model(frame, **specification.arguments(SETTINGS), pooling={"clusters": "pair"}, seed=2012)
        forms = {"unit": (model, None), "expenditure": (model.with_demand(form="expenditure", budget=BUDGET), BUDGET)}
        for form, (shaped, budget) in forms.items():
            for method in methods:
                coefficients = shaped.fit(method, draws=0).coefficients.iloc[:2].to_dict()
                print(first, form, method, coefficients, file=sys.stderr)
                window = coefficients | {"budget": budget, "last_period": first + 1}
                estimates.setdefault(f"{method}, {form}", []).append(window)
    return estimates


def run(route_file: Path, population: Path, airport_file: Path, methods: list[str]) -> None:
    routes = pd.read_csv(route_file, keep_default_na=False)
    airports = select_airports(airport_file, [population], list(range(2000, 2014)), METROS, set()).airports
    panel = yearly_panel(routes[routes["year"] >= 2000], airports, {}, horizon=2)
    estimates = windows(routes, population, airport_file, methods)
    tested = le.backtest(panel, estimates, **specification.backtest_arguments(SETTINGS))
    rows = []
    for keys, events in tested.events.query("period > 2000").groupby(["measure", "kind", "model"], sort=False):
        places, _ = pd.factorize(events["place"])
        scored = scores(events["observed"].to_numpy(), events["predicted"].to_numpy(), places)
        rows.append([*keys, *(f"{value:.3g}" for value in scored.values())])
    print_table(list(tested.scores.columns[[2, 1, 0]]) + list(tested.scores.columns[3:]), sorted(rows))
    print(*tested.notes, sep="\n")


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        run(*map(Path, sys.argv[1:4]), sys.argv[4:] or ["2sls", "heckman"])
