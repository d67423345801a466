"""Every estimator of demand, one record each. Python, the workflow and the paper all read this list."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from latent_entry.arrays import Floats
from latent_entry.demand.controls import (
    Correction,
    LatentTypes,
    LogDerivatives,
    MillsPowers,
    TypesAndOwnShocks,
    expected_sales,
)
from latent_entry.demand.data import DemandData
from latent_entry.errors import InputError

Controls = Callable[[Any, DemandData, Sequence[Floats]], Correction]
"""From the entry model, the demand rows, and the derivatives of the entry terms in the `shifter` if there is one."""
RECOMMENDED = "combined"
"""The one estimator of ours that the console and the paper show."""


@dataclass(frozen=True)
class Method:
    """One treatment of selection, and so one column of the demand table."""

    name: str
    """As in `Model.fit`, and in the column `model` of result files."""
    label: str
    """In tables and figures."""
    first_step: str | None = None
    """The entry model behind its controls: probit, mixture, pooled or combined."""
    controls: Controls | None = None
    arguments: tuple[str, ...] = ()
    """Those of `Model.fit` that belong to it."""
    instrumented: bool = True
    ours: bool = False
    """Whether it is our addition to the paper's estimators."""

    def estimate_name(self, first_step: str) -> str:
        """The paper's mixture is fitted for several numbers of types, and its name says which: mixture3."""
        return first_step if family(first_step) == self.name else self.name


METHODS = {
    method.name: method
    for method in (
        Method("ols", "OLS", instrumented=False),
        Method("2sls", "2SLS"),
        Method("heckman", "Heckman", "probit", lambda probit, *_: MillsPowers(probit, degree=1)),
        Method("semiparametric", "Semiparametric", "probit", lambda probit, *_: MillsPowers(probit, degree=3)),
        Method(
            "continuous",
            "Continuous κ",
            "probit",
            lambda probit, _, derivatives: LogDerivatives(probit, derivatives),
            arguments=("shifter",),
        ),
        Method("mixture", "Mixture", "mixture", lambda mixture, *_: LatentTypes(mixture), arguments=("types",)),
        Method(
            "pooled",
            "Pooled mixture",
            "pooled",
            lambda mixture, *_: LatentTypes(mixture),
            arguments=("types", "common", "deviation"),
            ours=True,
        ),
        Method(
            "combined",
            "Combined",
            "combined",
            lambda mixture, data, _: TypesAndOwnShocks(mixture, expected_sales(data)),
            arguments=("types", "common", "deviation"),
            ours=True,
        ),
    )
}


def method_named(name: object) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"`method` must be one of {', '.join(METHODS)}, not {name!r}.")
    return METHODS[name]


def family(name: str) -> str:
    """The name of an estimate or a first step without its number of types: mixture for mixture3."""
    return name.rstrip("0123456789")


def label(name: str) -> str:
    """Of an estimate, such as heckman or mixture3."""
    method = METHODS[family(name)]
    types = name.removeprefix(method.name)
    return f"{method.label}, L = {types}" if types else method.label
