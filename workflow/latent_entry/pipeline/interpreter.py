"""Make the Python that runs a job the one that read the workflow."""

import os
import shlex
import sys
from pathlib import Path


def prepare_jobs(library: Path) -> None:
    """`library` is the folder that holds `latent_entry` in a checkout."""
    # Otherwise an installed copy would come first, and jobs would run other code than the rules have hashed.
    if (library / "latent_entry").is_dir():
        _prepend("PYTHONPATH", library)
    # ./run installs without compiling, and every job would otherwise compile its libraries again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    # Snakemake gives the interpreter's path to the shell without quotes, so one with a space must go by its name.
    python = Path(sys.executable)
    if shlex.quote(sys.executable) != sys.executable:
        _prepend("PATH", python.parent)
        sys.executable = python.name


def _prepend(variable: str, folder: Path) -> None:
    os.environ[variable] = os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))
