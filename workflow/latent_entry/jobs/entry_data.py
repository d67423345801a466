"""The first step's arrays, for the jobs that search. An edit to the second step must not repeat a search, so this
imports only the part of `Model` that reads the entry data.
"""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import pandas as pd

from latent_entry.arrays import Floats
from latent_entry.model.inputs.entry_design import EntryDesign
from latent_entry.model.inputs.sample import Roles, Sample, read_sample

_ROLES = [field.name for field in fields(Roles)]


def sample_of(frame: pd.DataFrame, arguments: Mapping[str, Any]) -> Sample:
    """What `Model(frame, **arguments)` has as its `sample`."""
    return read_sample(frame, Roles(**{name: value for name, value in arguments.items() if name in _ROLES}))


def entry_design(frame: pd.DataFrame, arguments: Mapping[str, Any]) -> EntryDesign:
    """What it has as its `entry_design`."""
    formulas = {name: value for name, value in arguments.items() if name not in _ROLES}
    return EntryDesign(sample_of(frame, arguments), **formulas)


def needed_derivatives(design: EntryDesign, shifter: str | None) -> dict[str, Floats]:
    """Those that the elasticities and the continuous correction take. With `groups` there would be too many."""
    if design.sample.roles.groups is not None:
        return {}
    names = [name for name in design.variables if name == shifter or not design.sample.multiproduct]
    return {name: design.derivatives(name) for name in names}


def regressor_facts(design: EntryDesign) -> dict[str, list[str]]:
    """The continuous variables of the entry model, and those that drop out because they never vary."""
    if design.sample.roles.groups is not None:
        return {"regressors": list(design.variables), "dropped": []}
    regressors = design.regressors()
    constant = [name for name, values in regressors.items() if values.min() == values.max()]
    return {"regressors": list(regressors), "dropped": constant}
