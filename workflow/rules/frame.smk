# source: frame. The user's table is the frame already.

from latent_entry.industries.frame.settings import table_path
from latent_entry.pipeline.stamps import WatchedFiles

FILES = WatchedFiles(f"{DATA}/stamps", {"frame": table_path(CONFIG)})
or_stop(FILES.refresh)


rule read_frame:
    """Read the user's table, and record where it came from."""
    input:
        FILES.stamp("frame"),
    output:
        frame=f"{DATA}/frame.parquet",
        sources=f"{DATA}/sources.json",
    log:
        f"{LOGS}/read_frame.log",
    benchmark:
        f"{RESULTS}/benchmarks/read_frame.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        code=code("read_frame.py"),
        path=lambda _: FILES.path("frame"),
    script:
        "../scripts/read_frame.py"


rule admit_frame:
    """Hand the table to the first step, unless a formula fails on it."""
    input:
        frame=INPUTS.frame,
    output:
        "data/{study}/entry_frame.parquet",
    log:
        "results/{study}/logs/admit_frame.log",
    benchmark:
        "results/{study}/benchmarks/admit_frame.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        entry=PARAMS.specified("entry"),
        # Snakemake does not record a parameter that takes `input`, so a new formula of demand repeats no search.
        checks=lambda wildcards, input: PARAMS.checks(wildcards),
    script:
        "../scripts/admit_frame.py"


rule describe_frame:
    """Counts and averages by number of entrants and by firm."""
    input:
        frame=INPUTS.frame,
    output:
        entrants="results/{study}/entrants.csv",
        frequency="results/{study}/entry_frequency.csv",
        counts="results/{study}/sample.json",
    log:
        "results/{study}/logs/describe_frame.log",
    benchmark:
        "results/{study}/benchmarks/describe_frame.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=code("describe_frame.py"),
        entry=PARAMS.specified("entry"),
        market_size=setting("model", "market_size"),
    script:
        "../scripts/describe_frame.py"


rule markets:
    """Stop at the frame and its description."""
    input:
        f"{DATA}/sources.json",
        f"{RESULTS}/sample.json",
