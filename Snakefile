# From an industry's files to a compiled paper. Settings are in config.yaml, the stages in workflow/rules.

import re
import sys
from functools import partial
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

# Resolved, because some parameters hold it: another spelling of the same folder must rerun nothing.
PROJECT = Path(workflow.basedir).resolve()
# In a checkout the library lies here, installed or not.
sys.path.insert(0, str(PROJECT / "workflow"))

from latent_entry.industries.catalogue import for_industry, industry_for
from latent_entry.jobs.estimation_files import EstimationFiles
from latent_entry.jobs.parameters import EstimationParameters
from latent_entry.launcher.startup import read_settings, start_run
from latent_entry.pipeline import fingerprints, settings
from latent_entry.pipeline.rule_helpers import batches, or_stop, script_hash, section_slice, study_setting
from latent_entry.pipeline.variants import Studies

RUN = start_run(workflow, PROJECT)
CONFIG = or_stop(for_industry, or_stop(read_settings, workflow, PROJECT))
INDUSTRY = industry_for(CONFIG)
STUDIES = or_stop(Studies, CONFIG, INDUSTRY.specification)
INPUTS = EstimationFiles(STUDIES)
PARAMS = EstimationParameters(STUDIES)

NAME = CONFIG["name"]
DATA = f"data/{NAME}"
RESULTS = f"results/{NAME}"
LOGS = f"{RESULTS}/logs"
ENVIRONMENT = str(PROJECT / "envs/environment.yaml")

setting = partial(study_setting, STUDIES)
setting_slice = partial(section_slice, CONFIG)
code = partial(script_hash, PROJECT)


wildcard_constraints:
    study="|".join(re.escape(study) for study in STUDIES.folders),
    model="|".join(INPUTS.first_step_patterns()),
    first=r"\d+",
    last=r"\d+",
    types=r"\d+",
    task=r"\d+",
    round=r"\d+",
    jobs=r"\d+",


report: "workflow/report/workflow.rst"


include: f"workflow/rules/{INDUSTRY.rules}"
include: "workflow/rules/model.smk"
include: "workflow/rules/entry.smk"
include: "workflow/rules/pooled.smk"
include: "workflow/rules/demand.smk"
include: "workflow/rules/supply.smk"
include: "workflow/rules/merger.smk"
include: "workflow/rules/backtest.smk"
include: "workflow/rules/robustness.smk"
include: "workflow/rules/extensions.smk"
include: "workflow/rules/montecarlo.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/package.smk"


# Snakemake takes the default target from this file only.
rule paper:
    """The paper, with its tables and figures beside it."""
    default_target: True
    input:
        REPORT.paper_files,
