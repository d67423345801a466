"""Which files the estimation's rules read. A variant takes a stage from the first study that has it unchanged.

A method that takes `wildcards` is an input function, and one that returns a function makes one.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from latent_entry.methods import METHODS, family
from latent_entry.pipeline.rule_helpers import batches
from latent_entry.pipeline.variants import Studies

Files = Callable[[Any], list[str]]
_KINDS = list(dict.fromkeys(method.first_step for method in METHODS.values() if method.first_step))


class EstimationFiles:
    def __init__(self, studies: Studies) -> None:
        self._studies = studies

    def frame(self, wildcards: Any) -> str:
        return f"data/{self._studies.builder(wildcards.study, 'markets')}/frame.parquet"

    def entry_frame(self, wildcards: Any) -> str:
        return self._entry_file(wildcards.study, "entry_frame.parquet")

    def entry_data(self, wildcards: Any) -> str:
        return self._entry_file(wildcards.study, "entry_data.npz")

    def slopes(self, wildcards: Any) -> str:
        return self._entry_file(wildcards.study, "entry_slopes.npz")

    def held_out_clusters(self, wildcards: Any) -> str:
        return self._entry_file(wildcards.study, "entry_clusters.npz")

    def first_steps(self, study: str) -> list[str]:
        """The names of those that the study's estimators need."""
        needed = {method.first_step for method in METHODS.values() if self._studies.estimates(study, method.name)}
        if "combined" in needed:
            needed.add("pooled")  # It starts from the same choice on held-out clusters.
        names = []
        for kind in _KINDS:
            if kind not in needed:
                continue
            if kind == "mixture":
                names += [f"mixture{types}" for types in self._studies.types(study)]
            else:
                names.append(kind)
        return names

    def first_step_patterns(self) -> list[str]:
        return [r"mixture\d+" if kind == "mixture" else kind for kind in _KINDS]

    def fit(self, study: str, first_step: str, suffix: str = "npz") -> str:
        return f"results/{self._studies.builder(study, family(first_step))}/fits/{first_step}.{suffix}"

    def fits(self, suffix: str = "npz", only: str | None = None) -> Files:
        """A file for each first step, or `only` for those of that name or family."""

        def files(wildcards: Any) -> list[str]:
            names = [name for name in self.first_steps(wildcards.study) if only in (None, name, family(name))]
            return [self.fit(wildcards.study, name, suffix) for name in names]

        return files

    def study(self, only: str | None = None) -> dict[str, Any]:
        """The inputs that `Study` reads, with all first steps or `only` one."""
        return {"frame": self.frame, "slopes": self.slopes, "first_steps": self.fits(only=only)}

    def merger(self) -> dict[str, Any]:
        """The inputs that `counterfactuals` reads, once the scenario has been checked."""

        def first_steps(wildcards: Any) -> list[str]:
            kinds = [METHODS[name].first_step for name in self._studies[wildcards.study]["merger"]["models"]]
            return [self.fit(wildcards.study, kind) for kind in kinds if kind]

        checked = ["data/{study}/model.json", "results/{study}/fits/merger_scenario.json"]
        return self.study() | {"first_steps": first_steps, "checked": checked}

    def folds(self, wildcards: Any) -> list[str]:
        """The pooled candidates' scores on each fold."""
        return self._validation_tasks(wildcards.study)[:-1]

    def folds_and_full_sample(self, wildcards: Any) -> list[str]:
        return self._validation_tasks(wildcards.study)

    def folds_behind(self, wildcards: Any) -> list[str]:
        """Of a first step that was chosen on them. The paper's are not."""
        return [] if family(wildcards.model) in ("probit", "mixture") else self.folds(wildcards)

    def papers_on_folds(self, wildcards: Any) -> list[str]:
        """For comparison with the pooled candidates, if there are any."""
        if "pooled" not in self.first_steps(wildcards.study):
            return []
        counts = (1, *self._studies.types(wildcards.study))
        return [f"results/{wildcards.study}/validation/mixture{types}.npz" for types in counts]

    def searched(self, with_variants: bool) -> list[str]:
        """All that comes from a search, which a package deposits. The other first steps are simply solved again."""
        files: set[str] = set()
        for study in self._studies.folders if with_variants else [self._studies.main]:
            first_steps = self.first_steps(study)
            searched = [name for name in first_steps if family(name) in ("mixture", "pooled")]
            files.update(self.fit(study, name, "optima.npz") for name in searched)
            if "pooled" not in first_steps:
                continue
            wildcards = SimpleNamespace(study=study)
            files.update([self.fit(study, "pooled", "choice.json"), *self.folds(wildcards)])
            if study == self._studies.main:
                files.update([*self.folds_and_full_sample(wildcards), *self.papers_on_folds(wildcards)])
        return sorted(files)

    def draws(self, wildcards: Any) -> list[str]:
        bootstrap = self._studies[wildcards.study]["bootstrap"]
        return self._batches(wildcards.study, "draws", bootstrap["replications"], bootstrap["draws_per_job"])

    def merger_draws(self, wildcards: Any) -> list[str]:
        merger = self._studies[wildcards.study]["merger"]
        return self._batches(wildcards.study, "merger", merger["draws"], merger["draws_per_job"])

    def _batches(self, study: str, stem: str, total: int, size: int) -> list[str]:
        return [f"results/{study}/bootstrap/{stem}_{first}-{last}.npz" for first, last in batches(total, size)]

    def _entry_file(self, study: str, name: str) -> str:
        return f"data/{self._studies.builder(study, 'entry_data')}/{name}"

    def _validation_tasks(self, study: str) -> list[str]:
        if "pooled" not in self.first_steps(study):
            return []
        builder = self._studies.builder(study, "pooled")
        folds = self._studies[builder]["entry"]["pooled"]["folds"]
        return [f"results/{builder}/validation/task{task}.npz" for task in range(folds + 1)]
