"""The Chebyshev sieve b_t."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from latent_entry.arrays import Floats
from latent_entry.errors import InputError


@dataclass(frozen=True)
class Sieve:
    """All terms up to a total degree of 1 or 2, without a constant, in regressors mapped to [−1, 1].

    `regressors` is regressors × markets. One that never varies drops out and is listed in `dropped`.
    """

    regressors: Floats
    names: Sequence[str]
    degree: int = 2

    def __post_init__(self) -> None:
        if self.degree not in (1, 2):
            raise InputError(f"The sieve's degree must be 1 or 2, not {self.degree}.")

    @property
    def dropped(self) -> list[str]:
        return [name for name, span in zip(self.names, np.ptp(self.regressors, axis=1), strict=True) if not span]

    def basis(self, at: Floats | None = None) -> Floats:
        """Terms × markets: z, then 2z² − 1, then the pairwise products."""
        z = self._mapped(self.regressors if at is None else at)
        if self.degree == 1:
            return z
        first, second = np.triu_indices(len(z), k=1)
        return np.vstack([z, 2 * z**2 - 1, z[first] * z[second]])

    def derivative(self, name: str) -> Floats:
        """∂b_t/∂x for one regressor, in its own units; zero if it dropped out."""
        span = np.ptp(self.regressors, axis=1)
        z = self._mapped(self.regressors)
        chosen = np.array([other == name for other in self.names])[span > 0]
        dz = np.broadcast_to((2 * chosen / span[span > 0])[:, None], z.shape)
        if self.degree == 1:
            return dz
        first, second = np.triu_indices(len(z), k=1)
        return np.vstack([dz, 4 * z * dz, dz[first] * z[second] + z[first] * dz[second]])

    def _mapped(self, values: Floats) -> Floats:
        low, span = self.regressors.min(axis=1, keepdims=True), np.ptp(self.regressors, axis=1, keepdims=True)
        varies = span[:, 0] > 0
        return 2 * (values[varies] - low[varies]) / span[varies] - 1
