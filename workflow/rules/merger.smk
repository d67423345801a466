# Our counterfactuals: a merger, a change in costs or a removal, with entry fixed and free. Not in the default run.

MERGER_PANEL = INDUSTRY.merger_panel(CONFIG)
MERGER_FILES = [
    *expand(
        f"{RESULTS}/merger{{ending}}", ending=[".csv", "_firms.csv", "_diversion.csv", "_markets.parquet", ".json"]
    ),
    *expand(f"{RESULTS}/{{file}}", file=INDUSTRY.merger_files(CONFIG)),
    *([f"{RESULTS}/merger_comparison.csv"] if MERGER_PANEL else []),
]


rule predict_merger:
    """Every scenario at the estimates, overall and by market."""
    input:
        **INPUTS.study(only="pooled"),
        checked="data/{study}/model.json",
    output:
        places="results/{study}/fits/merger_places.parquet",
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
        **PARAMS.study(),
        options=PARAMS.specified("entry_costs"),
        resampling=PARAMS.resampling,
        code=code("predict_merger.py"),
        changes=PARAMS.merger_changes,
    script:
        "../scripts/predict_merger.py"


rule draw_merger:
    """Some bootstrap draws of both steps, of entry costs, and of the scenarios that have an estimate."""
    input:
        **INPUTS.study(only="pooled"),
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
        **PARAMS.study(),
        options=PARAMS.specified("entry_costs"),
        resampling=PARAMS.resampling,
        code=code("draw_merger.py"),
        changes=PARAMS.merger_changes,
        first_step=CONFIG["bootstrap"]["first_step"],
    script:
        "../scripts/draw_merger.py"


rule summarise_merger:
    """Intervals, and with later periods the comparison with a difference in differences."""
    input:
        pairs=MERGER_PANEL or [],
        draws=INPUTS.merger_draws,
        estimates="results/{study}/fits/merger_estimates.parquet",
        checks="results/{study}/fits/merger_checks.parquet",
        notes="results/{study}/fits/merger_notes.json",
    output:
        comparison=["results/{study}/merger_comparison.csv"] if MERGER_PANEL else [],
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
        changes=PARAMS.merger_changes,
        naming=PARAMS.naming,
        draws=setting("merger", "draws"),
    script:
        "../scripts/summarise_merger.py"


rule merger:
    """What the changes under `merger` would do."""
    input:
        MERGER_FILES,
