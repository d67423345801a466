# Our counterfactuals: a merger, a change in costs or a removal, with entry fixed and free. Not in the default run.


include: "merger_files.smk"


rule predict_merger:
    """Every scenario at the estimates, overall and by market."""
    input:
        **POOLED_FILES,
        airports=f"{DATA}/airports.parquet",
        checked="data/{study}/model.json",
    output:
        routes="results/{study}/merger_routes.csv",
        markets="results/{study}/merger_markets.parquet",
        estimates="results/{study}/fits/merger_estimates.parquet",
        checks="results/{study}/fits/merger_checks.parquet",
        notes="results/{study}/fits/merger_notes.json",
    log:
        "results/{study}/logs/predict_merger.log",
    benchmark:
        "results/{study}/benchmarks/predict_merger.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        **ENTRY_COST_PARAMS,
        code=code("predict_merger.py"),
        changes=merger_changes,
    script:
        "../scripts/predict_merger.py"


rule draw_merger:
    """Some bootstrap draws of both steps, of entry costs, and of the scenarios that have an estimate."""
    input:
        **POOLED_FILES,
        checks="results/{study}/fits/merger_checks.parquet",
    output:
        "results/{study}/bootstrap/merger_{first}-{last}.npz",
    log:
        "results/{study}/logs/draw_merger_{first}-{last}.log",
    benchmark:
        "results/{study}/benchmarks/draw_merger_{first}-{last}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        **ENTRY_COST_PARAMS,
        code=code("draw_merger.py"),
        changes=merger_changes,
        first_step=CONFIG["bootstrap"]["first_step"],
    script:
        "../scripts/draw_merger.py"


rule follow_merger:
    """Fares and carriers by airport pair, before and after a merger that took place."""
    input:
        f"{PARTS}/route_table.parquet",
    output:
        f"{DATA}/merger_pairs.parquet",
    log:
        f"{RESULTS}/logs/follow_merger.log",
    benchmark:
        f"{RESULTS}/benchmarks/follow_merger.tsv"
    # Quarters that the table lacks should stop the run before the estimation.
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=code("follow_merger.py"),
        airlines=setting_slice("airlines", "groups", "count_as"),
        merging=MERGER["airlines"],
        sample=QUARTERS,
        after=LATER_QUARTERS,
    script:
        "../scripts/follow_merger.py"


rule summarise_merger:
    """Intervals, and with later quarters the comparison with a difference in differences."""
    input:
        **({"pairs": f"{DATA}/merger_pairs.parquet"} if LATER_QUARTERS else {}),
        draws=merger_draws,
        estimates="results/{study}/fits/merger_estimates.parquet",
        checks="results/{study}/fits/merger_checks.parquet",
        notes="results/{study}/fits/merger_notes.json",
    output:
        **({"comparison": "results/{study}/merger_comparison.csv"} if LATER_QUARTERS else {}),
        totals="results/{study}/merger.csv",
        firms="results/{study}/merger_firms.csv",
        diversion="results/{study}/merger_diversion.csv",
        facts="results/{study}/merger.json",
    log:
        "results/{study}/logs/summarise_merger.log",
    benchmark:
        "results/{study}/benchmarks/summarise_merger.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=code("summarise_merger.py"),
        changes=merger_changes,
        after=LATER_QUARTERS,
        draws=MERGER["draws"],
    script:
        "../scripts/summarise_merger.py"


rule merger:
    """What the changes under `merger` would do."""
    input:
        MERGER_FILES,
