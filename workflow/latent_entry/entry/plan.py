"""How a search is divided into rounds of independent tasks. Every budget is a count, never a time."""

from dataclasses import dataclass
from itertools import pairwise

from latent_entry.errors import InputError

# The evolutionary search at effort 1.
FOUNDERS = 24
GENERATIONS = 9
POPULATION = 12
REFINING = (4, 4)  # tasks in the last rounds, which work on the best optimum alone


@dataclass(frozen=True)
class SearchOptions:
    """`effort` scales every count. `starts` (default 16 L) and `hops` belong to the paper's method.

    Without `compiled` the search keeps to NumPy, whose rounding leads to the optima of the second release.
    """

    method: str = "evolution"
    effort: float = 1.0
    starts: int | None = None
    hops: int = 12
    compiled: bool = True

    def __post_init__(self) -> None:
        if self.method not in ("evolution", "paper"):
            raise InputError(f"The search method must be 'evolution' or 'paper', not {self.method!r}.")
        if not 0 < self.effort <= 1000:
            raise InputError(f"The search effort must be above 0 and at most 1000, not {self.effort}.")


def rounds(options: SearchOptions, types: int) -> list[int]:
    """The number of tasks in each round. A task sees the results of earlier rounds only."""
    if options.method == "paper":
        starts = max(1, round((options.starts or 16 * types) * options.effort))
        return [starts, 1] if round(options.hops * options.effort) else [starts]
    # Effort goes half into breadth and half into depth.
    growth = options.effort**0.5
    founders = max(2, round(FOUNDERS * options.effort))
    breeding = [max(2, round(POPULATION * growth))] * generations(options)
    refining = [round(tasks * options.effort) for tasks in REFINING]
    return [founders, *breeding, *(tasks for tasks in refining if tasks)]


def generations(options: SearchOptions) -> int:
    return int(GENERATIONS * options.effort**0.5)


def moves_per_task(types: int, markets: int) -> int:
    """A move costs more as L and the sample grow: 4, 3, then 2 moves, and fewer beyond 10,000 markets."""
    return max(1, round(max(2, 9 // types) * min(1, 10_000 / markets)))


def divide(tasks: int, jobs: int) -> list[range]:
    """Consecutive tasks for each of at most `jobs` jobs."""
    jobs = min(jobs, tasks)
    edges = [tasks * job // jobs for job in range(jobs + 1)]
    return [range(start, stop) for start, stop in pairwise(edges)]
