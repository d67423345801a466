# Our test of the demand estimates against the entries and exits of the industry's panel.


rule score_backtest:
    """Predict each entry and exit from the market as it was before, with every estimator and two benchmarks."""
    input:
        **INPUTS.study(),
        checked="data/{study}/model.json",
        panel=INDUSTRY.backtest_panel(CONFIG),
    output:
        scores="results/{study}/backtest.csv",
        events="results/{study}/backtest_events.csv",
        facts="results/{study}/backtest.json",
    log:
        "results/{study}/logs/score_backtest.log",
    benchmark:
        "results/{study}/benchmarks/score_backtest.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        **PARAMS.study(),
        code=code("score_backtest.py"),
        backtest=or_stop(INDUSTRY.backtest_arguments, CONFIG),
    script:
        "../scripts/score_backtest.py"


rule backtest:
    """How well the estimates predict what followed entries and exits."""
    input:
        f"{RESULTS}/backtest.csv",
        f"{RESULTS}/backtest_events.csv",
        f"{RESULTS}/backtest.json",
