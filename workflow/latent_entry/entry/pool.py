"""The distinct optima that a search has reached."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers

SAME_OBJECTIVE = 0.05
SAME_DIRECTION = 0.05


@dataclass(frozen=True)
class Pool:
    """A row an optimum, best first, with types labelled by falling probability."""

    parameters: Floats
    objectives: Floats
    converged: Booleans
    hits: Integers
    """How many descents ended there."""

    def __len__(self) -> int:
        return len(self.objectives)

    @classmethod
    def empty(cls, size: int) -> "Pool":
        return cls.single(np.zeros(size), 0.0, False).take(slice(0))

    @classmethod
    def single(cls, parameters: Floats, objective: float, converged: bool, hits: int = 1) -> "Pool":
        return cls(parameters[None], np.array([objective]), np.array([converged]), np.array([hits]))

    @classmethod
    def joined(cls, pools: Iterable["Pool"]) -> "Pool":
        """All rows as they come, neither sorted nor merged."""
        parts = [pool.arrays() for pool in pools]
        return cls(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})

    @classmethod
    def merged(cls, pools: Iterable["Pool"]) -> "Pool":
        """Descents count as one optimum if they agree in objective and, within 5%, in coefficients."""
        joined = cls.joined(pools)
        kept: list[int] = []
        for row in np.argsort(joined.objectives, kind="stable"):
            twin = next((other for other in reversed(kept[-50:]) if joined._same(row, other)), None)
            if twin is None:
                kept.append(row)
            else:
                joined.hits[twin] += joined.hits[row]
        return joined.take(np.array(kept, dtype=int))

    def _same(self, one: int, other: int) -> bool:
        if abs(self.objectives[one] - self.objectives[other]) > SAME_OBJECTIVE:
            return False
        gap = np.linalg.norm(self.parameters[one] - self.parameters[other])
        return bool(gap <= SAME_DIRECTION * np.linalg.norm(self.parameters[other]))

    def take(self, rows: Integers | slice) -> "Pool":
        return Pool(**{name: values[rows] for name, values in self.arrays().items()})

    def arrays(self) -> Mapping[str, Floats]:
        return vars(self)
