"""Folds of whole clusters, and the one-standard-error rule on their held-out likelihood."""

import hashlib
from collections.abc import Iterable

import numpy as np

from latent_entry.arrays import Floats, Integers
from latent_entry.errors import InputError


def cluster_ranks(names: Iterable[object], folds: int) -> Integers:
    """Each market's cluster, numbered in the order of the names' hashes. Its fold is that number modulo `folds`.

    So the folds are even in clusters, and depend on nothing but the set of names.
    """
    texts = [str(name) for name in names]
    order = sorted(set(texts), key=lambda text: hashlib.sha256(text.encode(errors="backslashreplace")).digest())
    if len(order) < folds:
        raise InputError(
            f"The pooled mixture is chosen on {folds} folds of whole clusters, but there are only {len(order)} "
            "clusters. Use finer clusters, or fix its number of types and both penalties."
        )
    ranks = {text: rank for rank, text in enumerate(order)}
    return np.array([ranks[text] for text in texts])


def paired_errors(by_cluster: Floats, reference: int) -> Floats:
    """For candidates × clusters, the standard error of each candidate's total less that of the `reference`."""
    return (by_cluster - by_cluster[reference]).std(axis=1, ddof=1) * np.sqrt(by_cluster.shape[1])
