"""The first step's arrays for firms that choose among portfolios of products."""

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.entry.data import EntryData
from latent_entry.errors import InputError
from latent_entry.model.inputs.rows import combined
from latent_entry.model.inputs.sample import Sample

MAX_PORTFOLIOS = 63  # a firm: every non-empty set of six products


def portfolio_data(sample: Sample, basis: Floats, effects: Integers) -> EntryData:
    """From the `basis` and `effects` of each row.

    A portfolio's terms are those that a firm's products share, then the others once for each of its products.
    So the model nests independent logit decisions on the products.
    """
    offered = sample.wide(sample.offered)
    portfolios, firms = observed_portfolios(sample, offered)
    potential = ~(portfolios @ ~sample.potential)
    entered = np.array(
        [
            (offered[sample.owners == firm] == held[sample.owners == firm, None]).all(axis=0)
            for held, firm in zip(portfolios, firms, strict=True)
        ]
    )
    shared, wide = sample.constant_within(basis, sample.sellers), sample.wide(basis)
    width = shared.sum() + (~shared).sum() * portfolios.sum(axis=1).max()
    stacked = np.zeros((len(portfolios), width, len(sample.market_ids)))
    for option, held in enumerate(portfolios):
        terms = np.vstack([wide[held][0, shared], *wide[held][:, ~shared]])
        stacked[option, : len(terms)] = terms * potential[option]
    return EntryData(
        stacked, potential, entered, _effects(sample, effects, portfolios, potential), None, firms, portfolios
    )


def observed_portfolios(sample: Sample, offered: Booleans) -> tuple[Booleans, Integers]:
    """Portfolios × products, and the firm of each. The estimated probability of one never chosen is zero anyway."""
    found = []
    for firm, name in enumerate(sample.firm_ids):
        owned = sample.owners == firm
        chosen = np.unique(offered[owned][:, offered[owned].any(axis=0)].T, axis=0)[::-1]
        if len(chosen) > MAX_PORTFOLIOS:
            raise InputError(
                f"Firm {name} offers {len(chosen):,} different portfolios of its {owned.sum()} products, and the "
                f"mixture allows {MAX_PORTFOLIOS} a firm. Let products decide independently with `groups`, or "
                "merge them into fewer lines."
            )
        found.append(np.zeros((len(chosen), len(owned)), dtype=bool))
        found[-1][:, owned] = chosen[np.argsort(chosen.sum(axis=1), kind="stable")]
    return np.vstack(found), np.repeat(np.arange(len(found)), [len(part) for part in found])


def _effects(sample: Sample, effects: Integers, portfolios: Booleans, potential: Booleans) -> Integers:
    """A portfolio has its products' indicator if they share one, and else an indicator for their combination."""
    codes, count = np.zeros((effects.shape[1], *potential.shape), dtype=np.int64), 0
    for term, levels in zip(codes, effects.T, strict=True):
        wide = sample.wide(levels)
        members = np.empty((portfolios.sum(axis=1).max(), *potential.shape), dtype=np.int64)
        for option, held in enumerate(portfolios):
            members[:, option] = wide[held][np.minimum(np.arange(len(members)), held.sum() - 1)]
        term[potential] = count + combined(*members[:, potential])
        count = term.max() + 1
    return codes
