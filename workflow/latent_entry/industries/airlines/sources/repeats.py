"""Records that a DB1B Market file holds twice, as when extracts that overlap are joined."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from latent_entry.errors import InputError
from latent_entry.reading.block import Block

# Without MktID, a copy looks like an itinerary that flies one segment twice. Few do.
SUSPICIOUS, IMPOSSIBLE = 0.01, 0.2
REMEDY = "Passengers would count twice. Use the file as downloaded, or keep one copy of each record."


def marks(block: Block, rows: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """For each row a hash of what identifies it, whether that is enough to prove a copy, and its line."""
    record = block.numbers("record", missing=("", "NA")) if "record" in block else np.zeros(len(block))
    identity = pd.DataFrame({"record": record, **{name: rows[name] for name in ("itinerary", "origin", "dest")}})
    return {
        "identity": pd.util.hash_pandas_object(identity, index=False).to_numpy(),
        # A MktID ends in the market's number within its itinerary, unless a spreadsheet has rounded it.
        "numbered": record % 100 > 0,
        "line": block.lines.astype(np.uint32),
    }


def check(market: Path, identity: NDArray[Any], numbered: NDArray[Any], line: NDArray[Any]) -> list[str]:
    """Refuse certain copies, and warn of likely ones."""
    ordered = np.sort(identity)
    if (ordered[1:] != ordered[:-1]).all():
        return []
    repeated = pd.Index(identity).duplicated()
    if (copies := repeated & numbered).any():
        second = copies.argmax()
        raise InputError(
            f"{market}, line {line[second]}: MktID repeats that of line {line[identity == identity[second]][0]}; "
            f"repeated one-coupon records in all: {copies.sum():,}. {REMEDY}"
        )
    found = (
        f"{repeated.sum():,} of {len(repeated):,} one-coupon records repeat another's ItinID, Origin and Dest, "
        f"first on line {line[repeated.argmax()]}"
    )
    if repeated.mean() > IMPOSSIBLE:
        raise InputError(f"{market}: {found}. {REMEDY}")
    advice = "They are kept, and count twice if they are copies. A file with the column MktID would tell."
    return [f"{market.name}: {found}. {advice}"] if repeated.mean() > SUSPICIOUS else []
