"""Newton's method for Bertrand markups, where a firm has one markup x in a nest.

The pricing rule is x (1 − k θ s_f|g) = 1 with θ = σ + (1 − σ) s_g. Rivals matter only through the nest's total
(Nocke and Schutz 2018), so the Jacobian is diagonal plus rank one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from latent_entry.arrays import Coefficient, Floats
from latent_entry.supply.forms import DemandForm

_CACHED = 24_000  # markups that are solved together; few enough to stay in cache
_STEPS = 16


@dataclass(frozen=True)
class MarkupSystem:
    """Each firm's `appeal` is exp(δ / (1 − σ)) at a price equal to cost, in any unit that its nest shares."""

    form: DemandForm
    sigma: float
    appeal: Floats
    passive: Coefficient
    """By nest, the appeal of what is sold at a fixed price."""
    add_up: Callable[[Floats], Floats]
    """From firms to their nest."""
    spread: Callable[[Floats], Floats]
    """From nests to their firms."""
    nest_shares: Callable[[Floats], Floats]
    """From the nests' total appeal."""

    def start(self) -> Floats:
        total = self.passive + self.add_up(self.appeal)
        theta = self.sigma + (1 - self.sigma) * self.nest_shares(total / np.e)
        return self._bounded(1 + self.appeal * self.spread(self.form.leverage * theta / total), 1.0)

    def step(self, markups: Floats, precision: type) -> tuple[Floats, Floats, Floats]:
        """The next markups, Newton's step, and to first order the firms' appeal after that step."""
        sigma = self.sigma
        attraction, steepness = self.form.attraction(markups, precision)
        weights = self.appeal * attraction
        slopes = weights if steepness is None else weights * steepness
        total = self.passive + self.add_up(weights)
        share = self.nest_shares(total)
        theta = sigma + (1 - sigma) * share + 1e-300
        power = self.spread(self.form.leverage * theta / total) * weights
        pull = markups * power
        diagonal = np.reciprocal((pull if steepness is None else pull * steepness) - power + 1)
        step = (pull - markups + 1) * diagonal
        pull *= diagonal
        feedback = 1 - (1 - sigma) ** 2 * share * (1 - share) / theta
        feedback *= self.add_up(slopes * step) / (total - feedback * self.add_up(slopes * pull))
        step += pull * self.spread(feedback)
        return self._bounded(markups + np.minimum(step, markups), markups), step, weights - slopes * step

    def _bounded(self, proposed: Floats, last: Coefficient) -> Floats:
        """With k < 1 a markup of 1 / (1 − k) is an infinite price, so a step goes only part of the way there."""
        if self.form.leverage < 1:
            proposed = np.minimum(proposed, 0.2 * last + 0.8 / (1 - self.form.leverage))
        return np.fmax(proposed, 1)


def subset_profits(
    form: DemandForm, sigma: float, appeal: Floats, levels: Floats, players: int
) -> tuple[Floats, float]:
    """Profits per consumer in a single nest, as firms × configurations × markets, and the largest error in a rule.

    `appeal` is firms × markets, in units of exp(`levels`). The first `players` firms are in or out as a
    configuration's binary digits say, and the others are always in. Configurations of one size are solved as a
    block, which is several times faster than `solve_prices` and its rows.
    """
    firms, markets = appeal.shape
    profits = np.zeros((firms, 2**players, markets))
    errors = [0.0]
    for size in range(firms == players, players + 1):
        subsets = list(combinations(range(players), size))
        codes = [sum(2**player for player in subset) for subset in subsets]
        members = np.array([[*subset, *range(players, firms)] for subset in subsets]).T
        length = max(_CACHED // members.size, 1)
        for start in range(0, markets, length):
            some = slice(start, start + length)
            with np.errstate(all="ignore"):  # Whatever goes wrong shows in the errors.
                profits[members, codes, some], error = _block_profits(form, sigma, appeal[members, some], levels[some])
            errors.append(error)
    return profits, float(np.max(errors))


def _block_profits(form: DemandForm, sigma: float, appeal: Floats, levels: Floats) -> tuple[Floats, float]:
    """The firms of a market are the first axis."""
    units = appeal.sum(axis=0) + 1e-300
    appeal = appeal / units
    levels = levels + np.log(units)

    def system(precision: type) -> MarkupSystem:
        own_levels = levels.astype(precision, copy=False)

        def nest_shares(total: Floats) -> Floats:
            return 1 / (1 + np.exp((sigma - 1) * (own_levels + np.log(total))))

        own_appeal = appeal.astype(precision, copy=False)
        floor = float(np.finfo(precision).tiny) * 1e3  # It keeps an empty market's total from being zero.
        return MarkupSystem(form, sigma, own_appeal, floor, np.add.reduce, np.asarray, nest_shares)

    # Single precision is several times faster, and only the last step needs more digits.
    markups = system(np.float32).start()
    for precision, settled in ((np.float32, 5e-3), (np.float64, 3e-5)):
        equations = system(precision)
        markups = markups.astype(precision)
        for _ in range(_STEPS):
            markups, step, weights = equations.step(markups, precision)
            if not max(step.max(), -step.min()) > settled:
                break
    total = weights.sum(axis=0) + equations.passive
    share = equations.nest_shares(total)
    power = weights * (form.leverage * (sigma + (1 - sigma) * share) / total)
    error = np.abs(markups * (1 - power) - 1).max()
    return weights * (share / total) * form.earnings(markups), float(error)
