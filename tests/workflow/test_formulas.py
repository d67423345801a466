"""The configuration changes the specification, and Python gets the workflow's own estimates."""

import re

import numpy as np
import pandas as pd
from linearmodels.iv import IV2SLS

FUEL = "Year;Quarter;Jet fuel\n2012;Q1;3,1\n2012;Q2;2,4\n"


def test_the_documented_lines_give_the_workflows_estimates(project, built, monkeypatch):
    page = (project / "docs/configuration.md").read_text(encoding="utf-8")
    lines = re.search(r"```python\n(.*?)```", page, re.S)[1].replace("simulated", "small")
    monkeypatch.chdir(built)
    exec(lines, names := {})
    model, table = names["model"], pd.read_csv("results/small/demand.csv")
    fits = model.fit("continuous", shifter="hub_size", draws=10), model.fit(types=2, draws=10)
    for fit in (*fits, names["fit"]):
        own = table[table["model"] == fit.name]
        np.testing.assert_allclose(fit.coefficients, own["estimate"], rtol=1e-8)
    for fit in fits:
        np.testing.assert_allclose(fit.std_errors, table[table["model"] == fit.name]["std_error"], rtol=1e-6)


def test_new_terms_and_instruments_leave_the_first_step_alone(study):
    (study.folder / "fuel.csv").write_text(FUEL)
    model = {"instruments": ". + jet_fuel:distance", "demand": ". - distance_sq + log(hub_size)", "costs": "distance"}
    jobs = study.run("demand", inputs={"covariates": ["fuel.csv"]}, model=model)
    assert jobs >= {"build_frame", "estimate_demand", "draw_bootstrap_1-10"}
    assert not [job for job in jobs if re.search("entry|search|probit|first_step|pooled", job)]

    frame = pd.read_parquet(study.folder / "data/small/frame.parquet")
    assert frame.groupby("quarter")["jet_fuel"].mean().round(6).tolist() == [3.1, 2.4]
    rivals = (frame["presence"] * frame["potential"]).to_numpy().reshape(-1, 7).repeat(7, axis=0)
    rivals[np.arange(len(frame)), frame["airline"].cat.codes] = 0
    inside, sold = frame.groupby("market_ids")["shares"].transform("sum"), frame["shares"] > 0
    instruments = np.column_stack([rivals, (rivals > 0).sum(axis=1), frame["jet_fuel"] * frame["distance"]])[sold]
    rows, inside = frame[sold], inside[sold]
    airports = sum(
        pd.get_dummies(rows[end].astype(str)).reindex(columns=frame["origin"].unique(), fill_value=0).astype(float)
        for end in ("origin", "dest")
    )
    periods = pd.get_dummies(rows["airline"].astype(str) + rows["quarter"].astype(str), dtype=float)
    exogenous = pd.concat(
        [
            rows[["distance", "presence"]],
            np.log(rows["hub_size"]),
            airports.loc[:, airports.any()].iloc[:, 1:],
            periods,
        ],
        axis=1,
    )
    endogenous = rows[["prices"]].assign(within=np.log(rows["shares"] / inside))
    oracle = IV2SLS(np.log(rows["shares"] / (1 - inside)), exogenous, endogenous, instruments).fit().params
    found = pd.read_csv(study.results / "demand.csv").query("model == '2sls'").set_index("term")["estimate"]
    assert list(found.index) == ["price", "within_share", "distance", "presence", "log(hub_size)"]
    np.testing.assert_allclose(found, oracle[["prices", "within", "distance", "presence", "hub_size"]], rtol=1e-7)
    assert set(pd.read_csv(study.results / "costs.csv")["term"]) == {"distance"}


def test_a_formula_that_names_no_column_stops_the_run_before_any_job(study):
    assert study.run("demand", fails=True, model={"demand": ". + C(airline, print)"}) == set()
