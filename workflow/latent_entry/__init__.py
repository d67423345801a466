"""Demand estimation with endogenous product entry (Aguirregabiria, Iaria and Sokullu, 2026).

The names in `__all__` are the public interface; see docs/api.md. Every workflow job imports this package, so
each name is loaded on first use.
"""

# ruff: noqa: F401
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from latent_entry import datasets
    from latent_entry.errors import IdentificationError, InputError
    from latent_entry.model.inputs.entrants import potential_entrants
    from latent_entry.model.inputs.random_coefficients import RandomCoefficients
    from latent_entry.model.model import Model
    from latent_entry.model.notices import EstimationWarning, IdentificationWarning
    from latent_entry.model.results.backtest import Backtest, backtest
    from latent_entry.model.results.comparison import Comparison, compare
    from latent_entry.model.results.costs import CostResults
    from latent_entry.model.results.counterfactual import Counterfactual
    from latent_entry.model.results.demand import Results
    from latent_entry.model.results.entry import EntryResults
    from latent_entry.model.results.entry_costs import EntryCosts
    from latent_entry.simulation.general.catalogue import simulate

_MODULES = {
    "model.results.backtest": ("Backtest", "backtest"),
    "model.results.comparison": ("Comparison", "compare"),
    "model.results.costs": ("CostResults",),
    "model.results.counterfactual": ("Counterfactual",),
    "model.inputs.entrants": ("potential_entrants",),
    "model.results.entry_costs": ("EntryCosts",),
    "model.results.entry": ("EntryResults",),
    "model.model": ("Model",),
    "model.notices": ("EstimationWarning", "IdentificationWarning"),
    "model.inputs.random_coefficients": ("RandomCoefficients",),
    "model.results.demand": ("Results",),
    "errors": ("IdentificationError", "InputError"),
    "simulation.general.catalogue": ("simulate",),
}

__all__ = [*sorted(name for names in _MODULES.values() for name in names), "datasets"]


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return import_module(f"{__name__}.datasets")
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
