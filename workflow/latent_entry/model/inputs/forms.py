"""The form of demand: each consumer buys one unit, as in the paper, or spends a fixed budget."""

from numbers import Real

import numpy as np

from latent_entry.arrays import Floats, Integers
from latent_entry.demand.data import PriceTerms
from latent_entry.errors import InputError
from latent_entry.model.inputs.rows import Rows

FORMS = ("unit", "expenditure")


def read_budget(form: str, budget: float | None, rows: Rows, markets: Integers) -> float | None:
    """What a consumer spends, or None under unit demand. `rows` are the offered ones, and lie in these `markets`.

    The default is the mean price paid, with which the outside good has the same mean share in both forms.
    """
    if form not in FORMS:
        raise InputError(f"`form` must be 'unit' or 'expenditure', not {form!r}.")
    if form == "unit":
        if budget is not None:
            raise InputError("`budget` belongs to the form 'expenditure'. Set `form` to that, or leave `budget` out.")
        return None
    if budget is not None and (isinstance(budget, bool) or not isinstance(budget, Real) or not 0 < budget < np.inf):
        raise InputError(f"`budget` must be a positive number, in the unit of `prices`, not {budget!r}.")

    shares = rows.numbers("shares")
    spending = shares * rows.numbers("prices")
    amount = float(spending.sum() / shares.sum() if budget is None else budget)
    by_market = np.bincount(markets, spending)
    origin = "the mean price paid" if budget is None else "as given"
    rows.refuse(
        by_market[markets] >= amount * (1 - 1e-12),
        f"A market spends the whole `budget` of {amount:.4g} a consumer ({origin}) or more",
        f"The outside good needs a share of it: set `budget` above {by_market.max():.4g}, in the unit of `prices`.",
    )
    return amount


def demand_shares(rows: Rows, budget: float | None) -> Floats:
    """Of the consumers, or of their budget if they have one."""
    shares = rows.numbers("shares")
    return shares if budget is None else shares * rows.numbers("prices") / budget


def require_log_price(terms: PriceTerms | None) -> None:
    if terms is None or terms.linear.any():
        names = "prices" if terms is None else ", ".join(terms.names)
        raise InputError(
            f"Constant-expenditure demand depends on the log of the price alone, but `demand` has {names}. Write "
            "`prices` by itself, which then stands for its log, or write `log(prices)` in every term."
        )
