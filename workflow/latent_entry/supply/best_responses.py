"""Bayesian Nash equilibria of many entry games with the same number of players. Markets are the last axis.

A configuration's number has a binary digit for each player, the first player's lowest.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from latent_entry.arrays import Booleans, Floats, Integers

TOLERANCE = 1e-9
_ROUNDS, _STEPS = 5000, 4
_UNLIKELY = 1e-20  # No chance is lower, so that what follows a player's entry stays defined.
_DIFFERENT = 1e-2  # Entry probabilities further apart belong to different equilibria.

# Gauss–Legendre on (0, 1), with the nodes drawn towards the ends, where a logit's quantiles are steep.
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_NODES, _WEIGHTS = (2 + 3 * _ROOTS - _ROOTS**3)[:, None] / 4, 0.75 * (1 - _ROOTS**2) * _WEIGHTS


@dataclass(frozen=True)
class EntryGames:
    """A player enters if its expected profit exceeds its fixed cost plus `scales` times a private logistic shock.

    Beliefs are entry probabilities. If the game is `joint`, one firm decides for the first two players, and
    beliefs hold the chances of the first alone, of the second alone, of each rival, and last of both.
    """

    profits: Floats
    """Players × configurations × markets, zero for a player who is out."""
    fixed_costs: Floats
    scales: Floats
    joint: bool = False

    def take(self, markets: Integers) -> "EntryGames":
        parts = ("profits", "fixed_costs", "scales")
        return replace(self, **{name: getattr(self, name).take(markets, axis=-1) for name in parts})

    def beliefs(self, probabilities: Floats) -> Floats:
        """Those of independent entry with these probabilities."""
        if not self.joint:
            return probabilities.astype(float)
        pair = _independent(probabilities[:2])
        return np.vstack([pair[1:3], probabilities[2:], pair[3:]])

    def chances(self, beliefs: Floats) -> Floats:
        """Of every configuration."""
        if not self.joint:
            return _independent(beliefs)
        return (_independent(beliefs[2:-1])[:, None] * _pair(beliefs)).reshape(self.profits.shape[1:])

    def expected_profits(self, beliefs: Floats) -> Floats:
        """VP^P, in a game that is not joint."""
        return np.einsum("jcm,cm->jm", self.profits, _independent(beliefs)) / np.maximum(beliefs, _UNLIKELY)

    def respond(self, beliefs: Floats) -> Floats:
        if not self.joint:
            return expit((self.expected_profits(beliefs) - self.fixed_costs) / self.scales)
        players, _, markets = self.profits.shape
        by_pair = np.einsum("jrcm,rm->jcm", self.profits.reshape(players, -1, 4, markets), _independent(beliefs[2:-1]))
        rivals = (by_pair[2:] * _pair(beliefs)).sum(axis=1) / np.maximum(beliefs[2:-1], _UNLIKELY)
        alone = by_pair[[0, 1], [1, 2]]
        overlap = alone.sum(axis=0) - by_pair[:2, 3].sum(axis=0)
        pair = brand_choices(alone - self.fixed_costs[:2], overlap, self.scales[:2])
        return np.vstack([pair[:2], expit((rivals - self.fixed_costs[2:]) / self.scales[2:]), pair[2:]])

    def solve(self, start: Floats, tolerance: float = TOLERANCE) -> tuple[Floats, Floats]:
        """The beliefs that damped best responses reach from `start`, and by market their gap to a best response."""
        games, solved, errors = self, start.copy(), np.zeros(start.shape[1])
        markets, beliefs, gap, damping = (
            np.arange(len(errors)),
            start,
            np.zeros(start.shape),
            np.full(len(errors), 0.85),
        )
        for _ in range(_ROUNDS):
            for _ in range(_STEPS):
                beliefs, last = beliefs + damping * gap, gap
                gap = games.respond(beliefs) - beliefs
                # Rivals overshoot each other where competition is strong; shorter steps end the see-saw.
                kept, size = (gap * last).sum(axis=0), (last**2).sum(axis=0)
                damping = np.minimum(
                    damping * np.where(kept < -0.5 * size, 0.75, np.where(kept > 0.5 * size, 1.05, 1)), 1
                )
            solved[:, markets], errors[markets] = beliefs, np.abs(gap).max(axis=0, initial=0)
            unsettled = np.flatnonzero(errors[markets] > tolerance)
            if not unsettled.size:
                break
            if len(unsettled) < 0.7 * len(markets):
                games, markets, damping = games.take(unsettled), markets[unsettled], damping[unsettled]
                beliefs, gap = beliefs.take(unsettled, axis=1), gap.take(unsettled, axis=1)
        return solved, errors

    def ambiguous(self, equilibrium: Floats) -> Booleans:
        """Whether a start with nobody, everybody or any one player in the market settles somewhere else."""
        players, _, markets = self.profits.shape
        found = np.zeros(markets, dtype=bool)
        for start in np.vstack([np.zeros(players), np.ones(players), np.eye(players)]):
            other, errors = self.solve(self.beliefs(np.tile(start[:, None], markets)), 1e-5)
            found |= (errors <= 1e-5) & (np.abs(other - equilibrium).max(axis=0, initial=0) > _DIFFERENT)
        return found


def brand_choices(payoffs: Floats, overlap: Floats, scales: Floats) -> Floats:
    """The chances that a firm offers its first brand alone, its second alone, and both.

    Alone, a brand earns u = its payoff + its own shock, as before the merger. Together they earn u₁ + u₂ −
    `overlap`, which is not negative for substitutes. So both are offered if each u exceeds the overlap, and
    otherwise the better one is, if it pays.
    """
    low, high = expit(-payoffs / scales), expit((np.maximum(overlap, 0) - payoffs) / scales)
    # Pr(0 < u < overlap and u is the better one) is integrated over the narrower shock, where it is smooth.
    first = scales[0] <= scales[1]
    start, end, mean, scale = (np.where(first, part, part[::-1]) for part in (low, high, payoffs, scales))
    quantiles = np.clip(start[0] + (end[0] - start[0]) * _NODES, 1e-300, 1 - 1e-16)
    narrow = (end[0] - start[0]) * (_WEIGHTS @ expit((mean[0] - mean[1] + scale[0] * logit(quantiles)) / scale[1]))
    wide = np.maximum(high.prod(axis=0) - low.prod(axis=0) - narrow, 0)
    alone = (1 - high) * high[::-1] + np.where(first, [narrow, wide], [wide, narrow])
    return np.vstack([alone, (1 - high).prod(axis=0)])


def _independent(probabilities: Floats) -> Floats:
    chances = np.ones((2 ** len(probabilities), probabilities.shape[1]))
    for place, enters in enumerate(np.maximum(probabilities, _UNLIKELY)):
        np.multiply(chances[: 2**place], enters, out=chances[2**place : 2 ** (place + 1)])
        chances[: 2**place] *= 1 - enters
    return chances


def _pair(beliefs: Floats) -> Floats:
    offered = np.maximum(beliefs[[0, 1, -1]], _UNLIKELY)
    return np.vstack([np.maximum(1 - offered.sum(axis=0), 0), offered])
