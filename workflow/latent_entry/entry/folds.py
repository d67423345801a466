"""Folds of whole clusters, and the likelihood of those held out."""

import hashlib
from collections.abc import Iterable

import numpy as np

from latent_entry.arrays import Floats
from latent_entry.entry.mixture import Mixture
from latent_entry.errors import InputError


class Folds:
    """Clusters are dealt out in the order of their names' hashes, so nothing but the set of names matters."""

    def __init__(self, names: Iterable[object], count: int) -> None:
        texts = [str(name) for name in names]
        order = sorted(set(texts), key=lambda text: hashlib.sha256(text.encode(errors="backslashreplace")).digest())
        if len(order) < count:
            raise InputError(
                f"The pooled mixture is chosen on {count} folds of whole clusters, but there are only {len(order)} "
                "clusters. Use finer clusters, or fix its number of types and both penalties."
            )
        ranks = {text: rank for rank, text in enumerate(order)}
        self.count = count
        self.clusters = np.array([ranks[text] for text in texts])

    def training(self, fold: int) -> Floats:
        """Weights on the markets, zero in the fold. Fold number `count` holds nothing out."""
        return (self.clusters % self.count != fold).astype(float)

    def held_out(self, model: Mixture, parameters: Floats) -> Floats:
        """By cluster, the log-likelihood of the markets to which the model gives no weight."""
        return np.bincount(self.clusters, np.where(model.weights == 0, model.market_log_likelihoods(parameters), 0))


def paired_errors(by_cluster: Floats, reference: int) -> Floats:
    """For candidates × clusters, the standard error of each candidate's total less that of the `reference`."""
    return (by_cluster - by_cluster[reference]).std(axis=1, ddof=1) * np.sqrt(by_cluster.shape[1])
