"""The designs of the targets `montecarlo` and `extensions`, and the simulated source's airline industries."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.demand.random_coefficients import load_pyblp
from latent_entry.errors import InputError
from latent_entry.industries.airlines import specification
from latent_entry.model.inputs.random_coefficients import RandomCoefficients
from latent_entry.montecarlo.extras import entry_costs, merger, pooled_choice, supply, type_choices
from latent_entry.montecarlo.harness import Experiment
from latent_entry.simulation import games
from latent_entry.simulation.airline import example2, oligopoly
from latent_entry.simulation.airline.parameters import PRESETS
from latent_entry.simulation.general import strains
from latent_entry.simulation.general.catalogue import DESIGNS
from latent_entry.simulation.general.market import Simulated

EFFORT = 0.05  # These types are far apart, and a handful of descents finds them.
SMALL_SAMPLE = 0.4  # of the study's markets, in the designs that try the estimators on few
_ESTIMATORS: dict[str, dict[str, Any]] = {
    "ols": {"method": "ols"},
    "2sls": {"method": "2sls"},
    "heckman": {"method": "heckman"},
    "semiparametric": {"method": "semiparametric"},
    "continuous": {"method": "continuous", "shifter": specification.SHIFTER},
    "mixture2": {"types": 2},
    "mixture3": {"types": 3},
    "pooled": {"method": "pooled"},
    "pooled3": {"method": "pooled", "types": 3, "penalties": "pooled"},
    "combined": {"method": "combined"},
    "combined2": {"method": "combined", "types": 2},
}
_CHOICES = (type_choices, pooled_choice)


def make_design(name: str) -> Experiment:
    if name not in _BUILDERS:
        raise InputError(f"There is no Monte Carlo design {name}. Use one of {', '.join(_BUILDERS)}.")
    return _BUILDERS[name](name)


def _estimators(*names: str) -> dict[str, dict[str, Any]]:
    """In the order of the tables, in which an estimator follows those that it is compared with or builds on."""
    return {name: arguments for name, arguments in _ESTIMATORS.items() if name in names}


def _usual_and(*more: str) -> dict[str, dict[str, Any]]:
    """Every design of the price coefficient has these five, so that they can be scored over all designs."""
    return _estimators("2sls", "heckman", "mixture2", "pooled", "combined", *more)


def _fresh_markets(draw: Callable[[int, np.random.Generator], Simulated]) -> Any:
    """An industry in which each sample draws everything anew."""
    return lambda markets, _: partial(draw, markets)


def _airline_model(type_intercepts: bool) -> dict[str, Any]:
    sieve = {"degree": 2, "type_intercepts": type_intercepts, "dynamic": False}
    return specification.arguments({"entry": sieve, "model": {}}) | {"search": "paper", "effort": EFFORT}


def _oligopoly(name: str) -> Experiment:
    """The paper's specification, on small airline industries."""
    industry = example2.industry if name == "example2" else oligopoly.INDUSTRIES[name]
    papers = ("ols", "semiparametric", "continuous", "mixture3")
    design = Experiment(industry, _airline_model(type_intercepts=True), _usual_and(*papers), extras=_CHOICES)
    two_types = replace(design, estimators=_usual_and(*papers, "pooled3"), true_types=2)
    match name:
        case "none":
            return two_types
        case "finite":
            # A mixture with more types than the truth is not identified, and refitting it would cost the most.
            refitted = ("heckman", "semiparametric", "continuous", "mixture2", "combined")
            return replace(two_types, extras=(*_CHOICES, supply), refitted=refitted)
        case "merger":
            extras = (partial(entry_costs, "combined2"), partial(merger, "combined2"))
            return replace(two_types, estimators=_estimators("2sls", "mixture2", "combined2"), extras=extras)
    return design


