# Simulated studies of random coefficients, firms with several products and dynamic entry.

EXTENSIONS = CONFIG["extensions"]
EXTENSION_JOBS = [
    f"{RESULTS}/extensions/{design}_{first}-{last}"
    for design in EXTENSIONS["markets"]
    for first, last in batches(EXTENSIONS["replications"], EXTENSIONS["replications_per_job"])
]


rule replicate_extension:
    """Some replications of one design. Each depends on its number and the seed alone."""
    output:
        estimates=f"{RESULTS}/extensions/{{design}}_{{first}}-{{last}}.csv",
        types=f"{RESULTS}/extensions/{{design}}_{{first}}-{{last}}_types.parquet",
    log:
        f"{LOGS}/replicate_extension_{{design}}_{{first}}-{{last}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/replicate_extension_{{design}}_{{first}}-{{last}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        code=code("replicate_extension.py"),
        study=lambda wildcards: {
            "markets": EXTENSIONS["markets"][wildcards.design],
            "draws": EXTENSIONS["bootstrap"],
            "seed": CONFIG["seed"],
        },
    script:
        "../scripts/replicate_extension.py"


rule summarise_extensions:
    """Bias, spread and coverage of each estimator, and the pooled mixture's choice of L."""
    input:
        estimates=[f"{job}.csv" for job in EXTENSION_JOBS],
        types=[f"{job}_types.parquet" for job in EXTENSION_JOBS],
    output:
        estimates=f"{RESULTS}/extensions.csv",
        types=f"{RESULTS}/extension_types.csv",
    log:
        f"{LOGS}/summarise_extensions.log",
    benchmark:
        f"{RESULTS}/benchmarks/summarise_extensions.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=code("summarise_extensions.py"),
    script:
        "../scripts/summarise_extensions.py"


rule extensions:
    """Stop at the tables of the three studies."""
    input:
        rules.summarise_extensions.output,
