"""What the Snakefile does before its first rule, under `latent-entry run` and plain Snakemake alike."""

from functools import reduce
from pathlib import Path
from typing import Any

from latent_entry.launcher.reruns import follow_contents
from latent_entry.launcher.support import can_read
from latent_entry.launcher.workflow_run import WorkflowRun
from latent_entry.pipeline import config_files, interpreter, locks, settings, upgrades
from latent_entry.pipeline.settings import Settings


def start_run(workflow: Any, project: Path) -> WorkflowRun:
    """Prepare this process and the study's folder for a run."""
    run = WorkflowRun(workflow)
    interpreter.prepare_jobs(project / "workflow")
    if run.is_main_process:
        locks.clear_stale_locks()
    follow_contents(workflow, run.is_main_process)
    return run


def read_settings(workflow: Any, project: Path) -> Settings:
    """The checked settings: the defaults, then ./config.yaml, each --configfile and --config."""
    standing = [project / "config.yaml"]
    own = Path("config.yaml")
    if own.is_file() and not own.samefile(standing[0]):
        standing.append(own)
    files = list(standing)
    pairs: list[str] = []
    needed = ("config_settings.configfiles", "config_settings.config_args")
    if can_read(workflow, *needed, otherwise="a name that looks like a number needs quotation marks"):
        files += workflow.config_settings.configfiles
        pairs += workflow.config_settings.config_args or []
    layers = config_files.layers_as_written(files, pairs)
    for file in standing:
        # The method behind the `configfile:` directive. It puts the command line's settings on top again.
        workflow.configfile(file)
    schema = project / "workflow/schemas/config.schema.yaml"
    config = config_files.with_text_restored(workflow.config, reduce(settings.merge, layers), schema)
    return settings.resolve(settings.merge(config, upgrades.released_values(layers)), schema)
