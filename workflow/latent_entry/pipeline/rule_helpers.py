"""Small functions that the rule files of every stage use."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from latent_entry.errors import InputError
from latent_entry.pipeline import fingerprints, job_logs
from latent_entry.pipeline.variants import Studies

Returned = TypeVar("Returned")


def stop(message: object) -> NoReturn:
    """End the run before any job, without a traceback."""
    print(f"\n{job_logs.ERROR}{message}\n", file=sys.stderr)
    sys.exit(1)


def or_stop(function: Callable[..., Returned], *arguments: Any) -> Returned:
    """Call a function, and `stop` at an error that the user can remedy."""
    try:
        return function(*arguments)
    except (InputError, OSError) as error:
        stop(error)


def batches(total: int, size: int) -> list[tuple[int, int]]:
    """The first and last number of each job's share of 1, …, total."""
    return [(first + 1, min(first + size, total)) for first in range(0, total, size)]


def study_setting(studies: Studies, *keys: str) -> Callable[[Any], Any]:
    """As a parameter, one setting of the study or variant that a job belongs to."""

    def look_up(wildcards: Any) -> Any:
        value = studies[wildcards.study]
        for key in keys:
            value = value[key]
        return value

    return look_up


def section_slice(config: Mapping[str, Any], section: str, *keys: str) -> dict[str, Any]:
    """As a parameter, some keys of one section, so that a change to its others reruns nothing."""
    return {key: config[section][key] for key in keys}


def script_hash(project: Path, script: str) -> str:
    """As a parameter, this reruns a rule when its script or a module behind it changes."""
    return fingerprints.code_hash(project / "workflow/scripts" / script)
