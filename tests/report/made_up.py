"""A study's result files with invented numbers, of any shape."""

from dataclasses import replace
from importlib import import_module
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from latent_entry.industries.catalogue import industry_for
from latent_entry.pipeline import settings
from latent_entry.pipeline.files import write_json, write_table
from latent_entry.pipeline.variants import Studies
from latent_entry.report import exhibits, verdict
from latent_entry.report.facts import paper_context
from latent_entry.report.plan import plan_report
from latent_entry.report.render import render_paper
from latent_entry.report.results import StudyResults

PROJECT = Path(__file__).resolve().parents[2]
DEFAULTS = yaml.safe_load((PROJECT / "config.yaml").read_text())
TERMS = ["price", "within_share", "distance", "distance_sq", "presence"]
ENTRY_TERMS = ["type_probability", "size", "distance", "own_hub", "rival_hub"]
ERRORS = "std_error std_error_market std_error_route"
CLUSTERS = ["market", "route"]
MEASURES = ["own_elasticity", "cross_elasticity", "lerner"]
PAYOFFS = "sigma_eta mean_expected_profit mean_fixed_cost unobservables"
PROPORTIONAL = " ".join(
    name + end for name in ("tau", "median_fixed_cost", "entrants_fixed_cost") for end in ("", "_lower", "_upper")
)
ENTRY_COST_FIT = {
    **{"model": "combined", "form": "proportional", "decisions": 4000, "log_likelihood": -900.0},
    **{"first_step_log_likelihood": -700.0, "other_form_log_likelihood": -950.0},
    **{"own_profit_slope": 0.7, "own_profit_slope_std_error": 0.1, "rivals_slope": 3.0, "rivals_slope_std_error": 0.4},
}
MERGER = {"airlines": ["AA", "US"], "after": {"first_quarter": "2015Q1", "last_quarter": "2015Q4"}}


def configuration(changes):
    fuel = {"name": "fuel", "label": "With fuel", "changes": {"model": {"instruments": "rivals(1) + fuel"}}}
    usual = {"name": "made-up", "entry": {"types": [2, 3, 4]}, "robustness": {"variants": [fuel]}}
    if changes.get("source") != "frame":
        usual["merger"] = MERGER
    config = settings.merge(settings.merge(DEFAULTS, usual), changes)
    config["entry"]["preferred"] = min(3, max(config["entry"]["types"]))
    return industry_for(config).completed(config)


