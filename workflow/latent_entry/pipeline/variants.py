"""Robustness variants, and which stages each shares with the main study."""

from collections.abc import Callable
from typing import Any

from latent_entry.pipeline import formulas
from latent_entry.pipeline.settings import Settings, merge
from latent_entry.pipeline.specification import Specification


class Studies:
    """The main study and its variants, each known by its folder under data/ and results/."""

    def __init__(self, config: Settings, specify: Callable[[Settings], Specification]) -> None:
        self.main: str = config["name"]
        self.variants = {
            f"{self.main}/robustness/{variant['name']}": variant for variant in config["robustness"]["variants"]
        }
        self._settings = {self.main: config}
        self._specifications = {self.main: specify(config)}
        for folder, variant in self.variants.items():
            self._settings[folder] = merge(config, self._on_baseline(variant["changes"]))
            self._specifications[folder] = specify(self._settings[folder])

    def __getitem__(self, study: str) -> Settings:
        return self._settings[study]

    @property
    def folders(self) -> list[str]:
        """The main study's comes first."""
        return list(self._settings)

    def specification(self, study: str) -> Specification:
        return self._specifications[study]

    def search(self, study: str) -> dict[str, Any]:
        """The search's settings that can change its result."""
        return {key: value for key, value in self[study]["entry"]["search"].items() if key != "jobs"}

    def estimates(self, study: str, correction: str) -> bool:
        chosen = self[study]["estimators"]
        return chosen is None or correction in chosen

    def types(self, study: str) -> list[int]:
        """Of the paper's mixtures, a variant fits the preferred one only."""
        if not self.estimates(study, "mixture"):
            return []
        entry = self[study]["entry"]
        return list(entry["types"]) if study == self.main else [entry["preferred"]]

    def builder(self, study: str, stage: str) -> str:
        """The first study whose `stage` (markets, entry_data, or a kind of first step) equals this one's."""
        wanted = self._stage_settings(study, stage)
        return next(other for other in self.folders if self._stage_settings(other, stage) == wanted)

    def _on_baseline(self, changes: dict[str, Any]) -> dict[str, Any]:
        """The dot in a variant's formula stands for the main study's, so that the two differ only as it says."""
        model = dict(changes.get("model") or {})
        for key in model.keys() & self.specification(self.main).formulas.keys():
            baseline = self[self.main]["model"].get(key)
            if baseline and model[key]:
                model[key] = formulas.on_baseline(model[key], baseline, f"model.{key}")
        return changes | {"model": model}

    def _stage_settings(self, study: str, stage: str) -> list[Any]:
        specification = self.specification(study)
        entry = self[study]["entry"]
        entry_data = [specification.frame, specification.entry, specification.shifter]
        match stage:
            case "markets":
                return [specification.frame]
            case "entry_data":
                return entry_data
            case "probit":
                return [*entry_data, entry["ridge"]]
            case "mixture":
                return [*entry_data, entry["ridge"], self.search(study)]
        return [*entry_data, entry["pooled"]]
