"""Where the workflow is launched from."""

from pathlib import Path

LIBRARY = Path(__file__).resolve().parents[1]


def project_folder() -> Path:
    """The folder of the Snakefile: inside the installed library, or above it in a checkout."""
    installed = LIBRARY / "project"
    return installed if installed.is_dir() else LIBRARY.parents[1]
