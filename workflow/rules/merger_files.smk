# The counterfactual's settings, and the files that its rules read and write.

MERGER = CONFIG["merger"]
MERGER_CHANGES = {key: MERGER[key] for key in ("airlines", "marginal_costs", "fixed_costs", "remove")}
MERGER_WANTED = any(MERGER_CHANGES.values())
LATER_QUARTERS = settings.quarters(MERGER["after"]) if MERGER["after"]["first_quarter"] else []
MERGER_FILES = [
    f"{RESULTS}/merger{ending}"
    for ending in (".csv", "_firms.csv", "_diversion.csv", "_routes.csv", "_markets.parquet", ".json")
    + ("_comparison.csv",) * bool(LATER_QUARTERS)
]


def merger_changes(wildcards):
    """Snakemake asks for these before any job, and only if the target needs them."""
    if not MERGER_WANTED:
        stop(
            "merger.airlines: there is nothing to simulate. Name the airlines, as in merger: {airlines: [AA, US]}, "
            "or a change under merger.marginal_costs, merger.fixed_costs or merger.remove."
        )
    return MERGER_CHANGES


def merger_draws(wildcards):
    parts = batches(MERGER["draws"], MERGER["draws_per_job"])
    return [f"results/{wildcards.study}/bootstrap/merger_{first}-{last}.npz" for first, last in parts]
