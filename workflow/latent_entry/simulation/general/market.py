"""What the simulated industries of the public interface share: characteristics, two types and the long frame."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.supply.pricing import bertrand_equilibrium

TYPE_PROBABILITIES = np.array([0.6, 0.4])
CONTRAST = np.array([-0.4, 0.6])  # a type's distance from the mean, in units of the gap between the two
ALPHA = -2.0
BETA = 1.0
NESTING = 0.4
WAGE_ELASTICITY = 0.3
DEMAND_GAP = 2.0
COST_GAP = 0.1
DEMAND_NOISE = 0.2
COST_NOISE = 0.05


@dataclass(frozen=True)
class Simulated:
    """Simulated `data` for `Model`, and the `truth` by term. Cost terms start with `cost:`."""

    data: pd.DataFrame
    truth: pd.Series


@dataclass(frozen=True)
class Markets:
    """Arrays are products × markets. Quality moves demand, the wage marginal cost, and the rent only fixed cost."""

    quality: Floats
    wage: Floats
    rent: Floats

    @classmethod
    def drawn(cls, products: int, markets: int, rng: np.random.Generator) -> "Markets":
        return cls(*rng.uniform(-1, 1, (3, products, markets)))

    def appeal(self, types: Integers | int) -> Floats:
        """The expectation of δ − αp in markets of these types."""
        return BETA * self.quality + DEMAND_GAP * CONTRAST[types]

    def costs(self, types: Integers | int) -> Floats:
        return np.exp(WAGE_ELASTICITY * self.wage + COST_GAP * CONTRAST[types])

    def realised(self, types: Integers, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Appeal and marginal costs with the shocks that firms learn only after entry."""
        demand, cost = rng.normal(size=(2, *self.quality.shape))
        return self.appeal(types) + DEMAND_NOISE * demand, self.costs(types) * np.exp(COST_NOISE * cost)

    def entry_index(self, types: Integers) -> Floats:
        """A stated entry policy: good markets, high quality and low costs of both kinds attract a product."""
        return 4 * CONTRAST[types] + self.quality - 1.5 * (self.wage + self.rent)

    def frame(
        self, names: Sequence[str], offered: Booleans, prices: Floats, shares: Floats, **more: Floats
    ) -> pd.DataFrame:
        """The long frame. `more` has further columns, in any shape that broadcasts to products × markets."""
        columns = {"market_ids": np.arange(offered.shape[1]), "product_ids": np.array(names)[:, None], **more}
        columns |= {"shares": np.where(offered, shares, 0.0), "prices": np.where(offered, prices, np.nan), **vars(self)}
        return pd.DataFrame({name: np.broadcast_to(part, offered.shape).T.ravel() for name, part in columns.items()})


def draw_types(markets: int, rng: np.random.Generator) -> Integers:
    return rng.choice(len(TYPE_PROBABILITIES), markets, p=TYPE_PROBABILITIES)


def nested_outcomes(
    appeal: Floats, costs: Floats, offered: Booleans, nests: Integers, owners: Integers | None = None
) -> tuple[Floats, Floats]:
    solved = bertrand_equilibrium(appeal, costs, offered, ALPHA, NESTING, nests=nests, owners=owners)
    return solved.prices, solved.shares


def truth(**more: float) -> pd.Series:
    terms = {"prices": ALPHA, "quality": BETA, **more, "cost:wage": WAGE_ELASTICITY}
    return pd.Series(terms, name="truth").rename_axis("term")
