"""What the workflow asks of an industry."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar

from latent_entry.pipeline.settings import Settings
from latent_entry.pipeline.specification import Specification


class Industry(ABC):
    """Turns its own files into the frame that `Model` takes, and says how to estimate it and what to call things.

    Its rules write data/<study>/frame.parquet, data/<name>/sources.json and, under results/<study>, the sample's
    description: sample.json, entrants.csv and entry_frequency.csv. Every later rule is shared.
    """

    rules: ClassVar[str]
    """Its rule file, under workflow/rules."""

    @abstractmethod
    def conflicts(self, settings: Settings) -> Iterator[str]:
        """A line for each setting that it cannot follow, or would ignore."""

    @abstractmethod
    def specification(self, settings: Settings) -> Specification:
        """Of the main study or of a variant. A bad formula raises here, before any job."""

    def completed(self, settings: Settings) -> Settings:
        """Settings without conflicts, with whatever it fills in or leaves out."""
        return settings

    def entry_frame(self, study: str, frame: str) -> str:
        """The file behind the first step. If it lacks some of the `frame`'s columns, they can change with no search."""
        return frame

    def merger_files(self, settings: Settings) -> list[str]:
        """What its own rules add to the target `merger`, under results/<name>."""
        return []

    def merger_panel(self, settings: Settings) -> str | None:
        """The file with which its rules show what followed a real merger, if the settings ask for that."""
        return None
