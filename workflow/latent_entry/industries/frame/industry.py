"""A user's own table as an industry."""

from collections.abc import Iterator
from typing import Any

from latent_entry.industries.base import Industry
from latent_entry.industries.frame import settings as own_settings
from latent_entry.industries.frame.report.presentation import data_description, presentation
from latent_entry.industries.frame.specification import backtest_arguments, specify
from latent_entry.pipeline.settings import Settings
from latent_entry.pipeline.specification import Specification
from latent_entry.replication.description import DataDescription
from latent_entry.report.presentation import Presentation


class UsersFrame(Industry):
    rules = "frame.smk"

    def conflicts(self, settings: Settings) -> Iterator[str]:
        return own_settings.conflicts(settings)

    def specification(self, settings: Settings) -> Specification:
        return specify(settings)

    def presentation(self, settings: Settings) -> Presentation:
        return presentation(settings, specify(settings))

    def data_description(self, settings: Settings) -> DataDescription:
        return data_description()

    def backtest_arguments(self, settings: Settings) -> dict[str, Any]:
        return backtest_arguments(settings)

    def completed(self, settings: Settings) -> Settings:
        return own_settings.completed(settings)
