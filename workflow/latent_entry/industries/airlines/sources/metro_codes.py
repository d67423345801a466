"""Follow a metropolitan area through the changes of its code."""

from collections.abc import Container

# One area under successive codes.
RENAMED = (
    (31100, 31080),  # Los Angeles, 2013
    (26180, 46520),  # Honolulu, 2013
    (42060, 42200),  # Santa Barbara, 2013
    (14060, 14010),  # Bloomington IL, 2013
    (29140, 29200),  # Lafayette IN, 2013
    (44600, 48260),  # Weirton-Steubenville, 2013
    (42260, 14600, 35840),  # Sarasota, 2007 and 2009
    (23020, 18880),  # Fort Walton Beach, 2009
    (46940, 42680),  # Vero Beach, 2005
    (19380, 19430),  # Dayton, 2018
    (39140, 39150),  # Prescott, 2018
    (17460, 17410),  # Cleveland, 2023
    (39100, 28880),  # Poughkeepsie, 2023
)
# Areas that became part of another in 2013.
ABSORBED = {
    39100: 35620,  # Poughkeepsie into New York, until 2018
    26100: 24340,  # Holland into Grand Rapids
    37380: 19660,  # Palm Coast into Daytona Beach
    11300: 26900,  # Anderson IN into Indianapolis
    11340: 24860,  # Anderson SC into Greenville
    37700: 25060,  # Pascagoula into Gulfport
}


def aliases(code: int) -> tuple[int, ...]:
    """The code, then any under which the same area has gone."""
    for codes in RENAMED:
        if code in codes:
            return (code, *codes)
    return (code,)


def find(cbsa: int, cbsa_2009: int, listed: Container[int]) -> int | None:
    """The code under which a population file lists an airport's metro.

    The 2009 code comes first: where the two differ, a file has it only if that area stands by itself.
    """
    for code in (cbsa_2009, cbsa):
        for candidate in aliases(code):
            if candidate in listed:
                return candidate
    return ABSORBED[cbsa] if cbsa in ABSORBED and ABSORBED[cbsa] in listed else None
