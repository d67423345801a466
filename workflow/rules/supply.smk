# Supply: expected profits, fixed costs and the Sobol decomposition, by the paper's regression and by likelihood.

PREFERRED = f"mixture{CONFIG['entry']['preferred']}"
POOLED_FILES = {**STUDY_FILES, "first_steps": lambda wildcards: [fit_file(wildcards.study, "pooled", "npz")]}
ENTRY_COST_PARAMS = {
    **STUDY_PARAMS,
    "options": lambda wildcards: specification.entry_costs(STUDIES[wildcards.study]),
    "seed": CONFIG["seed"],
    "cluster": CONFIG["bootstrap"]["cluster"],
}


rule recover_fixed_costs:
    """Bertrand prices for every entry configuration, then the scale of the private shock and fixed costs."""
    input:
        **STUDY_FILES,
        first_steps=lambda wildcards: [fit_file(wildcards.study, PREFERRED, "npz")],
    output:
        sobol="results/{study}/sobol.csv",
        payoffs="results/{study}/entry_payoffs.parquet",
        summary="results/{study}/supply.json",
    log:
        "results/{study}/logs/recover_fixed_costs.log",
    benchmark:
        "results/{study}/benchmarks/recover_fixed_costs.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        **STUDY_PARAMS,
        code=code("recover_fixed_costs.py"),
        name=PREFERRED,
        method=specification.FIXED_COSTS,
        seed=CONFIG["seed"],
    script:
        "../scripts/recover_fixed_costs.py"


rule estimate_entry_costs:
    """Our likelihood estimator of entry costs on the pooled fit, with bootstrap intervals."""
    input:
        **POOLED_FILES,
        checked="data/{study}/model.json",
    output:
        table="results/{study}/entry_costs.csv",
        facts="results/{study}/entry_costs.json",
    log:
        "results/{study}/logs/estimate_entry_costs.log",
    benchmark:
        "results/{study}/benchmarks/estimate_entry_costs.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        **ENTRY_COST_PARAMS,
        code=code("estimate_entry_costs.py"),
        draws=CONFIG["bootstrap"]["entry_cost_draws"],
        first_step=CONFIG["bootstrap"]["first_step"],
    script:
        "../scripts/estimate_entry_costs.py"