def _source(preset: str) -> Experiment:
    """The simulated source with the default settings. Its markets are counted in airport pairs."""
    model = _airline_model(type_intercepts=False) | {"pooling": {"clusters": specification.HELD_OUT}}
    true_types = len(PRESETS[preset].shared.type_probabilities)
    return Experiment(partial(oligopoly.source_industry, preset), model, _usual_and("mixture3"), true_types, _CHOICES)


def _strain(name: str) -> Experiment:
    model: dict[str, Any] = {"demand": "prices + quality", "instruments": "wage", "effort": EFFORT}
    if name == "textbook":
        model |= {"entry": "quality + wage + rent", "fixed_effects": "product_ids"}
        return Experiment(_fresh_markets(strains.textbook), model, _usual_and(), extras=(pooled_choice,))
    if name == "slopes":
        draw = strains.slopes
        model["entry"] = "sieve(quality, wage, rent, degree=2)"
    else:
        draw = strains.persistent
        # Rivals play no part in entry here. Their terms give the sieve room to learn single places by heart.
        model["entry"] = "sieve(quality, wage, rent, rivals(quality), rivals(wage), degree=2)"
        model["clusters"] = "place"
    return Experiment(_fresh_markets(draw), model, _usual_and("mixture3", "pooled3"), 2, _CHOICES)


def _game(name: str) -> Experiment:
    def draw(markets: int, rng: np.random.Generator) -> Simulated:
        truth = pd.Series({"prices": games.PRICE, "quality": games.QUALITY})
        return Simulated(games.GAMES[name].play(markets, rng), truth)

    model = {
        "demand": "prices + quality",
        "entry": "quality + wage + rent + size + rivals(quality) + rivals(wage)",
        "instruments": "wage",
        "fixed_effects": "firm_ids",
        "effort": EFFORT,
    }
    scale = SMALL_SAMPLE if name == "uneven_types" else 1.0
    return Experiment(_fresh_markets(draw), model, _usual_and(), extras=(pooled_choice,), scale=scale)


def _supermarkets(name: str) -> Experiment:
    model = {
        "demand": "prices + quality",
        "entry": "quality + wage + rent + households + nestmates(quality)",
        "instruments": "wage + rent + nestmates(quality) + nestmates(wage) + nestmates(rent)",
        "fixed_effects": "firm_ids",
        "effort": EFFORT,
    }
    return Experiment(_fresh_markets(DESIGNS[name]), model, _usual_and(), 2, (pooled_choice,), scale=SMALL_SAMPLE)


def _extension(name: str) -> Experiment:
    model: dict[str, Any] = {"demand": "prices + quality", "entry": "quality + wage + rent", "effort": EFFORT}
    estimators = _estimators("2sls", "mixture2")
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
    elif name == "many_products":
        model |= {"instruments": "wage", "groups": "segment"}
        estimators = _estimators("2sls", "heckman")
    else:
        model |= {"demand": "prices + quality + lagged", "instruments": "wage", "panel": ("town", "year")}
        # A type may change, so its log odds level off as incumbents multiply. The default state is linear in them.
        cubic = "each(lagged) + I(total(lagged)**2) + I(total(lagged)**3)"
        estimators = {
            "2sls": estimators["2sls"],
            "static_mixture2": {"model": {"state": "0"}},
            "mixture2": {},
            "cubic_mixture2": {"model": {"state": cubic}},
        }
    estimators |= _estimators("pooled", "pooled3", "combined")
    return Experiment(_fresh_markets(DESIGNS[name]), model, estimators, 2, (pooled_choice,), stream="extensions")


_BUILDERS: dict[str, Callable[[str], Experiment]] = {
    **dict.fromkeys((*oligopoly.INDUSTRIES, "example2"), _oligopoly),
    **dict.fromkeys(("slopes", "persistent", "textbook"), _strain),
    **dict.fromkeys(games.GAMES, _game),
    "supermarkets": _supermarkets,
    **dict.fromkeys(("random_coefficients", "multi_product", "dynamic", "many_products"), _extension),
    **dict.fromkeys(PRESETS, _source),
}
