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
