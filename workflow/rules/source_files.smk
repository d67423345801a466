# The files behind a study, and how rules depend on them.
#
# A file from the user or an agency is neither an input nor an output of any rule, so Snakemake can neither
# delete it nor be misled by its timestamp. Rules get its path as a parameter and depend on a stamp that holds
# its hash. The stamp of a file at hand is refreshed here; that of a missing file is the output of fetch_file.

import dataclasses
import functools

from latent_entry.industries.airlines.sources import plan, preflight

SOURCE = CONFIG["source"]
QUARTERS = settings.quarters(CONFIG["sample"])
SAMPLE_YEARS = sorted({year for year, _ in QUARTERS})
PARTS = f"{DATA}/parts"
STAMPS = f"{DATA}/stamps"
REFERENCE_AIRPORTS = PROJECT / "data/reference/airports.csv"
FILE_ORIGIN = "simulated" if SOURCE == "simulated" else "user"


def simulated(key):
    return SOURCE == "simulated" and key not in COVARIATES


def refresh_stamps():
    fingerprints.refresh_stamp(REFERENCE_AIRPORTS, Path(STAMPS, "reference"))
    for key, path in PLAN.paths.items():
        if key in PLAN.downloads:
            Path(STAMPS, key).unlink(missing_ok=True)
        elif not simulated(key):
            fingerprints.refresh_stamp(path, Path(STAMPS, key))


def watched(key):
    """What a rule depends on in order to follow a file. The simulator's files are ordinary outputs."""
    return source_path(key) if simulated(key) else f"{STAMPS}/{key}"


def source_path(key):
    return str(PLAN.paths[key])


def raw_name(key):
    """A file's name in warnings, with its subfolder: two releases can go by one name."""
    path = PLAN.paths[key]
    return path.name if simulated(key) else path.relative_to(Path(CONFIG["inputs"]["raw"]).expanduser()).as_posix()


def db1b_key(table, wildcards):
    return plan.db1b_key(table, (int(wildcards.year), int(wildcards.quarter)))


def setting_slice(section, *keys):
    return {key: CONFIG[section][key] for key in keys}


# Snakemake calls the next two while it builds the graph: before any job, and only if the target needs them.
def checked_download(wildcards):
    or_stop(preflight.check_download, PLAN, wildcards.key, SAMPLE_YEARS)
    check_files_at_hand()
    return dataclasses.asdict(PLAN.downloads[wildcards.key])


def checked_airports(wildcards):
    or_stop(preflight.check_airports, PLAN, CONFIG, SAMPLE_YEARS, REFERENCE_AIRPORTS)
    return source_path("airports")


@functools.cache
def check_files_at_hand():
    or_stop(preflight.check_db1b_at_hand, PLAN)


PLAN = or_stop(plan.make_plan, CONFIG, REFERENCE_AIRPORTS, Path(DATA, "raw"))
COVARIATES = [key for key in PLAN.paths if key.startswith("covariates")]
or_stop(refresh_stamps)
if workflow.is_main_process:
    for warning in PLAN.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
