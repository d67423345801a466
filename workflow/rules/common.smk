# Settings, folders and helpers that every stage shares.

import re
import sys
from functools import reduce
from operator import getitem
from pathlib import Path

# Resolved, because some parameters hold it: another spelling of the same folder must rerun nothing.
PROJECT = Path(workflow.basedir).resolve()
# In a checkout the library lies here, installed or not.
sys.path.insert(0, str(PROJECT / "workflow"))

from latent_entry.errors import InputError
from latent_entry.pipeline import fingerprints, interpreter, locks, settings
from latent_entry.pipeline.config_files import check_config_file
from latent_entry.pipeline.variants import Studies

interpreter.prepare_jobs(PROJECT / "workflow")
if workflow.is_main_process:
    locks.clear_stale_locks()


def stop(message):
    """End the run before any job, without a traceback."""
    print(f"\nError: {message}\n", file=sys.stderr)
    sys.exit(1)


def or_stop(function, *arguments):
    try:
        return function(*arguments)
    except (InputError, OSError) as error:
        stop(error)


for file in (PROJECT / "config.yaml", *workflow.overwrite_configfiles):
    or_stop(check_config_file, file)


configfile: Path(workflow.basedir, "config.yaml")


CONFIG = or_stop(settings.resolve, config, PROJECT / "workflow/schemas/config.schema.yaml")
NAME = CONFIG["name"]
DATA = f"data/{NAME}"
RESULTS = f"results/{NAME}"
LOGS = f"{RESULTS}/logs"
ENVIRONMENT = str(PROJECT / "envs/environment.yaml")
STUDIES = Studies(CONFIG)


wildcard_constraints:
    study="|".join(re.escape(study) for study in (NAME, *STUDIES.variants)),
    first=r"\d+",
    last=r"\d+",


def setting(*keys):
    """As a parameter, one setting of the study or variant that a job belongs to."""
    return lambda wildcards: reduce(getitem, keys, STUDIES[wildcards.study])


def batches(total, size):
    """The first and last number of each job's share of 1, …, total."""
    return [(first + 1, min(first + size, total)) for first in range(0, total, size)]


def code(script):
    """As a parameter, this reruns a rule when its script or a module behind it changes."""
    return fingerprints.code_hash(PROJECT / "workflow/scripts" / script)
