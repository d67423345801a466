"""Records that a Market file holds twice, as when extracts that overlap are joined."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from latent_entry.errors import InputError
from latent_entry.reading.block import Block, Mask

# Without MktID, a copy looks like an itinerary that flies one segment twice. Few do.
SUSPICIOUS_SHARE = 0.01
IMPOSSIBLE_SHARE = 0.2
REMEDY = "Passengers would count twice. Use the file as downloaded, or keep one copy of each record."
_SCRAMBLER = np.uint64(0x9E3779B97F4A7C15)


class RepeatFinder:
    """Remembers a hash of what identifies each record, and its line."""

    def __init__(self) -> None:
        self._unit = "line"
        self._hashes: list[NDArray[np.uint64]] = []
        self._proven: list[Mask] = []
        self._lines: list[NDArray[np.uint32]] = []

    def add(self, block: Block, kept: Mask, identity: list[NDArray[Any]], proves_copy: Mask) -> None:
        """`identity` are columns of whole numbers. Where `proves_copy`, no two true records can share them."""
        hashes = np.zeros(len(block), dtype=np.uint64)
        for column in identity:
            hashes ^= column.astype(np.uint64)
            hashes *= _SCRAMBLER
            hashes ^= hashes >> np.uint64(32)
        self._unit = block.unit
        self._hashes.append(hashes[kept])
        self._proven.append(proves_copy[kept])
        self._lines.append(block.lines[kept].astype(np.uint32))

    def check(self, market: Path, identity: str, advice: str, tolerated: float = SUSPICIOUS_SHARE) -> list[str]:
        """Refuse certain copies, and warn of likely ones beyond the share `tolerated`. `identity` names the columns."""
        ordered = np.concatenate(self._hashes)
        ordered.sort()
        recurring = ordered[1:][ordered[1:] == ordered[:-1]]
        if not len(recurring):
            return []
        total = len(ordered)
        del ordered
        hashes, proven, lines = self._records_among(recurring)
        repeated = np.ones(len(hashes), dtype=bool)
        repeated[np.unique(hashes, return_index=True)[1]] = False

        copies = repeated & proven
        if copies.any():
            second = copies.argmax()
            first = np.argmax(hashes == hashes[second])
            raise InputError(
                f"{market}, {self._unit} {lines[second]}: MktID repeats that of {self._unit} {lines[first]}; "
                f"repeated one-coupon records in all: {copies.sum():,}. {REMEDY}"
            )
        share = repeated.sum() / total
        finding = (
            f"{repeated.sum():,} of {total:,} one-coupon records repeat another's {identity}, "
            f"first on {self._unit} {lines[repeated.argmax()]}"
        )
        if share > IMPOSSIBLE_SHARE:
            raise InputError(f"{market}: {finding}. {REMEDY}")
        if share > tolerated:
            return [f"{market.name}: {finding}. They are kept, and count twice if they are copies. {advice}"]
        return []

    def _records_among(self, wanted: NDArray[np.uint64]) -> tuple[NDArray[np.uint64], Mask, NDArray[np.uint32]]:
        """The hash, the proof and the line of each record with one of the hashes `wanted`, which are in order."""
        hashes = np.concatenate(self._hashes)
        among = np.concatenate([_is_in(part, wanted) for part in self._hashes])
        return hashes[among], np.concatenate(self._proven)[among], np.concatenate(self._lines)[among]


def _is_in(values: NDArray[np.uint64], ordered: NDArray[np.uint64]) -> Mask:
    nearest = ordered.take(np.searchsorted(ordered, values), mode="clip")
    return np.asarray(nearest == values)