def contents(config, terms=TERMS, cost_terms=TERMS[2:4], entry_terms=ENTRY_TERMS, pooled=2):
    """Each result file's content, by its key. `pooled` is that mixture's number of types."""
    rng = np.random.default_rng(0)

    def table(numbers, **keys):
        columns = numbers.split()
        rows = [(*row, *rng.uniform(0.1, 0.9, len(columns))) for row in product(*keys.values())]
        return pd.DataFrame(rows, columns=[*keys, *columns])

    players = [group["name"] for group in config["airlines"]["groups"]]
    airlines = [*players, config["airlines"]["others"]]
    types = {"probit": 1} | {f"mixture{count}": count for count in config["entry"]["types"]}
    mixtures = list(types)[1:]
    types |= {"pooled": pooled, "combined": max(pooled, 2)}
    continuous = ["continuous"] * ("own_hub" in entry_terms)
    models = ["ols", "2sls", "heckman", "semiparametric", *continuous, *mixtures, "pooled", "combined"]
    pairs = pd.DataFrame(combinations(models[1:], 2), columns=["against", "model"])
    tested = table("", test=["first_stage_f", "conditional_f"], term=TERMS[:2])
    tested.loc[len(tested)] = ["hansen_j", None]
    steps = pd.DataFrame({"step": ["All", "Too small"], "unit": "rows", "dropped": [0, 7], "remaining": [907, 900]})
    fit = table("bic", model=models, observations=[900], controls=[2], problem=[None])
    truths = [*TERMS, "cost_distance", "cost_distance_sq", "type_probability_1", "type_probability_2"]
    truths += ["_".join(parts).lstrip("_") for parts in product(["", "potential"], PAYOFFS.split(), players)]
    demand = table(f"estimate {ERRORS}", model=models, term=terms)
    demand.loc[demand["term"] == "price", "estimate"] *= -1
    candidates = table("std_error price", model=["pooled"], types=[1, 2, 3], common=[2.0, 1.0], deviation=[3.0])
    candidates["chosen"] = (candidates["types"] == pooled) & (candidates["common"] == 1)
    others = table("std_error price", model=["logit", *mixtures], chosen=[False])
    others["types"] = [1, *config["entry"]["types"]]
    validation = pd.concat([candidates, others], ignore_index=True)
    validation["held_out_log_likelihood"] = -900.0 - 9 * validation.index * ~validation["chosen"]
    validation.loc[validation["chosen"], "held_out_log_likelihood"] += 1
    checked = {"model": ["2sls", f"mixture{config['entry']['preferred']}", "pooled", "combined"], "cluster": CLUSTERS}
    checks = [
        table("estimate std_error", **checked, check=["2sls", "liml"]),
        table("", **checked, check=["anderson_rubin"], lower=[-1.5], upper=[-0.2], status=["bounded"]),
        table("estimate std_error", **checked, check=["without"], instrument=[f"hub[{name}]" for name in airlines]),
    ]
    payoffs = f"{PAYOFFS} first_stage_f first_stage_f_route observables types interaction variable_profit fixed_cost"
    bounds = " ".join(f"{key}_lower {key}_upper" for key in ("sigma_eta", "mean_fixed_cost", "unobservables"))
    accuracy, counts = "truth mean bias bias_se rmse coverage", {"replications": [200], "failures": [0]}
    firms = {"airline": players, "markets": [300], "problem": [None]}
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
        ).assign(types=list(types.values()), common=1.0, deviation=3.0),
        "entry_estimates": pd.concat(
            table(f"estimate {ERRORS}", model=[model], term=entry_terms, type=range(1, count + 1), identified=[True])
            for model, count in types.items()
        ),
        "entrant_counts": table("observed fitted", model=types, entrants=range(len(airlines))),
        "optima": table("objective price", model=mixtures, rank=[1, 2, 3], converged=[True]),
        "demand": demand,
        "costs": table(f"estimate {ERRORS}", model=models, term=cost_terms),
        "demand_fit": fit,
        "cost_fit": fit.copy(),
        "elasticities": table("median lower upper", model=models, measure=MEASURES, airline=[None, *airlines]),
        "average_costs": table("mean", model=models, airline=[None, *airlines]),
        "product_estimates": table(
            "own_elasticity cross_elasticity marginal_cost selection_bias", model=models, airline=airlines, row=range(9)
        ),
        "hausman": table("statistic p_value", panel=["demand", "price_nesting", "costs"], df=[2])
        .merge(pairs, "cross")
        .eval("conservative = panel == 'demand'"),
        "entry_validation": validation,
        "weak_instruments": pd.concat(checks, ignore_index=True).assign(problem=None),
        "entry_costs": table(f"{payoffs} covariance reliability {bounds} {PROPORTIONAL}", **firms),
        "entry_cost_notes": {"types": pooled, "draws": 20, "failed_draws": 0, "shifters": "hub_size", "notes": []}
        | ENTRY_COST_FIT,
        **merger_contents(table, config["merger"], airlines),
        **backtest_contents(table, models),
        "instruments": table("statistic p_value", model=models[1:], cluster=CLUSTERS, df=[6])
        .merge(tested, "cross")
        .assign(statistic=30.0),
        "bootstrap": table("", model=models, cluster=CLUSTERS).assign(
            replications=200,
            failed_demand=0,
            failed_costs=0,
            out_of_range=0,
            outlying_demand=0,
            outlying_costs=0,
            thin_costs=0,
        ),
        "type_choice": {"chosen": config["entry"]["preferred"], "reasons": ["L = 2 is supported."]},
        "sobol": table(f"{payoffs} covariance", **firms),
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
            markets=[3000],
        ),
        "montecarlo_overall": table(
            "coverage coverage_se lowest_coverage relative_rmse highest_relative_rmse", model=models[1:], designs=[2]
        ),
        "montecarlo_types": table("share share_se", design=["finite"], rule=["bic"], true_types=[2], chosen=[1, 2]),
        "montecarlo_supply": table(accuracy, term=["cost_distance", "sigma_eta_A"], **counts),
        "montecarlo_entry_costs": table(
            f"{accuracy} within_target", method=["likelihood", "regression"], measure=["sigma_eta"], firm="AB", **counts
        ),
        "montecarlo_merger": table(
            f"{accuracy} closer level", model=["pooled"], entry=["free"], markets=["all"], measure=["fare"], **counts
        ),
        "montecarlo_bootstrap": table(
            "linearised refitted sampling_sd", design=["finite"], model=mixtures, term=TERMS, replications=[20]
        ),
    }


def backtest_contents(table, models):
    keys = {"model": [*models, "round_parameters", "earlier_events"], "kind": ["entry", "exit"]}
    keys["measure"] = ["fare", "passengers"]
    facts = {"horizon": 2, "entries": 4, "exits": 4, "in_sample": 3, "round_price": -1.0, "round_nesting": 0.4}
    return {
        "backtest": table("skill slope correlation predicted observed observed_std_error", **keys, events=[4]),
        "backtest_events": table("observed predicted", **keys, place="ABCD", period=[2001]),
        "backtest_notes": facts | {"has_panel": True, "period": "year", "notes": []},
    }


def with_quarters(rows):
    labels = [f"{2014 + (period - 1) // 4}Q{(period - 1) % 4 + 1}" for period in rows["period"]]
    return rows.assign(label=labels, stage=np.where(rows["period"] > 0, "after", "before"))


