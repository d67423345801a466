"""What the Market tables of DB1B and DB1C have in common."""

import numpy as np

from latent_entry.industries.airlines.reading.codes import NO_CARRIER, airport_codes, carrier_codes
from latent_entry.industries.airlines.surveys.tickets import Account, Tickets
from latent_entry.reading.block import Block, Mask

MISSING = ("", "NA", "Null", "NULL", "null")
NEGATIVE = "It cannot be negative: correct or remove the row."

SEVERAL_COUPONS = "More than one coupon"
NO_SELLER = "No identified ticketing carrier"
INCOMPLETE = "No fare, passengers or distance"

# Columns that give a table away, as `spelling.key` writes them. DB1C's Ticket table has DollarCred too.
DB1C_TELLTALES = {
    "the DB1C Market table": {"mktamount", "mktamout", "mkttax"},
    "the DB1C Ticket table": {"totalamount", "taxamount"},
    "the DB1C Product table": {"totalamt", "numpax"},
}
OTHER_TELLTALES = {
    "the DB1B Market table": {"mktfare", "marketfare", "mktcoupons", "marketcoupons"},
    "the DB1B Coupon table": {"seqnum", "coupontype", "fareclass"},
    "the DB1B Ticket table": {"dollarcred", "itinfare"},
    "a T-100 table": {"departuresperformed", "uniquecarrier"},
}


def other_table(keys: set[str], expected: str) -> str | None:
    """Which table a header belongs to, if it is a known one and not the one expected."""
    is_db1c = bool(keys & {"rpmonth", "schflmonth", "schflmo"}.union(*DB1C_TELLTALES.values()))
    telltales = DB1C_TELLTALES if is_db1c else OTHER_TELLTALES
    likely = [name for name, columns in telltales.items() if keys & columns]
    return likely[0] if likely and expected not in likely else None


def read_tickets(block: Block, account: Account) -> Tickets:
    """Every row of a block. A number that is missing is NaN."""
    tickets = Tickets(
        origin=account.numbered(airport_codes(block, "origin")),
        dest=account.numbered(airport_codes(block, "dest")),
        carrier=account.numbered(carrier_codes(block, "carrier")),
        operator=account.numbered(carrier_codes(block, "operator")),
        passengers=block.numbers("passengers", missing=MISSING),
        fare=block.numbers("fare", missing=MISSING),
        miles=block.numbers("miles", missing=MISSING),
    )
    block.refuse(tickets.passengers < 0, "passengers", NEGATIVE)
    block.refuse(tickets.miles < 0, "miles", NEGATIVE)
    is_fraction = tickets.passengers > np.floor(tickets.passengers)
    block.refuse(is_fraction, "passengers", "Give a whole number: the sample's count, before any scaling.")
    return tickets


def has_no_seller(tickets: Tickets, account: Account) -> Mask:
    is_no_carrier = np.zeros(len(account.codes), dtype=bool)
    is_no_carrier[[account.codes[code] for code in NO_CARRIER if code in account.codes]] = True
    return is_no_carrier[tickets.carrier]


def is_incomplete(tickets: Tickets) -> Mask:
    complete = (tickets.passengers > 0) & (tickets.miles > 0) & ~np.isnan(tickets.fare)
    return np.asarray(~complete | (tickets.origin == tickets.dest))
