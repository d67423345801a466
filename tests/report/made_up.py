"""A study's result files with invented numbers, of any shape."""

from itertools import combinations, product
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from latent_entry.pipeline import settings
from latent_entry.pipeline.files import write_json, write_table
from latent_entry.report import exhibits
from latent_entry.report.results import Results

PROJECT = Path(__file__).resolve().parents[2]
DEFAULTS = yaml.safe_load((PROJECT / "config.yaml").read_text())
TERMS = ["price", "within_share", "distance", "distance_sq", "presence"]
ERRORS = "std_error std_error_market std_error_route"
CLUSTERS = ["market", "route"]
MEASURES = ["own_elasticity", "cross_elasticity", "lerner"]
PAYOFFS = "sigma_eta mean_expected_profit mean_fixed_cost unobservables"


def configuration(changes):
    config = settings.merge(DEFAULTS, changes)
    config["entry"]["preferred"] = min(3, max(config["entry"]["types"]))
    return config


def contents(config):
    """Each result file's content, by its key."""
    rng = np.random.default_rng(0)

    def table(numbers, **keys):
        rows = pd.DataFrame(product(*keys.values()), columns=list(keys))
        return rows.assign(**{column: rng.uniform(0.1, 0.9, len(rows)) for column in numbers.split()})

    players = [group["name"] for group in config["airlines"]["groups"]]
    airlines = [*players, config["airlines"]["others"]]
    types = {"probit": 1} | {f"mixture{count}": count for count in config["entry"]["types"]}
    mixtures = list(types)[1:]
    models = ["ols", "2sls", "heckman", "semiparametric", "continuous", *mixtures]
    entry_terms = ["type_probability", "size", "distance", "own_hub", "rival_hub"]
    pairs = pd.DataFrame(combinations(models[1:], 2), columns=["against", "model"])
    tested = table("", test=["first_stage_f", "conditional_f"], term=TERMS[:2])
    tested.loc[len(tested)] = ["hansen_j", None]
    steps = pd.DataFrame({"step": ["All", "Too small"], "unit": "rows", "dropped": [0, 7], "remaining": [907, 900]})
    fit = table("bic", model=models, observations=[900], controls=[2], problem=[None])
    truths = [*TERMS, "cost_distance", "cost_distance_sq", "type_probability_1", "type_probability_2"]
    truths += [f"{payoff}_{name}" for payoff in PAYOFFS.split() for name in players]
    demand = table(f"estimate {ERRORS}", model=models, term=TERMS)
    diagnostics = {"converged": [True], "separated": [False], "perfect_predictors": [0], "best_hits": [2]}
    diagnostics |= {"empty_types": [0]}
    diagnostics |= {key: [9] for key in ("terms", "coefficients", "information_rank", "descents", "distinct_optima")}
    return {
        "cleaning": steps,
        "restrictions": steps,
        "sources": {"files": [], "population": "the ACS", "history_quarters": 100, "warnings": []},
        "sample": {"airlines": airlines, "quarters": ["2012Q1", "2013Q4"], "markets": 500, "demand_rows": 900}
        | {"pairs": 70, "airports": 20, "potential_entrants": 1200}
        | {"mean_size": 3e6, "mean_distance": 900.0, "mean_fare": 180.0},
        "entrants": table("share size distance", entrants=range(len(airlines)), markets=[100]),
        "entry_frequency": table("share size distance", airline=airlines, markets=[100], potential=[300]),
        "sieve": {"regressors": ["size", "distance"], "dropped": []},
        "entry_fit": table(
            "log_likelihood objective bic largest_gradient largest_coefficient certain_share",
            **{"model": types, "markets": [500], "parameters": [9]} | diagnostics,
        ).assign(types=list(types.values())),
        "entry_estimates": pd.concat(
            table(f"estimate {ERRORS}", model=[model], term=entry_terms, type=range(1, count + 1))
            for model, count in types.items()
        ),
        "entrant_counts": table("observed fitted", model=types, entrants=range(len(airlines))),
        "optima": table("objective price", model=mixtures, rank=[1, 2, 3], converged=[True]),
        "demand": demand,
        "costs": table(f"estimate {ERRORS}", model=models, term=TERMS[2:4]),
        "demand_fit": fit,
        "cost_fit": fit.copy(),
        "elasticities": table("median lower upper", model=models, measure=MEASURES, airline=[None, *airlines]),
        "average_costs": table("mean", model=models, airline=[None, *airlines]),
        "product_estimates": table(
            "own_elasticity cross_elasticity marginal_cost selection_bias", model=models, airline=airlines, row=range(9)
        ),
        "hausman": table("statistic p_value", panel=["demand", "price_nesting", "costs"], df=[2]).merge(pairs, "cross"),
        "instruments": table("statistic p_value", model=models[1:], cluster=CLUSTERS, df=[6]).merge(tested, "cross"),
        "bootstrap": table("", model=models, cluster=CLUSTERS).assign(
            replications=200, failed_demand=0, failed_costs=0, out_of_range=0
        ),
        "type_choice": {"chosen": config["entry"]["preferred"], "reasons": ["L = 2 is supported."]},
        "sobol": table(
            f"{PAYOFFS} first_stage_f observables types interaction variable_profit fixed_cost covariance",
            **{"airline": players, "markets": [300], "problem": [None]},
        ),
        "supply": {"problem": None, "markets": 400, "equilibria": 9000, "largest_foc_error": 1e-11}
        | {"simulated_rivals": False, "imputed_cells": 0},
        "truth": table("value", term=truths),
        "robustness": pd.concat(
            demand.assign(variant=f"v{place}", label=label, own_elasticity=-2.0, converged=True)
            for place, label in enumerate(["Baseline", *players[:2]])
        ),
        "montecarlo_estimators": table(
            "truth bias bias_se rmse rmse_se coverage coverage_se hausman_rejection hausman_rejection_se",
            **{"design": ["none", "finite"], "model": models, "term": TERMS, "replications": [200], "failures": [1]},
        ),
        "montecarlo_types": table("share share_se", design=["finite"], rule=["bic"], true_types=[2], chosen=[1, 2]),
        "montecarlo_supply": table(
            "truth mean bias bias_se rmse", term=["cost_distance", "sigma_eta_A"], replications=[200], failures=[0]
        ),
        "montecarlo_bootstrap": table(
            "linearised refitted sampling_sd", design=["finite"], model=mixtures, term=TERMS, replications=[20]
        ),
    }


def study(folder, changes=None, edit=None):
    """Write the files under `folder`, after `edit` has changed their contents in place."""
    config = configuration(changes or {})
    files = exhibits.result_files(str(folder), str(folder), str(PROJECT / "data/reference"))
    made = contents(config)
    if edit:
        edit(made)
    for key, content in made.items():
        (write_json if isinstance(content, dict) else write_table)(content, files[key])
    return Results(files, config)


def groups(names):
    return {"groups": [{"name": name, "carriers": [f"C{place}"]} for place, name in enumerate(names)]}


def shown(results, appendices=exhibits.APPENDICES):
    return exhibits.study_exhibits(results.settings["source"], appendices)


def titles(results, kind):
    return {item.name: item.title(results.settings["source"]) for item in shown(results) if item.kind == kind}
