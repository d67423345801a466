"""The Bayesian Nash equilibrium of the entry game, given one latent type."""

import numpy as np
from scipy.special import expit

from latent_entry.arrays import Floats
from latent_entry.supply.profits import PricingGame, average_over_rivals, configurations

TOLERANCE = 1e-8
_CASES = 2**13  # configurations iterated together; few enough to stay in cache
_ROUNDS, _STEPS = 100_000, 4


def entry_equilibrium(
    game: PricingGame, consumers: Floats, fixed_costs: Floats, scales: Floats
) -> tuple[Floats, Floats]:
    """Entry probabilities P = Λ((VP^P − fc) / σ_η) and the expected profits VP^P, each as products × markets.

    `scales` is products × 1. Where there are several equilibria, this is the one that damped best responses
    reach from a market that nobody enters, so the choice depends on the market's characteristics alone.
    """
    markets, entrants = configurations(game.players)
    profits = game.profits(markets, entrants)[0] * consumers[markets]
    thresholds = np.where(game.players, fixed_costs, np.inf)
    cases = np.bincount(markets, minlength=len(consumers))
    first_case = np.cumsum(cases) - cases
    beliefs, expected, gaps = np.zeros((3, *thresholds.shape))
    damping, unsettled = np.full(len(consumers), 0.85), np.flatnonzero(cases)

    for _ in range(_ROUNDS):
        if not unsettled.size:
            return expit((expected - thresholds) / scales), expected
        for batch in np.split(unsettled, np.flatnonzero(np.diff(np.cumsum(cases[unsettled]) // _CASES)) + 1):
            local = np.repeat(np.arange(len(batch)), cases[batch])
            rows = np.arange(len(local)) + (first_case[batch] - np.cumsum(cases[batch]) + cases[batch])[local]
            payoffs = profits.take(rows, axis=1), local, entrants.take(rows, axis=1)
            for _ in range(_STEPS):
                expected[:, batch] = average_over_rivals(*payoffs, beliefs.take(batch, axis=1))
                last = gaps[:, batch]
                gaps[:, batch] = gap = expit((expected[:, batch] - thresholds[:, batch]) / scales) - beliefs[:, batch]
                # Rivals overshoot each other where competition is strong; shorter steps end the see-saw.
                damping[batch] *= np.where((gap * last).sum(axis=0) < -0.5 * (last**2).sum(axis=0), 0.75, 1)
                beliefs[:, batch] += damping[batch] * gap
        unsettled = unsettled[np.abs(gaps[:, unsettled]).max(axis=0) > TOLERANCE]
    raise ArithmeticError(f"Best responses did not settle in {len(unsettled)} markets.")
