"""What models and measures are called in print. An industry's own words are in `Words`."""

from latent_entry.methods import METHODS, RECOMMENDED, family, label

OURS = RECOMMENDED
"""The one estimator of ours that the paper shows."""
SUPERSEDED = tuple(name for name, method in METHODS.items() if method.ours and name != OURS)
"""Earlier ones of ours. The result files and the tables' CSV keep them."""

MEASURES = {
    "own_elasticity": "Own-price elasticity",
    "cross_elasticity": "Cross-price elasticity",
    "lerner": "Lerner index",
}
PAYOFFS = {
    "sigma_eta": "Private shock’s scale",
    "mean_expected_profit": "Mean expected profit",
    "mean_fixed_cost": "Mean fixed cost",
    "unobservables": "Unobservables’ share",
}
BRANDS = {"both": "Both brands", "best": "The better brand", "average": "The average brand"}
ENTRY = {"fixed": "Entry fixed", "free": "Entry free"}
UNCORRECTED = ("ols", "2sls")
# What has a column or a row without being an estimator of demand.
_OTHER_MODELS = {"probit": "Probit", "logit": "One-type logit", "pooled2": "Pooled, L = 2", "pooled3": "Pooled, L = 3"}
_PHRASES = {
    "probit": "the probit",
    "heckman": "Heckman’s correction",
    "semiparametric": "the semiparametric correction",
    "continuous": "the continuous-κ correction",
    "pooled": "the pooled mixture",
    "combined": "the combined correction",
}
_SHORT = {"pooled": "Pooled", "semiparametric": "Semipar.", "continuous": "Cont. κ"}


def is_mixture(model: str) -> bool:
    """One of the authors'."""
    return model.startswith("mixture")


def is_ours(model: str) -> bool:
    return model.startswith((OURS, *SUPERSEDED))


def model_name(model: str) -> str:
    if model in _OTHER_MODELS:
        return _OTHER_MODELS[model]
    return label(model) if family(model) in METHODS else model


def short_name(model: str) -> str:
    """For a column's head."""
    if is_mixture(model):
        return f"L = {model.removeprefix('mixture')}"
    return _SHORT.get(model) or model_name(model)


def case_name(model: str, entry: str) -> str:
    """Of a counterfactual."""
    return f"{short_name(model)}, {ENTRY[entry].lower()}"


def in_text(model: str) -> str:
    """For the middle of a sentence."""
    if is_mixture(model):
        return f"the {short_name(model)} mixture"
    return _PHRASES.get(model) or model_name(model)
