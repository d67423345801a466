"""Codes of airports and carriers in any table."""

import pandas as pd

from latent_entry.reading import spelling
from latent_entry.reading.block import Block

# A renamed airport keeps its earlier code in every table, so that its routes and their history stay whole.
EARLIER_CODES = {"DJT": "PBI"}  # Palm Beach, renamed on 18 August 2026
NO_CARRIER = ["99", "--", ""]  # several carriers, a leg on the ground, and a blank


def airport_codes(block: Block, column: str) -> pd.Categorical:
    # Five digits would be BTS's airport ID, which no other table here uses.
    return block.codes(column, "[A-Z0-9]{3,4}", "an airport code such as ATL", _lasting_code)


def carrier_codes(block: Block, column: str) -> pd.Categorical:
    """As the ticket surveys write them, which includes those of NO_CARRIER."""
    return block.codes(column, "[A-Z0-9]{2,3}|--|", "a carrier code such as AA")


def _lasting_code(cell: str) -> str:
    code = spelling.code(cell)
    return EARLIER_CODES.get(code, code)
