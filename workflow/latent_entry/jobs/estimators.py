"""The setting `estimators`, and the other settings that name an estimate."""

from latent_entry.methods import METHODS
from latent_entry.pipeline.settings import Settings, merge, refuse

_CORRECTIONS = [method.name for method in METHODS.values() if method.first_step]
_OURS = [method.name for method in METHODS.values() if method.ours]


def for_estimators(settings: Settings) -> Settings:
    """Mergers and entry costs use only the estimates that the study makes."""
    chosen = settings["estimators"]
    if chosen is None:
        return settings
    known = f"The corrections are {', '.join(_CORRECTIONS)}."
    refuse(f"estimators: there is no estimator {name}. {known}" for name in chosen if name not in METHODS)
    if not set(chosen) & set(_CORRECTIONS):
        refuse([f"estimators: name at least one correction. OLS and 2SLS are always there. {known}"])

    predicting = [name for name in settings["merger"]["models"] if name in chosen or name not in _CORRECTIONS]
    behind_entry_costs = [name for name in (settings["entry_costs"]["model"], *_OURS) if name in chosen]
    changes: Settings = {
        "estimators": [name for name in _CORRECTIONS if name in chosen],
        "merger": {"models": predicting or ["2sls"]},
    }
    if behind_entry_costs:
        changes["entry_costs"] = {"model": behind_entry_costs[0]}
    return merge(settings, changes)
