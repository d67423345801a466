"""What one study's replication package holds. The methods are input and parameter functions of its rule."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from latent_entry.replication import privacy
from latent_entry.replication.code import code_digest
from latent_entry.replication.description import DataDescription
from latent_entry.report.plan import ReportPlan


@dataclass(frozen=True)
class PackagePlan:
    report: ReportPlan
    description: DataDescription
    paths: Mapping[str, Path]
    """The source files, by their keys."""
    appendix_files: Mapping[str, Sequence[str]]
    """All that a target writes, where that is more than its exhibits read."""
    searched: Callable[[bool], list[str]]
    """The files that come from searches, with or without the robustness variants'."""
    steps: Callable[[], Sequence[Mapping[str, Any]]]
    """The rules of this run, in order."""

    def datasets(self, _: object = None) -> list[str]:
        files = [f"data/{self.report.config['name']}/{name}.parquet" for name in self.description.datasets]
        files.append(self.report.file("product_estimates"))
        if "sobol" not in self.report.presentation.absent:
            files.append(f"{self.report.results}/entry_payoffs.parquet")
        return files

    def expected(self, _: object = None) -> list[str]:
        """The paper with its exhibits, and the estimates behind them."""
        files = self.report.estimate_files()
        for appendix in self.report.appendices:
            files += [file for file in self.appendix_files.get(appendix, ()) if not file.endswith(".parquet")]
        return list(dict.fromkeys([*files, *self.report.paper_files()]))

    def solutions(self, _: object = None) -> list[str]:
        return self.searched("robustness" in self.report.appendices)

    def watched(self, _: object = None) -> dict[str, Any]:
        """What, beside its inputs, makes the package be written again."""
        return {
            "code": code_digest(self.report.project, self.report.templates),
            "settings": privacy.public_config(self.report.config, self.paths),
            "appendices": self.report.appendices,
        }

    def unwatched(self, wildcards: object, input: object) -> dict[str, Any]:
        """Arguments of `BuiltStudy`.

        Snakemake does not record a parameter that takes `input`. So no secret is stored, and --cores reruns nothing.
        """
        report = self.report
        steps = [step for step in self.steps() if step["name"] != "write_package"]
        return {
            "config": report.config,
            "project": report.project,
            "templates": report.templates,
            "paths": self.paths,
            "description": self.description,
            "words": report.presentation.words,
            "simulated": report.presentation.simulated,
            "citations": report.presentation.citations,
            "exhibits": {exhibit: report.title(exhibit) for exhibit in report.exhibits},
            "appendices": report.appendices,
            "jobs": [(step["name"], benchmark) for step in steps for benchmark in step["benchmarks"]],
            "rules": {step["name"]: step for step in steps if step["script"]},
        }
