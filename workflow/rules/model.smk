# The study as a `Model`: the industry's frame, and the formulas.


rule check_model:
    """Try the formulas on the frame, and record the arguments of `Model`."""
    input:
        frame=INPUTS.frame,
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
        checks=PARAMS.checks,
    script:
        "../scripts/check_model.py"


rule frame:
    """Stop at the frame and the formulas, for use in Python."""
    input:
        f"{DATA}/frame.parquet",
        f"{DATA}/model.json",
