"""A solved demand system, as results see it, and the logit and nested logit as one."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from latent_entry.arrays import Floats, Integers
from latent_entry.demand.data import DemandData
from latent_entry.demand.elasticities import cross_elasticities, own_elasticities
from latent_entry.demand.estimation import price_coefficients
from latent_entry.supply.costs import marginal_costs


class System(Protocol):
    @property
    def data(self) -> DemandData:
        """The linear equation that the bootstrap solves."""

    @property
    def coefficients(self) -> Floats:
        """The estimates of `data.terms`."""

    def own_elasticities(self) -> Floats: ...

    def elasticity_matrix(self, rows: Integers) -> Floats:
        """∂ln s_j/∂ln p_k for the rows of one market."""

    def marginal_costs(self, coefficients: Floats) -> Floats: ...


@dataclass(frozen=True)
class Logit:
    data: DemandData
    coefficients: Floats

    def own_elasticities(self) -> Floats:
        return own_elasticities(self.data, *price_coefficients(self.data, self.coefficients))

    def elasticity_matrix(self, rows: Integers) -> Floats:
        alpha, sigma, log_price = price_coefficients(self.data, self.coefficients)
        nests = np.zeros(len(rows)) if self.data.nests is None else self.data.nests[rows]
        inside, across = (cross_elasticities(self.data, alpha, value, log_price)[rows] for value in (sigma, 0.0))
        matrix = np.where(nests[:, None] == nests, inside, across)
        np.fill_diagonal(matrix, self.own_elasticities()[rows])
        return matrix

    def marginal_costs(self, coefficients: Floats) -> Floats:
        return marginal_costs(self.data, *price_coefficients(self.data, coefficients))