def merger_contents(table, scenario, airlines):
    cases = pd.DataFrame({"model": ["combined", "combined", "2sls"], "entry": ["fixed", "free", "fixed"]})
    cases = cases.merge(table("", brands=["both", "best", "average"][: 3 if scenario["airlines"] else 1]), "cross")
    measures = ["fare", "passengers", "consumer_surplus_share", "profit_share", "firms", "hhi"]
    measures += ["consumer_surplus", "profit", "entries", "exits"]
    of_sellers = {"markets": ["overlap"], "measure": ["fare", "share", "profit", "entries", "exits"]}
    pressures = ["diversion", "upp", "guppi", "net_upp", "offsetting_saving", "offsetting_saving_share"]
    places = table("", rank=[1, 2], airport1="A", airport2="B")
    places = places.merge(table("overlap passengers_before fare fare_before hhi hhi_before", one=[1]), "cross")
    quarters = with_quarters(table("estimate", measure=["log_fare", "carriers"], period=range(-3, 5)))

    def with_ends(rows):
        return rows.assign(lower=rows["estimate"] - 0.1, upper=rows["estimate"] + 0.1)

    routes = table("latitude1 longitude1 latitude2 longitude2 fare consumer_surplus", airport1="AB", airport2="CDE")
    outcomes = with_ends(table("estimate", measure=["log_fare", "carriers"]))
    observed = outcomes.assign(model="observed", std_error=0.05, pairs=30, controls=400)
    checks = cases.assign(overlap=40, ambiguous=0.02, problem=None).to_dict("records")
    return {
        "merger": cases.merge(
            with_ends(table("estimate before after", markets=["all", "overlap"], measure=measures)), "cross"
        ),
        "merger_firms": cases.merge(table("estimate before after", airline=airlines, **of_sellers), "cross"),
        "merger_products": cases.merge(table("estimate before after", product=airlines, **of_sellers), "cross"),
        "merger_pressure": with_ends(
            table("estimate", model=["combined", "2sls"], airline=[None, *airlines[:2]], measure=pressures)
        ).iloc[: None if scenario["airlines"] else 0],
        "merger_worst": cases.merge(places.assign(consumer_surplus=-900.0, consumer_surplus_share=-0.1), "cross"),
        "merger_event_study": with_ends(quarters),
        "airports": table("latitude longitude", airport="ABCDEF"),
        "merger_forms": table(
            "budget price_coefficient within_share own_elasticity lerner fare passengers consumer_surplus_share "
            "profit_share",
            form=["unit", "expenditure"],
            model=["combined", "2sls"],
            problem=[None],
        ),
        "merger_routes": cases.merge(routes, "cross"),
        "merger_comparison": pd.concat([observed, cases.merge(outcomes, "cross")]),
        "merger_notes": scenario | {"notes": [], "checks": checks},
    }


class MadeUpResults(StudyResults):
    """With the plan behind them. A file is written when it is first read, since most tests read few."""

    def __init__(self, plan, folder, made):
        files = {key: folder / path for key, path in plan.behind(plan.exhibits, *made).items()}
        super().__init__(files, plan.text_job()["settings"])
        self.plan = plan
        self.unwritten = made

    def __getitem__(self, key):
        content = self.unwritten.pop(key, None)
        if content is not None:
            (write_json if isinstance(content, dict) else write_table)(content, self.files[key])
        return super().__getitem__(key)


def study(folder, changes=None, edit=None, templates=PROJECT / "paper", **shape):
    """Its files lie under `folder`, once `edit` has changed their contents in place."""
    config = configuration(changes or {})
    made = contents(config, **shape)
    if edit:
        edit(made)
    industry = industry_for(config)
    first_steps = list(made["entry_fit"]["model"])
    studies = Studies(config, industry.specification)
    plan = plan_report(studies, industry.presentation(config), first_steps, PROJECT, lambda: exhibits.APPENDICES)
    plan.__dict__["templates"] = templates
    return MadeUpResults(plan, folder, made)


def groups(names):
    return {"groups": [{"name": name, "carriers": [f"C{place}"]} for place, name in enumerate(names)]}


def jobs(results, kind):
    """The exhibits of that kind, as `write_tables` and `draw_figures` take them."""
    plan = results.plan
    return {
        item.name: {"title": plan.title(item), "module": item.module} for item in plan.exhibits if item.kind == kind
    }


def table(results, name):
    return getattr(import_module(jobs(results, "table")[name]["module"]), name)(results)


def figure(results, name):
    return getattr(import_module(jobs(results, "figure")[name]["module"]), name)(results)


def context_of(results, appendices=()):
    task = replace(results.plan, targets=lambda: appendices).text_job()
    for key in verdict.READS:
        results.get(key)  # The verdict reads the files themselves.
    return paper_context(results, task["titles"], task["appendices"], task["facts"])


def text_of(results, appendices=()):
    return render_paper(results.plan.templates, context_of(results, appendices))
