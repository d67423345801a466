# The formulas of each study and the covariates behind them, checked before any job.

import functools

from latent_entry.industries.airlines import specification
from latent_entry.pipeline import formulas


@functools.cache
def covariate_names(key):
    from latent_entry.industries.airlines.reading.covariates import variable_names

    return set(or_stop(variable_names, PLAN.paths[key]))


def covariates_behind(formula):
    names = formulas.variables(formula) - set(specification.COLUMNS)
    return [key for key in COVARIATES if names and names & covariate_names(key)]


def check_formulas(study):
    for key, formula in or_stop(specification.formulas, STUDIES[study]).items():
        columns = set(specification.COLUMNS)
        if formulas.variables(formula) - columns:
            columns = columns.union(*map(covariate_names, COVARIATES))
        or_stop(formulas.require_columns, formula, sorted(columns), f"model.{key}")


def entry_covariates(wildcards):
    return covariates_behind(specification.formulas(STUDIES[wildcards.study])["entry"])


def airline_names(wildcards):
    airlines = STUDIES[wildcards.study]["airlines"]
    return [*(group["name"] for group in airlines["groups"]), airlines["others"]]


def model_recipe(wildcards):
    """All that Python needs to repeat the workflow's estimates."""
    own = STUDIES[wildcards.study]
    estimation = {
        "clusters": own["bootstrap"]["cluster"],
        "ridge": own["entry"]["ridge"],
        "search": STUDIES.search(wildcards.study),
        "pooling": own["entry"]["pooled"] | {"clusters": specification.HELD_OUT},
        "information": own["bootstrap"]["information"],
        "seed": own["seed"],
        "first_draw": 1,
    }
    return {
        "model": specification.arguments(own) | estimation,
        "costs": specification.formulas(own)["costs"],
        "shifter": specification.SHIFTER,
        "fixed_costs": specification.FIXED_COSTS,
        "entry_costs": specification.entry_costs(own),
    }


ENTRY_PARAMS = {"roles": specification.ROLES, "entry": lambda own: specification.entry_arguments(STUDIES[own.study])}
STUDY_PARAMS = {
    "model": lambda wildcards: specification.arguments(STUDIES[wildcards.study]),
    "costs": lambda wildcards: specification.formulas(STUDIES[wildcards.study])["costs"],
    "shifter": specification.SHIFTER,
}

for study in (NAME, *STUDIES.variants):
    check_formulas(study)
