"""What an industry tells the replication package about its data."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class DataDescription:
    datasets: Sequence[str]
    """Its analysis data: Parquet files in the study's data folder, by their names without the suffix."""
    codebook: Path
    """Defines them, and its own columns of the shared datasets, in the layout of replication/codebook.yaml."""
    templates: Path
    """The folder with its parts of the README: overview.md.j2, sources.md.j2 and, optionally, instructions.md.j2."""
    secret_variables: Sequence[str] = ()
    """Of the environment. No package is written that holds the value of one."""
