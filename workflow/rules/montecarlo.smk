# The Monte Carlo study. It draws its own small industries, so it does not depend on the source.

MONTECARLO_DESIGNS = [
    *("none", "finite", "normal", "example2", "slopes", "persistent", "textbook", "supermarkets"),
    *("market_factor", "firm_shocks", "decoy", "uneven_types", "full_information", "costly_quality", "rare_boom"),
    "merger",
]
# Replications are numbered from 0.
REPLICATION_FILES = [
    f"{RESULTS}/montecarlo/replications/{design}_{first - 1}-{last - 1}.parquet"
    for design in MONTECARLO_DESIGNS
    for first, last in batches(CONFIG["montecarlo"]["replications"], CONFIG["montecarlo"]["replications_per_job"])
]


rule run_replications:
    """Some replications of one design."""
    output:
        f"{RESULTS}/montecarlo/replications/{{design}}_{{first}}-{{last}}.parquet",
    log:
        f"{LOGS}/run_replications_{{design}}_{{first}}-{{last}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/run_replications_{{design}}_{{first}}-{{last}}.tsv"
    wildcard_constraints:
        design="|".join(MONTECARLO_DESIGNS),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        code=code("run_replications.py"),
        study={
            "markets": CONFIG["montecarlo"]["markets"],
            "draws": CONFIG["montecarlo"]["bootstrap"],
            "refitted": CONFIG["montecarlo"]["refitted"],
            "seed": CONFIG["seed"],
        },
    script:
        "../scripts/run_replications.py"


rule summarise_montecarlo:
    """Bias, coverage and tests by estimator, the choice of L, supply, the two bootstraps, and a merger."""
    input:
        REPLICATION_FILES,
    output:
        estimators=f"{RESULTS}/montecarlo/estimators.csv",
        overall=f"{RESULTS}/montecarlo/overall.csv",
        types=f"{RESULTS}/montecarlo/types.csv",
        supply=f"{RESULTS}/montecarlo/supply.csv",
        bootstrap=f"{RESULTS}/montecarlo/bootstrap.csv",
        entry_costs=f"{RESULTS}/montecarlo/entry_costs.csv",
        merger=f"{RESULTS}/montecarlo/merger.csv",
    log:
        f"{LOGS}/summarise_montecarlo.log",
    benchmark:
        f"{RESULTS}/benchmarks/summarise_montecarlo.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        code=code("summarise_montecarlo.py"),
    script:
        "../scripts/summarise_montecarlo.py"


rule montecarlo:
    """Run the Monte Carlo study. The paper includes it as an appendix once it has been built."""
    input:
        rules.summarise_montecarlo.output,
