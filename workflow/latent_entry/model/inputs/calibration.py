"""The argument `calibration`, checked and turned into a target for the offered rows."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from latent_entry.arrays import Booleans
from latent_entry.demand.calibration import price_parts
from latent_entry.demand.data import Calibration, DemandData
from latent_entry.demand.elasticities import slopes_down
from latent_entry.errors import InputError
from latent_entry.model.inputs.sample import Sample

KINDS = ("price_coefficient", "margin", "market_elasticity")
_EXAMPLES = "{'price_coefficient': -1.2}, {'margin': 0.4, 'firm': 'A'} or {'market_elasticity': -1.5}"


def read_calibration(given: Mapping[str, Any] | None, data: DemandData, sample: Sample) -> Calibration | None:
    """None if nothing is calibrated. A key whose value is None counts as absent, as in a configuration."""
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise InputError(f"`calibration` must be a mapping such as {_EXAMPLES}, not {given!r}.")
    unknown = [key for key in given if key not in (*KINDS, "firm", "market_size")]
    if unknown:
        raise InputError(f"`calibration` has no key {unknown[0]!r}. It takes the forms {_EXAMPLES}.")
    given = {key: value for key, value in given.items() if value is not None}
    if not given:
        return None
    kinds = [kind for kind in KINDS if kind in given]
    if len(kinds) != 1:
        raise InputError(
            f"`calibration` sets one parameter, so it needs exactly one of {', '.join(KINDS)}; it has {len(kinds)}."
        )
    kind = kinds[0]
    if "firm" in given and kind != "margin":
        raise InputError(f"`firm` in `calibration` goes with `margin`, not with `{kind}`.")
    value = _checked_value(kind, given[kind], data)
    if kind == "margin":
        sample.require_ownership_by_firm()

    weights = sample.sizes(given.get("market_size"))[data.demand_markets]
    if "firm" not in given:
        return Calibration(kind, value, weights)
    return Calibration(kind, value, weights * _rows_of(given["firm"], sample), str(given["firm"]))


def _checked_value(kind: str, given: object, data: DemandData) -> float:
    if len(data.priced) > 1:
        raise InputError(f"Calibration sets one price coefficient, but `demand` has {', '.join(data.priced)}.")
    if isinstance(given, bool) or not isinstance(given, Real) or not np.isfinite(float(given)):
        raise InputError(f"`{kind}` in `calibration` must be a number, not {given!r}.")
    value = float(given)
    if kind == "margin" and not 0 < value < 1:
        raise InputError(f"`margin` is (price − cost) / price, such as 0.4 for 40%, and so not {value:g}.")
    if kind == "market_elasticity" and value >= 0:
        raise InputError(f"`market_elasticity` must be negative, since demand falls with prices. It is {value:g}.")
    if kind == "market_elasticity" and data.budget is not None and value >= -1:
        raise InputError(
            f"`market_elasticity` is {value:g}, but constant-expenditure demand always has one below -1: spending "
            "falls when prices rise."
        )
    for coefficient in [value] if kind == "price_coefficient" else [-1.0, 1.0]:
        if slopes_down(data, *price_parts(data, coefficient)):
            return value
    if kind == "price_coefficient":
        raise InputError(f"With a `price_coefficient` of {value:g}, utility does not fall with the price.")
    raise InputError(f"No coefficient on {data.priced[0]} makes utility fall with the price in every row.")


def _rows_of(firm: object, sample: Sample) -> Booleans:
    """Among the offered rows. A configuration cannot tell the firm 7 from the firm "7", so either names it."""
    names = [str(name) for name in sample.firm_ids]
    if str(firm) not in names:
        shown = ", ".join(names[:12]) + (", …" if len(names) > 12 else "")
        raise InputError(f"`calibration` names the firm {firm!r}, which the data lack. They have {shown}.")
    return sample.firms[sample.offered] == names.index(str(firm))
