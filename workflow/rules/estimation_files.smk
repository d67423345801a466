# Which files the estimation rules read. A variant takes a stage from the first study that has it unchanged.

from snakemake.io import IOFile

from latent_entry.entry import plan as search_plan


wildcard_constraints:
    model=r"probit|pooled|mixture\d+",
    types=r"\d+",
    task=r"\d+",
    round=r"\d+",
    jobs=r"\d+",


def sample_tables(wildcards):
    folder = f"data/{STUDIES.builder(wildcards.study, 'markets')}"
    return {table: f"{folder}/{table}.parquet" for table in ("markets", "entrants", "products")}


def entry_file(name):
    return lambda wildcards: f"data/{STUDIES.builder(wildcards.study, 'entry_data')}/{name}"


entry_data = entry_file("entry_data.npz")
STUDY_FILES = {
    "frame": lambda wildcards: f"data/{STUDIES.builder(wildcards.study, 'markets')}/frame.parquet",
    "slopes": entry_file("entry_slopes.npz"),
}


def fit_file(study, model, suffix):
    stage = model.rstrip("0123456789")
    return f"results/{STUDIES.builder(study, stage)}/fits/{model}.{suffix}"


def fit_files(suffix, models=slice(None)):
    return lambda wildcards: [
        fit_file(wildcards.study, model, suffix) for model in STUDIES.entry_models(wildcards.study)[models]
    ]


def validation_tasks(full_sample):
    """A task for each fold, and with `full_sample` one more."""

    def files(wildcards):
        study = STUDIES.builder(wildcards.study, "pooled")
        count = STUDIES[study]["entry"]["pooled"]["folds"] + full_sample
        return [f"results/{study}/validation/task{task}.npz" for task in range(count)]

    return files


def paper_validations(wildcards):
    counts = (1, *STUDIES[wildcards.study]["entry"]["types"])
    return [f"results/{wildcards.study}/validation/mixture{types}.npz" for types in counts]


def search_options(wildcards):
    return search_plan.SearchOptions(**STUDIES.search(wildcards.study))


def search_jobs(study):
    """Jobs a round: as many as there are cores, since each costs half a second to start."""
    cores = workflow.resource_settings.cores if workflow.local_exec else None
    return STUDIES[study]["entry"]["search"]["jobs"] or cores or 32


def earlier_rounds(wildcards):
    """Every job's file from the rounds before this one, or from all of them."""
    rounds = search_plan.rounds(search_options(wildcards), int(wildcards.types))[: int(wildcards.get("round", 10**6))]
    jobs = int(wildcards.get("jobs") or search_jobs(wildcards.study))
    return [
        f"results/{wildcards.study}/search/mixture{wildcards.types}/of{jobs}_round{number}_{tasks[0]}-{tasks[-1]}.npz"
        for number, count in enumerate(rounds)
        for tasks in search_plan.divide(count, jobs)
    ]


def all_rounds(wildcards):
    """Snakemake remembers the inputs even of a deleted temporary file. It must forget another division into jobs."""
    files = earlier_rounds(wildcards)
    gathered = IOFile(f"results/{wildcards.study}/search/mixture{wildcards.types}/all.npz", rules.gather_search.rule)
    if not Path(gathered).exists() and workflow.persistence.input(gathered) not in (None, sorted(files)):
        workflow.persistence.cleanup_metadata(gathered)
    return files


def search_settings(wildcards):
    """All that decides a search. The rules after its jobs repeat it, because those jobs' files are temporary."""
    ridge, scripts = STUDIES[wildcards.study]["entry"]["ridge"], code("search_mixture.py") + code("gather_search.py")
    return {"code": scripts, "seed": CONFIG["seed"], "ridge": ridge, **STUDIES.search(wildcards.study)}


def smaller_mixture(wildcards):
    """The paper's search starts partly from the solution with one type fewer."""
    needed = search_options(wildcards).method == "paper" and int(wildcards.types) > 2
    return [f"results/{wildcards.study}/fits/mixture{int(wildcards.types) - 1}.optima.npz"] if needed else []


def bootstrap_files(wildcards):
    parts = batches(CONFIG["bootstrap"]["replications"], CONFIG["bootstrap"]["draws_per_job"])
    return [f"results/{wildcards.study}/bootstrap/draws_{first}-{last}.npz" for first, last in parts]
