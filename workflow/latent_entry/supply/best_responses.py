"""Bayesian Nash equilibria of many entry games with the same number of players. Markets are the last axis.

A configuration's number has a binary digit for each player, the first player's lowest.
"""

from dataclasses import dataclass, replace

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.supply.private_costs import QUANTILE_WEIGHTS, QUANTILES, PrivateCosts

TOLERANCE = 1e-9
_ROUNDS = 5000
_STEPS = 4  # in a round, after which settled markets are set aside
_UNLIKELY = 1e-20  # No chance is lower, so that what follows a player's entry stays defined.
_DIFFERENT = 1e-2  # Entry probabilities further apart belong to different equilibria.
_NARROWINGS = 12  # best responses by which bounds on all equilibria may meet


@dataclass(frozen=True)
class EntryGames:
    """A player enters if its expected profit exceeds its private fixed cost.

    Beliefs are entry probabilities. If the game is `joint`, one firm decides for the first two players, and
    beliefs hold the chances of the first alone, of the second alone, of each rival, and last of both.
    """

    profits: Floats
    """Players × configurations × markets, zero for a player who is out."""
    costs: PrivateCosts
    """A row a player. If there are more, the first player pays the lowest of the leading ones."""
    joint: bool = False

    def take(self, markets: Integers) -> "EntryGames":
        return replace(self, profits=self.profits.take(markets, axis=-1), costs=self.costs.take(markets))

    def beliefs(self, probabilities: Floats) -> Floats:
        """Those of independent decisions with these probabilities, one for each row of `costs`."""
        if self.joint:
            pair = independent_chances(probabilities[:2])
            return np.vstack([pair[1:3], probabilities[2:], pair[3:]])
        spare = len(probabilities) - len(self.profits)
        if spare:
            return np.vstack([1 - (1 - probabilities[: spare + 1]).prod(axis=0), probabilities[spare + 1 :]])
        return probabilities.astype(float, copy=False)

    def chances(self, beliefs: Floats) -> Floats:
        """Of every configuration."""
        if not self.joint:
            return independent_chances(beliefs)
        by_pair = independent_chances(beliefs[2:-1])[:, None] * _pair(beliefs)
        return by_pair.reshape(self.profits.shape[1:])

    def respond(self, beliefs: Floats) -> Floats:
        if self.joint:
            return self._respond_jointly(beliefs)
        expected = expected_profits(self.profits, beliefs)
        spare = len(self.costs.scales) - len(expected)
        if spare:
            expected = np.vstack([expected[:1].repeat(spare, axis=0), expected])
        return self.beliefs(self.costs.below(expected))

    def _respond_jointly(self, beliefs: Floats) -> Floats:
        players, _, markets = self.profits.shape
        rivals = beliefs[2:-1]
        by_pair = np.einsum("jrcm,rm->jcm", self.profits.reshape(players, -1, 4, markets), independent_chances(rivals))
        rivals_profits = (by_pair[2:] * _pair(beliefs)).sum(axis=1) / np.maximum(rivals, _UNLIKELY)
        alone = by_pair[[0, 1], [1, 2]]
        overlap = alone.sum(axis=0) - by_pair[:2, 3].sum(axis=0)
        pair = brand_choices(alone, overlap, self.costs[:2])
        return np.vstack([pair[:2], self.costs[2:].below(rivals_profits), pair[2:]])

    def solve(self, start: Floats, tolerance: float = TOLERANCE, near: bool = False) -> tuple[Floats, Floats]:
        """The beliefs that damped best responses reach from `start`, and by market their gap to a best response.

        From a start that is `near` an equilibrium, the first steps are taken in full.
        """
        solved = start.copy()
        errors = np.zeros(start.shape[1])
        games = self
        markets = np.arange(len(errors))
        beliefs = start
        gap = np.zeros(start.shape)
        damping = np.full(len(errors), 1.0 if near else 0.85)
        for _ in range(_ROUNDS):
            for _ in range(_STEPS):
                beliefs = beliefs + damping * gap
                last = gap
                gap = games.respond(beliefs) - beliefs
                damping = _adapted(damping, gap, last)
            solved[:, markets] = beliefs
            errors[markets] = np.abs(gap).max(axis=0, initial=0)
            unsettled = np.flatnonzero(errors[markets] > tolerance)
            if not unsettled.size:
                break
            if len(unsettled) < 0.7 * len(markets):
                games = games.take(unsettled)
                markets = markets[unsettled]
                damping = damping[unsettled]
                beliefs = beliefs.take(unsettled, axis=1)
                gap = gap.take(unsettled, axis=1)
        return solved, errors

    def other_equilibria(self, equilibrium: Floats) -> tuple[Booleans, Floats]:
        """The markets that have another equilibrium, and the beliefs with the farthest one in its place.

        The starts have nobody, everybody or any one player in the market.
        """
        farthest = equilibrium.copy()
        distances = np.zeros(equilibrium.shape[1])
        doubtful = self._doubtful()
        if doubtful.size:
            games = self.take(doubtful)
            rows = len(self.costs.scales)
            for start in np.vstack([np.zeros(rows), np.ones(rows), np.eye(rows)]):
                other, errors = games.solve(games.beliefs(np.tile(start[:, None], len(doubtful))), 1e-5)
                distance = np.abs(other - equilibrium[:, doubtful]).max(axis=0)
                further = (errors <= 1e-5) & (distance > np.maximum(distances[doubtful], _DIFFERENT))
                distances[doubtful[further]] = distance[further]
                farthest[:, doubtful[further]] = other[:, further]
        return distances > 0, farthest

    def _doubtful(self) -> Integers:
        """The markets in which undamped best responses to an empty market keep swinging.

        Rivals only lower profits, so those responses bound every equilibrium from above and below in turn, and
        where they meet there is just one. For a joint decision this is a screen and no proof.
        """
        games = self
        markets = np.arange(self.profits.shape[2])
        beliefs = self.beliefs(np.zeros(self.costs.scales.shape))
        swinging = np.ones(len(markets), dtype=bool)
        for number in range(_NARROWINGS):
            last = beliefs
            beliefs = games.respond(last)
            if number:
                swinging = np.abs(beliefs - last).max(axis=0, initial=0) > _DIFFERENT
            if not swinging.any():
                break
            if swinging.mean() < 0.5:
                kept = np.flatnonzero(swinging)
                games = games.take(kept)
                markets = markets[kept]
                beliefs = beliefs.take(kept, axis=1)
                swinging = swinging[kept]
        return markets[swinging]


