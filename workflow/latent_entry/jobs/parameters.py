"""The slice of a study's specification that each of the estimation's rules gets, and so is rerun for."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from latent_entry.methods import METHODS
from latent_entry.pipeline.rule_helpers import stop
from latent_entry.pipeline.specification import Specification
from latent_entry.pipeline.variants import Studies

_CHANGES = ("firms", "marginal_costs", "fixed_costs", "remove")


class EstimationParameters:
    """A method that takes `wildcards` is a parameter function."""

    def __init__(self, studies: Studies) -> None:
        self._studies = studies
        merger = studies[studies.main]["merger"]
        self._changes = {key: merger[key] for key in (*_CHANGES, "divest")}

    def specified(self, name: str) -> Callable[[Any], Any]:
        """One attribute of the `Specification`."""
        return lambda wildcards: getattr(self._specification(wildcards), name)

    def naming(self, wildcards: Any) -> dict[str, Any]:
        return asdict(self._specification(wildcards).naming)

    def study(self) -> dict[str, Any]:
        """The parameters that `Study` reads."""
        return {
            "model": self.specified("model"),
            "costs": lambda wildcards: self._specification(wildcards).formulas["costs"],
            "shifter": self.specified("shifter"),
            "naming": self.naming,
            "estimators": lambda wildcards: self._studies[wildcards.study]["estimators"],
        }

    def resampling(self, wildcards: Any) -> dict[str, Any]:
        """The arguments of `Model` that give the leading kind of bootstrap draws."""
        specification = self._specification(wildcards)
        clusters = specification.naming.clusters[specification.leading]
        return {"clusters": clusters, "seed": self._studies[wildcards.study]["seed"], "first_draw": 1}

    def first_step(self, wildcards: Any) -> dict[str, Any]:
        """The arguments of `Model` behind one first step. A pooled one has penalties of its own."""
        settings = self._studies[wildcards.study]
        arguments = self._specification(wildcards).entry | {"information": settings["bootstrap"]["information"]}
        if wildcards.model.startswith(("probit", "mixture")):
            arguments["ridge"] = settings["entry"]["ridge"]
        return arguments

    def headline(self, wildcards: Any) -> list[str]:
        """The estimates whose instruments are checked in full: 2SLS, the paper's preferred one, and ours."""
        preferred = self._studies[wildcards.study]["entry"]["preferred"]
        return ["2sls", f"mixture{preferred}", *(method.name for method in METHODS.values() if method.ours)]

    def recipe(self, wildcards: Any) -> dict[str, Any]:
        """All that Python needs to repeat the workflow's estimates."""
        settings = self._studies[wildcards.study]
        specification = self._specification(wildcards)
        estimation = {
            "ridge": settings["entry"]["ridge"],
            "search": self._studies.search(wildcards.study),
            "pooling": settings["entry"]["pooled"] | {"clusters": specification.held_out},
            "information": settings["bootstrap"]["information"],
        }
        return {
            "model": specification.model | estimation | self.resampling(wildcards),
            "costs": specification.formulas["costs"],
            "shifter": specification.shifter,
            "fixed_costs": specification.fixed_costs,
            "entry_costs": self.entry_costs(wildcards),
        }

    def entry_costs(self, wildcards: Any) -> dict[str, Any]:
        """The arguments of `CostResults.entry_costs`."""
        form = self._studies[wildcards.study]["entry_costs"]["form"]
        return self._specification(wildcards).entry_costs | {"form": form}

    def merger(self) -> dict[str, Any]:
        """The parameters that `counterfactuals` reads."""

        def setting(key: str) -> Callable[[Any], Any]:
            return lambda wildcards: self._studies[wildcards.study]["merger"][key]

        return self.study() | {
            "options": self.entry_costs,
            "resampling": self.resampling,
            "changes": self.merger_changes,
            "models": setting("models"),
            "baseline": setting("baseline"),
        }

    def checks(self, wildcards: Any) -> dict[str, Any]:
        """The arguments of `check_recipe`."""
        return {
            "recipe": self.recipe(wildcards),
            "most_types": max(self._studies.types(wildcards.study), default=2),
            "needs_shifter": self._studies[wildcards.study]["model"]["shifter"] is not None,
        }

    @property
    def merger_wanted(self) -> bool:
        return any(self._changes[key] for key in _CHANGES)

    def merger_changes(self, wildcards: Any) -> dict[str, Any]:
        """Snakemake asks for these before any job, and only if the target needs them."""
        if not self.merger_wanted:
            key = f"{self._specification(wildcards).naming.firm}s"
            stop(
                f"merger.{key}: there is nothing to simulate. Name the {key}, as in merger: {{{key}: [A, B]}}, "
                "or a change under merger.marginal_costs, merger.fixed_costs or merger.remove."
            )
        return self._changes

    def _specification(self, wildcards: Any) -> Specification:
        return self._studies.specification(wildcards.study)
