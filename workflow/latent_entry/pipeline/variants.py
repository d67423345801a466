"""Robustness variants, and which stages each shares with the main study."""

from typing import Any

from latent_entry.pipeline.settings import Settings, merge

SPECIFICATION_KEYS = ("degree", "type_intercepts", "dynamic")


class Studies:
    """The main study and its variants, each known by its folder under data/ and results/."""

    def __init__(self, config: Settings) -> None:
        self.main: str = config["name"]
        self.variants = {f"{self.main}/robustness/{v['name']}": v for v in config["robustness"]["variants"]}
        self._settings = {folder: merge(config, variant["changes"]) for folder, variant in self.variants.items()}
        self._settings[self.main] = config

    def __getitem__(self, study: str) -> Settings:
        return self._settings[study]

    def specification(self, study: str) -> dict[str, Any]:
        return {key: self[study]["entry"][key] for key in SPECIFICATION_KEYS} | {"entry": self[study]["model"]["entry"]}

    def search(self, study: str) -> dict[str, Any]:
        """The search's settings that can change its result."""
        return {key: value for key, value in self[study]["entry"]["search"].items() if key != "jobs"}

    def entry_models(self, study: str) -> list[str]:
        """Of the paper's mixtures, a variant fits the preferred one only."""
        entry = self[study]["entry"]
        counts = entry["types"] if study == self.main else [entry["preferred"]]
        return ["probit", *(f"mixture{count}" for count in counts), "pooled"]

    def builder(self, study: str, stage: str) -> str:
        """The first study whose `stage` (markets, entry_data, probit, mixture or pooled) equals this one's."""
        wanted = self._stage_settings(study, stage)
        return next(other for other in (self.main, *self.variants) if self._stage_settings(other, stage) == wanted)

    def _stage_settings(self, study: str, stage: str) -> list[Any]:
        entry = self[study]["entry"]
        added = {
            "markets": (self[study]["airlines"], entry["dynamic"]),
            "entry_data": self.specification(study),
            "probit": entry["ridge"],
            "mixture": self.search(study),
        }
        if stage == "pooled":
            return [added["markets"], added["entry_data"], entry["pooled"]]
        return list(added.values())[: list(added).index(stage) + 1]
