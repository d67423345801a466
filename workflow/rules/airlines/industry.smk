# US airlines: from the agencies' files, a route table or the simulator to markets.

from latent_entry.industries.airlines.sources.study_files import StudyFiles

SOURCE = CONFIG["source"]
PARTS = f"{DATA}/parts"
FILES = or_stop(StudyFiles, CONFIG, PROJECT, DATA)
PLAN = FILES.plan
QUARTERS = FILES.quarters
COVARIATES = FILES.covariates
watched = FILES.stamp
source_path = FILES.path

if RUN.is_main_process:
    for warning in PLAN.warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def setting_slice(section, *keys):
    return {key: CONFIG[section][key] for key in keys}


if SOURCE == "simulated":

    include: "simulation.smk"


if SOURCE == "routes":

    include: "route_table.smk"

else:

    include: "agency_files.smk"


include: "sources.smk"
include: "markets.smk"
