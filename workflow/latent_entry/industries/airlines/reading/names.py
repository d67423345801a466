"""What the agencies' file names say about their content."""

import re

from latent_entry.industries.airlines.sources.periods import Quarter

_YEAR = r"(?<!\d)((?:19|20)\d\d)"


def year_in(name: str) -> int | None:
    """2012 for acs_2012.json, ACSDT1Y2012.B01003-2024-05-01T101500.csv and ACS_12_1YR_B01003_with_ann.csv."""
    agency = re.search(r"ACS[A-Z]{2}\dY(\d{4})|ACS_(\d\d)_\dYR", name, re.IGNORECASE)
    if agency:
        return int(agency[1] or f"20{agency[2]}")
    years = set(re.findall(_YEAR + r"(?!\d)", name))
    return int(years.pop()) if len(years) == 1 else None


def quarter_in(name: str) -> Quarter | None:
    """(2012, 1) for a name with 2012_1 or 2012Q1."""
    match = re.search(_YEAR + r"(?:_|[_ -]?Q)([1-4])(?!\d)", name, re.IGNORECASE)
    return (int(match[1]), int(match[2])) if match else None


def db1b(table: str, quarter: Quarter) -> str:
    return f"Origin_and_Destination_Survey_DB1B{table}_{quarter[0]}_{quarter[1]}.zip"


def t100(suffix: int | str) -> str:
    return f"T_T100D_SEGMENT_US_CARRIER_ONLY_{suffix}.zip"


def acs(year: int) -> str:
    return f"acs_{year}.json"


def fill(address: str, **values: object) -> str:
    """An address with values for its {names}. Any other braces stay."""
    for name, value in values.items():
        address = address.replace(f"{{{name}}}", str(value))
    return address
