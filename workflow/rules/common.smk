# Settings, folders and helpers that every stage shares.

import re
import sys
from functools import partial
from pathlib import Path

# Resolved, because some parameters hold it: another spelling of the same folder must rerun nothing.
PROJECT = Path(workflow.basedir).resolve()
# In a checkout the library lies here, installed or not.
sys.path.insert(0, str(PROJECT / "workflow"))

from latent_entry.launcher.startup import read_settings, start_run
from latent_entry.pipeline import fingerprints, settings
from latent_entry.pipeline.rule_helpers import batches, or_stop, script_hash, stop, study_setting
from latent_entry.pipeline.variants import Studies

RUN = start_run(workflow, PROJECT)
CONFIG = or_stop(read_settings, workflow, PROJECT)
NAME = CONFIG["name"]
DATA = f"data/{NAME}"
RESULTS = f"results/{NAME}"
LOGS = f"{RESULTS}/logs"
ENVIRONMENT = str(PROJECT / "envs/environment.yaml")
STUDIES = Studies(CONFIG)
setting = partial(study_setting, STUDIES)
code = partial(script_hash, PROJECT)


wildcard_constraints:
    study="|".join(re.escape(study) for study in (NAME, *STUDIES.variants)),
    first=r"\d+",
    last=r"\d+",
