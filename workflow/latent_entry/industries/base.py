"""What the workflow asks of an industry."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

from latent_entry.pipeline.settings import Settings
from latent_entry.pipeline.specification import Specification
from latent_entry.replication.description import DataDescription
from latent_entry.report.presentation import Presentation


class Industry(ABC):
    """Turns its own files into the frame that `Model` takes, and says how to estimate it and what to call things.

    Its rules write these files, and every later rule is shared:

    - data/<study>/frame.parquet, and entry_frame.parquet, which may lack columns that the first step does not use;
    - data/<name>/sources.json, which says where the data came from;
    - the sample's description under results/<study>: sample.json, entrants.csv and entry_frequency.csv.
    """

    rules: ClassVar[str]
    """Its rule file, under workflow/rules. That defines `FILES`, whose `paths` are the source files by key."""

    @abstractmethod
    def conflicts(self, settings: Settings) -> Iterator[str]:
        """A line for each setting that it cannot follow, or would ignore."""

    @abstractmethod
    def specification(self, settings: Settings) -> Specification:
        """Of the main study or of a variant. A bad formula raises here, before any job."""

    @abstractmethod
    def backtest_arguments(self, settings: Settings) -> dict[str, Any]:
        """The keywords of `backtest` for its `backtest_panel`. With `panel` None, a note takes the backtest's place."""

    def backtest_panel(self, settings: Settings) -> str:
        """The table in which the backtest looks for entries and exits."""
        return f"data/{settings['name']}/frame.parquet"

    @abstractmethod
    def presentation(self, settings: Settings) -> Presentation:
        """Its words, its own exhibits and the data that it cites. Its own text is under paper/industries/."""

    @abstractmethod
    def data_description(self, settings: Settings) -> DataDescription:
        """Its datasets, their codebook and its parts of the README, for a replication package."""

    def completed(self, settings: Settings) -> Settings:
        """Settings without conflicts, with whatever it fills in or leaves out."""
        return settings

    def merger_files(self, settings: Settings) -> list[str]:
        """What its own rules add to the target `merger`, under results/<name>."""
        return []

    def merger_panel(self, settings: Settings) -> str | None:
        """The file with which its rules show what followed a real merger, if the settings ask for that."""
        return None
