# Supply: expected profits, fixed costs and the Sobol decomposition under the preferred mixture.

PREFERRED = f"mixture{CONFIG['entry']['preferred']}"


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
