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
    entered = np.zeros(potential.shape, dtype=bool)
    for option, (held, firm) in enumerate(zip(portfolios, firms, strict=True)):
        owned = sample.owners == firm
        entered[option] = (offered[owned] == held[owned, None]).all(axis=0)
    shared = sample.constant_within(basis, sample.sellers)
    wide = sample.wide(basis)
    width = shared.sum() + (~shared).sum() * portfolios.sum(axis=1).max()
    stacked = np.zeros((len(portfolios), width, len(sample.market_ids)))
    for option, held in enumerate(portfolios):
        terms = np.vstack([wide[held][0, shared], *wide[held][:, ~shared]])
        stacked[option, : len(terms)] = terms * potential[option]
    indicators = _effects(sample, effects, portfolios, potential)
    return EntryData(stacked, potential, entered, indicators, None, firms, portfolios)


def observed_portfolios(sample: Sample, offered: Booleans) -> tuple[Booleans, Integers]:
    """Portfolios × products, and the firm of each. The estimated probability of one never chosen is zero anyway."""
    by_firm = []
    for firm, name in enumerate(sample.firm_ids):
        owned = sample.owners == firm
        chosen = np.unique(offered[owned][:, offered[owned].any(axis=0)].T, axis=0)[::-1]
        if len(chosen) > MAX_PORTFOLIOS:
            raise InputError(
                f"Firm {name} offers {len(chosen):,} different portfolios of its {owned.sum()} products, and the "
                f"mixture allows {MAX_PORTFOLIOS} a firm. Let products decide independently with `groups`, or "
                "merge them into fewer lines."
            )
        portfolios = np.zeros((len(chosen), len(owned)), dtype=bool)
        portfolios[:, owned] = chosen[np.argsort(chosen.sum(axis=1), kind="stable")]
        by_firm.append(portfolios)
    firms = np.repeat(np.arange(len(by_firm)), [len(portfolios) for portfolios in by_firm])
    return np.vstack(by_firm), firms


def _effects(sample: Sample, effects: Integers, portfolios: Booleans, potential: Booleans) -> Integers:
    """A portfolio has its products' indicator if they share one, and else an indicator for their combination."""
    codes = np.zeros((effects.shape[1], *potential.shape), dtype=np.int64)
    count = 0
    for term, levels in zip(codes, effects.T, strict=True):
        wide = sample.wide(levels)
        members = np.empty((portfolios.sum(axis=1).max(), *potential.shape), dtype=np.int64)
        for option, held in enumerate(portfolios):
            members[:, option] = wide[held][np.minimum(np.arange(len(members)), held.sum() - 1)]
        term[potential] = count + combined(*members[:, potential])
        count = term.max() + 1
    return codes
