"""The designs of the targets `montecarlo` and `extensions`, and the default airline industry."""

from dataclasses import replace
from functools import partial
from typing import Any

from latent_entry.demand.random_coefficients import load_pyblp
from latent_entry.errors import InputError
from latent_entry.industries.airlines import specification
from latent_entry.model.inputs.random_coefficients import RandomCoefficients
from latent_entry.montecarlo.extras import entry_costs, merger, pooled_choice, supply, type_choices
from latent_entry.montecarlo.harness import Design
from latent_entry.simulation.airline import example2, oligopoly
from latent_entry.simulation.general import strains
from latent_entry.simulation.general.catalogue import DESIGNS

EFFORT = 0.05  # These types are far apart, and a handful of descents finds them.
_PROBITS = ("heckman", "semiparametric", "continuous")
_ESTIMATORS: dict[str, dict[str, Any]] = {
    **{method: {"method": method} for method in ("ols", "2sls", *_PROBITS)},
    "continuous": {"method": "continuous", "shifter": specification.SHIFTER},
    **{f"mixture{types}": {"types": types} for types in (2, 3)},
    "pooled": {"method": "pooled"},
}
_TOO_MANY = {"pooled3": {"method": "pooled", "types": 3, "penalties": "pooled"}}
_STRAINS = {
    "slopes": (strains.slopes, {"entry": "sieve(quality, wage, rent, degree=2)"}),
    # Rivals play no part in entry here. Their terms give the sieve room to learn single routes by heart.
    "persistent": (
        strains.persistent,
        {"entry": "sieve(quality, wage, rent, rivals(quality), rivals(wage), degree=2)", "clusters": "route"},
    ),
}


def make_design(name: str) -> Design:
    if name in ("random_coefficients", "multi_product", "dynamic"):
        return _extension(name)
    if name in _STRAINS:
        return _strain(name)
    industries = {"example2": example2.industry, "default": oligopoly.default_industry, **oligopoly.INDUSTRIES}
    if name not in industries:
        raise InputError(f"There is no Monte Carlo design {name}. Use one of {', '.join([*industries, *_STRAINS])}.")
    sieve = {"degree": 2, "type_intercepts": name != "default", "dynamic": False}
    model = specification.arguments({"entry": sieve, "model": {}}) | {"search": "paper", "effort": EFFORT}
    design = Design(industries[name], model, _ESTIMATORS, None, (type_choices, pooled_choice))
    two_types = replace(design, estimators=_ESTIMATORS | _TOO_MANY, true_types=2)
    return {
        "none": two_types,
        # A mixture with more types than the truth is not identified, and refitting it would cost more than all else.
        "finite": replace(two_types, extras=(*design.extras, supply), refitted=(*_PROBITS, "mixture2")),
        "merger": replace(
            two_types,
            estimators=_some("2sls", "mixture2") | {"pooled2": {"method": "pooled", "types": 2}},
            extras=(partial(entry_costs, "pooled2"), partial(merger, "pooled2")),
        ),
        "default": Design(
            industries[name],
            model | {"pooling": {"clusters": specification.HELD_OUT}},
            _some("2sls", "mixture3", "pooled"),
            3,
        ),
    }.get(name, design)


def _some(*names: str) -> dict[str, dict[str, Any]]:
    return {name: _ESTIMATORS[name] for name in names}


def _strain(name: str) -> Design:
    industry, entry = _STRAINS[name]
    model = {"demand": "prices + quality", "instruments": "wage", "effort": EFFORT, **entry}
    estimators = _some("2sls", "mixture2", "mixture3", "pooled") | _TOO_MANY
    return Design(lambda markets, _: partial(industry, markets), model, estimators, 2, (type_choices, pooled_choice))


def _extension(name: str) -> Design:
    model: dict[str, Any] = {"demand": "prices + quality", "entry": "quality + wage + rent", "effort": EFFORT}
    estimators = _some("2sls", "mixture2")
    if name == "random_coefficients":
        pyblp = load_pyblp()
        model["instruments"] = "wage + I(quality**2) + rivals(quality) + quality:rivals(quality)"
        model["random_coefficients"] = RandomCoefficients(
            "0 + quality",
            # These tolerances leave errors near a hundredth of a standard error, and halve the time.
            optimization=pyblp.Optimization("l-bfgs-b", {"ftol": 0, "gtol": 0.1}),
            iteration=pyblp.Iteration("squarem", {"atol": 1e-6}),
        )
    elif name == "multi_product":
        model["instruments"] = "wage + rent + nestmates(quality) + nestmates(wage + rent)"
    else:
        model |= {"demand": "prices + quality + lagged", "instruments": "wage", "panel": ("town", "year")}
        # A type may change, so its log odds level off as incumbents multiply. The default state is linear in them.
        cubic = {"model": {"state": "each(lagged) + I(total(lagged)**2) + I(total(lagged)**3)"}}
        estimators = {"2sls": estimators["2sls"], "static_mixture2": {"model": {"state": "0"}}, "mixture2": {}}
        estimators["cubic_mixture2"] = cubic
    estimators |= _some("pooled") | _TOO_MANY
    industry = DESIGNS[name]
    return Design(
        lambda markets, _: partial(industry, markets), model, estimators, 2, (pooled_choice,), stream="extensions"
    )
