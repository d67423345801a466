"""The industries, by the setting `source`."""

from collections.abc import Mapping
from typing import Any

from latent_entry.industries.airlines.industry import Airlines
from latent_entry.industries.base import Industry
from latent_entry.industries.frame.industry import UsersFrame
from latent_entry.jobs.estimators import for_estimators
from latent_entry.pipeline.settings import Settings, refuse

INDUSTRIES: dict[str, Industry] = {
    "simulated": Airlines(),
    "bts": Airlines(),
    "routes": Airlines(),
    "lawford": Airlines(),
    "frame": UsersFrame(),
}


def industry_for(settings: Mapping[str, Any]) -> Industry:
    return INDUSTRIES[settings["source"]]


def for_industry(settings: Settings) -> Settings:
    """Settings that the schema has passed, checked and completed by their industry."""
    industry = industry_for(settings)
    refuse(industry.conflicts(settings))
    return for_estimators(industry.completed(settings))
