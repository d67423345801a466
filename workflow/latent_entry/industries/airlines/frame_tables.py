"""The tables from which each study's frame is built, as its rules ask for them."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from latent_entry.industries.airlines.specification import COLUMNS
from latent_entry.pipeline import formulas
from latent_entry.pipeline.variants import Studies


class FrameTables:
    """`covariates` are the user's tables by their keys. A formula that names an unknown column raises here."""

    def __init__(self, studies: Studies, covariates: Mapping[str, Path]) -> None:
        self._studies = studies
        self._covariates = covariates
        for study in studies.folders:
            for key, formula in studies.specification(study).formulas.items():
                self._require_columns(formula, f"model.{key}")

    def sample(self, wildcards: Any) -> dict[str, str]:
        folder = f"data/{self._studies.builder(wildcards.study, 'markets')}"
        return {table: f"{folder}/{table}.parquet" for table in ("markets", "entrants", "products")}

    def entry_covariates(self, wildcards: Any) -> list[str]:
        """The keys of the tables that `model.entry` draws on."""
        added = set(self.entry_variables(wildcards))
        if not added:
            return []
        return [key for key, path in self._covariates.items() if added & _variables_in(path)]

    def used_variables(self, _: Any) -> list[str]:
        """The covariates that any formula names. Variants may share a frame, so theirs count too."""
        used: set[str] = set()
        for study in self._studies.folders:
            for formula in self._studies.specification(study).formulas.values():
                used |= _added_variables(formula)
        return sorted(used)

    def entry_variables(self, wildcards: Any) -> list[str]:
        return sorted(_added_variables(self._studies.specification(wildcards.study).formulas["entry"]))

    def _require_columns(self, formula: str, setting: str) -> None:
        columns = set(COLUMNS)
        if _added_variables(formula):
            for path in self._covariates.values():
                columns |= _variables_in(path)
        formulas.require_columns(formula, sorted(columns), setting, "A table under inputs.covariates can add it.")


def _added_variables(formula: str) -> set[str]:
    return formulas.variables(formula) - set(COLUMNS)


@functools.cache
def _variables_in(path: Path) -> frozenset[str]:
    # pandas is slow to load, and most studies have no covariates.
    from latent_entry.industries.airlines.reading.covariates import variable_names

    return frozenset(variable_names(path))
