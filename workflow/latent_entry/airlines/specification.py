"""The paper's entry specification: nine regressors, airline × quarter and airport effects."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from latent_entry.airlines.panel import Panel
from latent_entry.arrays import Floats
from latent_entry.entry.data import EntryData
from latent_entry.entry.sieve import Sieve


@dataclass(frozen=True)
class EntrySpecification:
    """`options` holds the keys degree, type_intercepts and dynamic of the configuration's `entry`."""

    panel: Panel
    options: Mapping[str, Any]

    @property
    def hubs(self) -> list[str]:
        return [f"hub size of {airline}" for airline in self.panel.airlines]

    @cached_property
    def sieve(self) -> Sieve:
        markets = self.panel.markets
        regressors = np.vstack([markets["size"], markets["distance"], self.panel.wide("hub_size")])
        return Sieve(regressors, ["size", "distance", *self.hubs], self.options["degree"])

    @cached_property
    def _lags(self) -> Floats | None:
        return self.panel.wide("lagged")[:-1].astype(float) if self.options["dynamic"] else None

    @property
    def _state(self) -> Floats | None:
        """The types' log odds are not linear in the lags, so the number of incumbents enters as a cubic."""
        if self._lags is None:
            return None
        incumbents = self._lags.mean(axis=0)
        return np.vstack([self._lags, incumbents**2, incumbents**3])

    @cached_property
    def _linear_terms(self) -> Floats:
        """Terms beside the polynomial. Lags are binary, so their squares would add nothing."""
        intercept = np.ones((int(self.options["type_intercepts"]), len(self.panel.markets)))
        return intercept if self._lags is None else np.vstack([intercept, self._lags])

    def data(self) -> EntryData:
        panel = self.panel
        return EntryData(
            basis=np.vstack([self.sieve.basis(), self._linear_terms]),
            potential=panel.wide("potential")[:-1],
            entered=panel.wide("entered")[:-1],
            effects=panel.effects(panel.players),
            state=self._state,
        )

    def derivative(self, regressor: str) -> Floats:
        """∂b_t/∂x, shaped like the basis."""
        return np.vstack([self.sieve.derivative(regressor), np.zeros_like(self._linear_terms)])

    def elasticity_directions(self) -> dict[str, Floats]:
        """x ∂b_t/∂x for the four reported elasticities. `rival_hub` averages over an airline's competitors."""
        size, distance, *hubs = (
            values * self.derivative(name) for name, values in zip(self.sieve.names, self.sieve.regressors, strict=True)
        )
        own = np.array(hubs[:-1])
        rivals = len(own) - (not self.panel.wide("hub_size")[-1].any())  # The group of others may be empty.
        return {"size": size, "distance": distance, "own_hub": own, "rival_hub": (sum(hubs) - own) / rivals}
