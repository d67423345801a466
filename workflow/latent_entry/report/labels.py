"""What models and terms are called in print."""

TERMS = {
    "price": "Price (α)",
    "within_share": "Nesting (σ)",
    "distance": "Distance",
    "distance_sq": "Distance squared",
    "presence": "Airport presence",
}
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
ENTRY_TERMS = {
    "type_probability": "Probability",
    "size": "Market size",
    "distance": "Distance",
    "own_hub": "Own hub",
    "rival_hub": "Rivals’ hubs",
}
# The workflow's files call a price a fare, and a quantity passengers.
EFFECTS = {
    "fare": "Fares",
    "price": "Prices",
    "passengers": "Passengers",
    "quantity": "Quantity",
    "consumer_surplus_share": "Consumer surplus",
}
MARKETS = {"overlap": "overlap markets", "all": "all markets"}
BRANDS = {"both": "Both brands", "best": "The better brand", "average": "The average brand"}
ENTRY = {"fixed": "Entry fixed", "free": "Entry free"}
_MODELS = {
    "ols": "OLS",
    "2sls": "2SLS",
    "probit": "Probit",
    "heckman": "Heckman",
    "semiparametric": "Semiparametric",
    "continuous": "Continuous κ",
    "pooled": "Pooled mixture",
    **{f"pooled{types}": f"Pooled, L = {types}" for types in (2, 3)},
    "logit": "One-type logit",
}
_PHRASES = {
    "probit": "the probit",
    "heckman": "Heckman’s correction",
    "semiparametric": "the semiparametric correction",
    "continuous": "the continuous-κ correction",
    "pooled": "the pooled mixture",
}
_SHORT = {"pooled": "Pooled", "semiparametric": "Semipar.", "continuous": "Cont. κ"}


def is_mixture(model: str) -> bool:
    return model.startswith("mixture")


def model_name(model: str) -> str:
    return f"Mixture, {short_name(model)}" if is_mixture(model) else _MODELS.get(model, model)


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


def entry_term(term: str) -> str:
    """For the middle of a sentence. A user's variable keeps its spelling."""
    return ENTRY_TERMS[term].lower() if term in ENTRY_TERMS else term


def code_point(character: str) -> str:
    """What stands for a character that the font lacks, so that two names never print alike."""
    return f"[U+{ord(character):04X}]"
