# The airline study as a `Model`: a long frame, and the formulas.


include: "model_files.smk"


rule build_frame:
    """A row for each direction of a market and each airline, with the covariates."""
    input:
        unpack(sample_tables),
        covariates=[watched(key) for key in COVARIATES],
    output:
        "data/{study}/frame.parquet",
    log:
        "results/{study}/logs/build_frame.log",
    benchmark:
        "results/{study}/benchmarks/build_frame.tsv"
    # A fault in a table or a formula should stop the run before the search.
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=code("build_frame.py"),
        covariates=lambda _: [source_path(key) for key in COVARIATES],
    script:
        "../scripts/build_frame.py"


# With only the covariates that `model.entry` uses, so that a new instrument leaves the first step alone.
use rule build_frame as build_entry_frame with:
    input:
        unpack(sample_tables),
        covariates=lambda wildcards: [watched(key) for key in entry_covariates(wildcards)],
    output:
        "data/{study}/entry_frame.parquet",
    log:
        "results/{study}/logs/build_entry_frame.log",
    benchmark:
        "results/{study}/benchmarks/build_entry_frame.tsv"
    params:
        code=code("build_frame.py"),
        covariates=lambda wildcards: [source_path(key) for key in entry_covariates(wildcards)],


rule check_model:
    """Try the formulas on the frame, and record the arguments of `Model`."""
    input:
        "data/{study}/frame.parquet",
    output:
        "data/{study}/model.json",
    log:
        "results/{study}/logs/check_model.log",
    benchmark:
        "results/{study}/benchmarks/check_model.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        code=code("check_model.py"),
        recipe=model_recipe,
    script:
        "../scripts/check_model.py"


rule frame:
    """Stop at the frame and the formulas, for use in Python."""
    input:
        f"{DATA}/frame.parquet",
        f"{DATA}/model.json",
