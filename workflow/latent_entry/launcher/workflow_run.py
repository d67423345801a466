"""What the rule files need to know of the run, and Snakemake's language does not tell them."""

import os
from collections.abc import Sequence
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any, TypedDict

from latent_entry.launcher.support import can_read


class RuleInRun(TypedDict):
    """A rule with jobs behind the run's targets. `script` is None if it has none."""

    name: str
    file: str
    script: str | None
    purpose: str
    benchmarks: list[str]


class WorkflowRun:
    """Snakemake's `workflow`, behind methods that still give a safe answer if its internals change."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow

    @property
    def is_main_process(self) -> bool:
        """False in a cluster job, which reads the workflow again."""
        if not can_read(self._workflow, "is_main_process", otherwise="cluster jobs may repeat the run's warnings"):
            return True
        return bool(self._workflow.is_main_process)

    def local_cores(self) -> int | None:
        """The cores that the run may use, or None if its jobs go to a cluster."""
        otherwise = "the search is divided as for a cluster"
        if not can_read(self._workflow, "local_exec", "resource_settings.cores", otherwise=otherwise):
            return None
        return self._workflow.resource_settings.cores if self._workflow.local_exec else None

    def targets(self) -> set[str]:
        """The rules and files asked for. They are known only once the graph is being built."""
        otherwise = "an appendix joins the paper in the run after the one that builds it"
        if not can_read(self._workflow, "dag_settings.targets", otherwise=otherwise):
            return set()
        return {os.path.normpath(target) for target in self._workflow.dag_settings.targets}

    def limit(self, resource: str, most: int) -> None:
        """Limit a resource over the whole run, so that it holds on a cluster too."""
        if can_read(self._workflow, "register_resource", otherwise=f"only --resources {resource}=N limits {resource}"):
            self._workflow.register_resource(resource, most)

    def forget_other_inputs(self, rule: str, output: str, inputs: Sequence[str]) -> None:
        """Snakemake remembers the inputs even of a deleted temporary file, and would build it again from others."""
        import snakemake.io

        otherwise = "another number of cores repeats the search"
        needed = ("persistence.input", "persistence.cleanup_metadata", "get_rule")
        if Path(output).exists() or not can_read(self._workflow, *needed, otherwise=otherwise):
            return
        if not can_read(snakemake.io, "IOFile", otherwise=otherwise):
            return
        file = snakemake.io.IOFile(output, self._workflow.get_rule(rule))
        remembered = self._workflow.persistence.input(file)
        if remembered is not None and remembered != sorted(inputs):
            self._workflow.persistence.cleanup_metadata(file)

    def steps(self) -> list[RuleInRun]:
        """The run's rules, by the depth of their last job. Rules can need each other, though jobs cannot."""
        otherwise = "the package's README lists no steps"
        if not can_read(self._workflow, "dag.jobs", "dag.dependencies", otherwise=otherwise):
            return []
        graph = self._workflow.dag
        needs = {job: graph.dependencies[job] for job in graph.jobs}
        depths: dict[Any, int] = {}
        jobs_of: dict[str, list[Any]] = {}
        for job in TopologicalSorter(needs).static_order():
            depths[job] = 1 + max((depths[earlier] for earlier in needs[job]), default=0)
            jobs_of.setdefault(job.rule.name, []).append(job)

        def place(name: str) -> tuple[int, str]:
            return max(depths[job] for job in jobs_of[name]), name

        return [_describe(jobs_of[name]) for name in sorted(jobs_of, key=place)]


def _describe(jobs: Sequence[Any]) -> RuleInRun:
    rule = jobs[0].rule
    return {
        "name": rule.name,
        "file": Path(rule.snakefile).name,
        "script": str(rule.script).rpartition("scripts/")[2] if rule.script else None,
        "purpose": rule.docstring or "",
        "benchmarks": sorted(str(job.benchmark) for job in jobs if job.benchmark),
    }
