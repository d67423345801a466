"""How a mixture's search is spread over jobs. The methods are input and parameter functions of its rules."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from latent_entry.entry.plan import SearchOptions, divide, rounds
from latent_entry.pipeline.variants import Studies

_CLUSTER_JOBS = 32


@dataclass(frozen=True)
class SearchJobs:
    studies: Studies
    code: str
    """A hash of the code that searches."""
    local_cores: Callable[[], int | None]
    forget_other_inputs: Callable[[str, str, list[str]], None]

    def options(self, wildcards: Any) -> dict[str, Any]:
        return self.studies.search(wildcards.study)

    def everything(self, wildcards: Any) -> dict[str, Any]:
        """All that decides a search. The rules after its jobs repeat it, because those jobs' files are temporary."""
        settings = self.studies[wildcards.study]
        return {"code": self.code, "seed": settings["seed"], "ridge": settings["entry"]["ridge"]} | self.options(
            wildcards
        )

    def earlier_rounds(self, wildcards: Any) -> list[str]:
        """Every job's file from the rounds before this job's."""
        return self._files(wildcards, int(wildcards.jobs), before=int(wildcards.round))

    def all_rounds(self, wildcards: Any) -> list[str]:
        """A job a core in each round, since each costs half a second to start."""
        configured = self.studies[wildcards.study]["entry"]["search"]["jobs"]
        files = self._files(wildcards, configured or self.local_cores() or _CLUSTER_JOBS)
        # Snakemake remembers the inputs even of a deleted temporary file, and must forget another division into jobs.
        self.forget_other_inputs("gather_search", f"{_folder(wildcards)}/all.npz", files)
        return files

    def smaller_mixture(self, wildcards: Any) -> list[str]:
        """The paper's search starts partly from the solution with one type fewer."""
        fewer = int(wildcards.types) - 1
        if self.options(wildcards)["method"] != "paper" or fewer < 2:
            return []
        return [f"results/{wildcards.study}/fits/mixture{fewer}.optima.npz"]

    def _files(self, wildcards: Any, jobs: int, before: int | None = None) -> list[str]:
        tasks_by_round = rounds(SearchOptions(**self.options(wildcards)), int(wildcards.types))
        files = []
        for number, count in enumerate(tasks_by_round[:before]):
            for tasks in divide(count, jobs):
                files.append(f"{_folder(wildcards)}/of{jobs}_round{number}_{tasks[0]}-{tasks[-1]}.npz")
        return files


def _folder(wildcards: Any) -> str:
    return f"results/{wildcards.study}/search/mixture{wildcards.types}"
