"""US airlines as an industry: the paper's application."""

from collections.abc import Iterator
from typing import Any

from latent_entry.industries.airlines import settings as own_settings
from latent_entry.industries.airlines.report.package import data_description
from latent_entry.industries.airlines.report.presentation import presentation
from latent_entry.industries.airlines.specification import backtest_arguments, specify
from latent_entry.industries.base import Industry
from latent_entry.pipeline.settings import Settings, merge
from latent_entry.pipeline.specification import Specification
from latent_entry.replication.description import DataDescription
from latent_entry.report.presentation import Presentation


class Airlines(Industry):
    rules = "airlines/industry.smk"

    def conflicts(self, settings: Settings) -> Iterator[str]:
        return own_settings.conflicts(settings)

    def completed(self, settings: Settings) -> Settings:
        merging = settings["merger"]["airlines"] or settings["merger"]["firms"]
        settings = own_settings.with_fitted_history(settings)
        return merge(settings, {"merger": {"airlines": merging, "firms": merging}})

    def specification(self, settings: Settings) -> Specification:
        return specify(settings)

    def presentation(self, settings: Settings) -> Presentation:
        return presentation(settings)

    def data_description(self, settings: Settings) -> DataDescription:
        return data_description(settings)

    def backtest_arguments(self, settings: Settings) -> dict[str, Any]:
        return backtest_arguments(settings)

    def backtest_panel(self, settings: Settings) -> str:
        return f"data/{settings['name']}/yearly_panel.parquet"

    def merger_files(self, settings: Settings) -> list[str]:
        return ["merger_routes.csv"]

    def merger_panel(self, settings: Settings) -> str | None:
        return f"data/{settings['name']}/merger_pairs.parquet" if own_settings.later_quarters(settings) else None
