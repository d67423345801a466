# The second step under every treatment of selection, and its bootstrap.


rule estimate_demand:
    """Demand, elasticities, marginal costs and the cost regression for every estimator."""
    input:
        **INPUTS.study(),
    output:
        coefficients="results/{study}/fits/coefficients.csv",
        demand_fit="results/{study}/demand_fit.csv",
        cost_fit="results/{study}/cost_fit.csv",
        instruments="results/{study}/instruments.csv",
        weak_instruments="results/{study}/weak_instruments.csv",
        average_costs="results/{study}/average_costs.csv",
        product_estimates="results/{study}/product_estimates.parquet",
        facts="results/{study}/fits/second_step.json",
    log:
        "results/{study}/logs/estimate_demand.log",
    benchmark:
        "results/{study}/benchmarks/estimate_demand.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        **PARAMS.study(),
        code=code("estimate_demand.py"),
        headline=PARAMS.headline,
        ridge=setting("entry", "ridge"),
    script:
        "../scripts/estimate_demand.py"


rule compare_optima:
    """The price coefficient at each of the mixtures' best optima, and at each pooled candidate."""
    input:
        **INPUTS.study(),
        optima=INPUTS.fits("optima.npz", only="mixture"),
        tasks=INPUTS.folds_and_full_sample,
        papers=INPUTS.papers_on_folds,
    output:
        optima="results/{study}/optima.csv",
        validation="results/{study}/entry_validation.csv",
    log:
        "results/{study}/logs/compare_optima.log",
    benchmark:
        "results/{study}/benchmarks/compare_optima.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        **PARAMS.study(),
        code=code("compare_optima.py"),
    script:
        "../scripts/compare_optima.py"


rule draw_bootstrap:
    """Some draws of the common-weight bootstrap, at every level of clustering."""
    input:
        **INPUTS.study(),
    output:
        "results/{study}/bootstrap/draws_{first}-{last}.npz",
    log:
        "results/{study}/logs/draw_bootstrap_{first}-{last}.log",
    benchmark:
        "results/{study}/benchmarks/draw_bootstrap_{first}-{last}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        **PARAMS.study(),
        code=code("draw_bootstrap.py"),
        seed=CONFIG["seed"],
        first_step=CONFIG["bootstrap"]["first_step"],
    script:
        "../scripts/draw_bootstrap.py"


rule summarise_bootstrap:
    """Standard errors, intervals, Hausman tests and the paper's choice of L."""
    input:
        draws=INPUTS.draws,
        checked="data/{study}/model.json",
        coefficients="results/{study}/fits/coefficients.csv",
        facts="results/{study}/fits/second_step.json",
        rows="results/{study}/product_estimates.parquet",
        entry_fit="results/{study}/entry_fit.csv",
        entry_estimates="results/{study}/entry_estimates.csv",
        demand_fit="results/{study}/demand_fit.csv",
    output:
        demand="results/{study}/demand.csv",
        costs="results/{study}/costs.csv",
        elasticities="results/{study}/elasticities.csv",
        hausman="results/{study}/hausman.csv",
        counts="results/{study}/bootstrap.csv",
        choice="results/{study}/type_choice.json",
    log:
        "results/{study}/logs/summarise_bootstrap.log",
    benchmark:
        "results/{study}/benchmarks/summarise_bootstrap.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=code("summarise_bootstrap.py"),
        leading=PARAMS.specified("leading"),
        naming=PARAMS.naming,
    script:
        "../scripts/summarise_bootstrap.py"


rule demand:
    """Stop at the demand estimates and their bootstrap."""
    input:
        f"{RESULTS}/demand.csv",
        f"{RESULTS}/optima.csv",
