# Our counterfactuals: a merger, a change in costs or a removal, with entry fixed and free. Not in the default run.

MERGER_PANEL = INDUSTRY.merger_panel(CONFIG)
MERGER_TABLES = ["", "_firms", "_diversion", "_pressure", "_products", "_worst", "_forms"]
FOLLOW_UP_TABLES = ["_comparison", "_event_study"] if MERGER_PANEL else []
MERGER_FILES = [
    *expand(f"{RESULTS}/merger{{table}}.csv", table=MERGER_TABLES + FOLLOW_UP_TABLES),
    *expand(f"{RESULTS}/merger{{ending}}", ending=["_markets.parquet", "_offers.parquet", ".json"]),
    *expand(f"{RESULTS}/{{file}}", file=INDUSTRY.merger_files(CONFIG)),
]


rule check_merger:
    """Look up the scenario's names in the frame."""
    input:
        frame=INPUTS.frame,
        checked=ancient("data/{study}/model.json"),
    output:
        "results/{study}/fits/merger_scenario.json",
    log:
        "results/{study}/logs/check_merger.log",
    benchmark:
        "results/{study}/benchmarks/check_merger.tsv"
    # A name that the sample lacks should stop the run before the searches.
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        code=code("check_merger.py"),
        model=PARAMS.specified("model"),
        changes=PARAMS.merger_changes,
    script:
        "../scripts/check_merger.py"


rule predict_merger:
    """Every scenario at the estimates: overall, by market and by product."""
    input:
        **INPUTS.merger(),
    output:
        places="results/{study}/fits/merger_places.parquet",
        markets="results/{study}/merger_markets.parquet",
        worst="results/{study}/merger_worst.csv",
        products="results/{study}/merger_products.csv",
        offers="results/{study}/merger_offers.parquet",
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
        **PARAMS.merger(),
        code=code("predict_merger.py"),
    script:
        "../scripts/predict_merger.py"


rule compare_forms:
    """The scenario with entry fixed, under unit demand and under constant expenditure."""
    input:
        **INPUTS.merger(),
    output:
        "results/{study}/merger_forms.csv",
    log:
        "results/{study}/logs/compare_forms.log",
    benchmark:
        "results/{study}/benchmarks/compare_forms.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        **PARAMS.merger(),
        code=code("compare_forms.py"),
    script:
        "../scripts/compare_forms.py"


rule draw_merger:
    """Some bootstrap draws of both steps, of entry costs, and of the scenarios that have an estimate."""
    input:
        **INPUTS.merger(),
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
        **PARAMS.merger(),
        code=code("draw_merger.py"),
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
        event_study=["results/{study}/merger_event_study.csv"] if MERGER_PANEL else [],
        totals="results/{study}/merger.csv",
        firms="results/{study}/merger_firms.csv",
        diversion="results/{study}/merger_diversion.csv",
        pressure="results/{study}/merger_pressure.csv",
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
        method={"baseline": CONFIG["merger"]["baseline"], "form": CONFIG["entry_costs"]["form"]},
        draws=setting("merger", "draws"),
    script:
        "../scripts/summarise_merger.py"


rule merger:
    """What the changes under `merger` would do."""
    input:
        MERGER_FILES,
