"""The count of what each cleaning rule drops."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

COLUMNS = ["step", "unit", "dropped", "remaining"]


def entry(step: str, unit: str, dropped: int, remaining: int) -> dict[str, Any]:
    return dict(zip(COLUMNS, (step, unit, int(dropped), int(remaining)), strict=True))


def total(entries: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """Entries of several quarters added up, in the order of the steps."""
    table = pd.DataFrame(list(entries), columns=COLUMNS)
    return table.groupby(["step", "unit"], sort=False, as_index=False).sum()