def expected_profits(profits: Floats, probabilities: Floats) -> Floats:
    """VP^P from the profits in every configuration, when players enter independently."""
    return np.einsum("jcm,cm->jm", profits, independent_chances(probabilities)) / np.maximum(probabilities, _UNLIKELY)


def brand_choices(profits: Floats, overlap: Floats, costs: PrivateCosts) -> Floats:
    """The chances that a firm offers its first brand alone, its second alone, and both.

    Alone, a brand earns u, its profit less its own fixed cost, as before the merger. Together they earn u₁ + u₂ −
    `overlap`, which is not negative for substitutes. So both are offered if each u exceeds the overlap, and
    otherwise the better one is, if it pays.
    """
    pays = costs.below(profits)
    adds = costs.below(profits - np.maximum(overlap, 0))
    # Pr(0 < u < overlap and u is the better one) is integrated over the narrower shock, where it is smooth.
    widths = costs.scales * costs.form.stretch(profits)
    first = widths[0] <= widths[1]
    columns = np.arange(len(overlap))
    narrow = np.where(first, 0, 1), columns
    wide = np.where(first, 1, 0), columns
    narrow_wins = _wins(costs[narrow], costs[wide], profits[wide] - profits[narrow], adds[narrow], pays[narrow])
    either_wins = (1 - adds).prod(axis=0) - (1 - pays).prod(axis=0)
    wide_wins = np.maximum(either_wins - narrow_wins, 0)
    alone = adds * (1 - adds[::-1]) + np.where(first, [narrow_wins, wide_wins], [wide_wins, narrow_wins])
    return np.vstack([alone, adds.prod(axis=0)])


def _wins(own: PrivateCosts, other: PrivateCosts, lead: Floats, start: Floats, end: Floats) -> Floats:
    """The chance that the own cost is between two quantiles, and that the other's exceeds it by more than `lead`."""
    pieces = [(start, end)]
    if other.thresholds is not None:  # Its distribution has a kink there.
        kink = np.clip(own.below(other.costs(other.thresholds) - lead), start, end)
        pieces = [(start, kink), (kink, end)]
    chance = np.zeros(len(lead))
    for low, high in pieces:
        some = np.flatnonzero(high > low)
        length = (high - low)[some]
        costs = own[some].quantiles(low[some] + length * QUANTILES)
        chance[some] += length * (1 - QUANTILE_WEIGHTS @ other[some].below(costs + lead[some]))
    return chance


def independent_chances(probabilities: Floats) -> Floats:
    """Configurations × markets, from players × markets."""
    chances = np.ones((2 ** len(probabilities), probabilities.shape[1]))
    for place, enters in enumerate(np.maximum(probabilities, _UNLIKELY)):
        np.multiply(chances[: 2**place], enters, out=chances[2**place : 2 ** (place + 1)])
        chances[: 2**place] *= 1 - enters
    return chances


def _pair(beliefs: Floats) -> Floats:
    offered = np.maximum(beliefs[[0, 1, -1]], _UNLIKELY)
    return np.vstack([np.maximum(1 - offered.sum(axis=0), 0), offered])


def _adapted(damping: Floats, gap: Floats, last: Floats) -> Floats:
    """Rivals overshoot each other where competition is strong; shorter steps end the see-saw."""
    agreement = np.einsum("jm,jm->m", gap, last)
    half = np.einsum("jm,jm->m", last, last) / 2
    factor = 1 + 0.05 * (agreement > half) - 0.25 * (agreement < -half)
    return np.minimum(damping * factor, 1)
