# Supply: expected profits, fixed costs and the Sobol decomposition, by the paper's regression and by likelihood.

PREFERRED = f"mixture{CONFIG['entry']['preferred']}"


rule recover_fixed_costs:
    """Bertrand prices for every entry configuration, then the scale of the private shock and fixed costs."""
    input:
        **INPUTS.study(only=PREFERRED),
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
        **PARAMS.study(),
        code=code("recover_fixed_costs.py"),
        name=PREFERRED,
        method=PARAMS.specified("fixed_costs"),
        seed=CONFIG["seed"],
    script:
        "../scripts/recover_fixed_costs.py"


rule estimate_entry_costs:
    """Our likelihood estimator of entry costs with bootstrap intervals."""
    input:
        **INPUTS.study(only=CONFIG["entry_costs"]["model"]),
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
        **PARAMS.study(),
        name=CONFIG["entry_costs"]["model"],
        options=PARAMS.entry_costs,
        resampling=PARAMS.resampling,
        code=code("estimate_entry_costs.py"),
        draws=CONFIG["bootstrap"]["entry_cost_draws"],
        first_step=CONFIG["bootstrap"]["first_step"],
    script:
        "../scripts/estimate_entry_costs.py"
