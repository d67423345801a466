"""What an industry calls things: its nouns, its money, and the labels of terms and firms."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any

from latent_entry.errors import InputError
from latent_entry.report import formats

NOUNS = ("market", "firm", "product", "price", "cluster")
_MULTIPLES = {"hundreds": 1e2, "thousands": 1e3, "millions": 1e6, "billions": 1e9}
_CALL = re.compile(r"(?:np\.)?(?P<function>\w+)\((?P<inside>.*)\)(?:\[(?:T\.)?(?P<level>.*)\])?")
_LEVEL = re.compile(r"(?P<variable>\w+)\[(?:T\.)?(?P<level>.*)\]")
_POWER = re.compile(r"(?P<variable>\w+) *\*\* *(?P<power>[23])")
_CODE_IN_TEXT = re.compile(r"`[^`]*`|\b[\w.]+\((?:[^()]|\([^()]*\))*\)(?:\[[^\]]*\])?|\b[a-z]+(?:_\w+)+")


@dataclass(frozen=True)
class Words:
    """Each is as it would stand in the middle of a sentence. An empty one is not known, and is not printed."""

    title: str = "Demand with endogenous entry"
    subject: str = ""
    """What is sold, such as breakfast cereal."""
    market: str = "market"
    markets: str = "markets"
    firm: str = "firm"
    firms: str = "firms"
    product: str = "product"
    """What a demand row is of, and what enters."""
    products: str = "products"
    price: str = "price"
    prices: str = "prices"
    cluster: str = "market"
    """The widest group of markets that is drawn or held out whole."""
    clusters: str = "markets"
    quantity: str = "quantity"
    currency: str = ""
    """The unit of prices, such as euros or thousands of euros."""
    period: str = ""
    """The time that a market's profits and fixed costs cover."""
    terms: Mapping[str, str] = field(default_factory=dict)
    """Labels of variables and terms."""
    names: Mapping[str, str] = field(default_factory=dict)
    """Names of firms, by their identifiers."""
    notes: Mapping[str, str] = field(default_factory=dict)
    """Sentences that the industry adds to the notes of a shared table, by the table's name."""

    def overridden(self, setting: Mapping[str, Any]) -> "Words":
        """With what the user wrote under `words`, where a noun is a word or a pair of singular and plural."""
        changes: dict[str, Any] = {}
        for key, given in setting.items():
            if given is None or not hasattr(self, key):
                continue
            if key in NOUNS:
                changes[key], changes[f"{key}s"] = (given, plural_of(given)) if isinstance(given, str) else given
            elif isinstance(given, Mapping):
                changes[key] = {**getattr(self, key), **{str(name): label for name, label in given.items()}}
            else:
                changes[key] = given
        names = list(changes.get("names", {}).values())
        repeated = sorted({name for name in names if names.count(name) > 1})
        if repeated:
            raise InputError(f"words.names: more than one firm is called {formats.series(repeated)}.")
        return replace(self, **changes)

    def level(self, level: str) -> str:
        """The noun of a level of clustering in the result files."""
        return self.market if level == "market" else self.cluster

    def levels(self, level: str) -> str:
        return self.markets if level == "market" else self.clusters

    def name(self, firm: object) -> str:
        """A bare number would be taken for a result, so a firm that has no other name is Firm 12."""
        identifier = str(firm)
        unnamed = f"{formats.capital(self.firm)} {identifier}" if identifier.isdigit() else identifier
        return self.names.get(identifier, unnamed)

    @property
    def profit_unit(self) -> str:
        if self.currency and self.period:
            return f"{self.currency} {formats.indefinite(self.period)}"
        return self.currency

    def money(self, amount: float) -> str:
        """An amount in the unit of prices, as one would say it: 44,000 hundreds of dollars are 4.40 million dollars."""
        multiple, _, currency = self.currency.partition(" of ")
        if multiple in _MULTIPLES:
            amount *= _MULTIPLES[multiple]
        else:
            currency = self.currency
        for size, word in ((1e9, "billion"), (1e6, "million")):
            if size <= abs(amount) < 1000 * size:
                return f"{formats.significant(amount / size)} {word} {currency}".rstrip()
        return f"{formats.significant(amount)} {currency}".rstrip()

    def term(self, term: str) -> str:
        """A formula's term in words. One that is too intricate to say keeps its spelling."""
        if term in self.terms:
            return self.terms[term]
        factors = top_level(term, ":")
        if len(factors) > 1:
            return " × ".join(self.term(factor) for factor in factors)
        call = _CALL.fullmatch(term)
        if call:
            return self._call(**call.groupdict()) or term
        indicator = _LEVEL.fullmatch(term)
        if indicator:
            return self._indicator(**indicator.groupdict())
        whose, _, variable = term.partition("_")
        if whose in ("own", "rival") and variable:  # As the elasticities of entry name them.
            return f"{'own' if whose == 'own' else 'a rival’s'} {self.term(variable)}"
        usual = {
            "price": self.terms.get("prices", self.price),
            "prices": self.price,
            "within_share": "within-nest share",
            "type_probability": "probability",
            "lagged": "incumbency",
            "firm_ids": self.firm,
            "product_ids": self.product,
            "market_ids": self.market,
        }
        if term in usual:
            return usual[term]
        return term.removesuffix("_ids").replace("_", " ").strip() if term.isidentifier() else term

    def listed(self, formula: str) -> str:
        """A formula's terms as a list in a sentence."""
        return formats.series(self.term(term) for term in _summands(formula) if term not in ("0", "1", ""))

    def labelled(self, message: str) -> str:
        """A stage's message with labels for the terms that it names. What stands in backticks is to be typed."""

        def label(match: re.Match[str]) -> str:
            is_term = match[0] in self.terms or match[0] == "within_share" or "(" in match[0]
            return self.term(match[0]) if is_term and not match[0].startswith("`") else match[0]

        return _CODE_IN_TEXT.sub(label, message)

    def plain(self, message: str) -> str:
        """Such a message for print, with true minus signs and without any code."""
        return formats.with_minus(self.labelled(message.replace("`", "")))

    def cause(self, problem: str) -> str:
        """The first sentence of a stage's problem. Any further one is advice for whoever runs the study."""
        first = self.plain(problem).partition(". ")[0]
        return f"{formats.capital(first.rstrip('.'))}."

    def _indicator(self, variable: str, level: str) -> str:
        return f"indicator of {self.name(level)}" if variable == "firm_ids" else f"{self.term(variable)} {level}"

    def _call(self, function: str, inside: str, level: str | None) -> str | None:
        if not _is_whole(inside):
            return None  # Two calls with an operator between them.
        if function == "C":
            variable = top_level(inside, ",")[0]
            return self._indicator(variable, level) if level else f"{self.term(variable)} indicators"
        if function == "I":
            power = _POWER.fullmatch(inside)
            if power:
                return f"{self.term(power['variable'])} {'squared' if power['power'] == '2' else 'cubed'}"
            return inside
        if function == "sieve":
            variables = [self.term(part) for part in top_level(inside, ",") if "=" not in part]
            degree = re.search(r"degree *= *(\d+)", inside)
            order = f" of degree {formats.spelled(int(degree[1]))}" if degree else ""
            return f"a polynomial{order} in {formats.series(variables)}"
        label = self.term(inside)
        phrases = {
            "log": f"log {label}",
            "rivals": "number of potential rivals" if inside == "1" else f"rivals’ {label}",
            "nestmates": "number of others in the nest" if inside == "1" else f"{label} of the others in the nest",
            "total": f"total {label}",
            "each": f"{label} of {self.name(level) if level else f'each {self.firm}'}",
            "each_rival": f"{label} of {f'rival {self.name(level)}' if level else 'each rival'}",
        }
        return phrases.get(function)


def plural_of(noun: str) -> str:
    """The regular English plural."""
    if re.search(r"[^aeiou]y$", noun):
        return f"{noun[:-1]}ies"
    return f"{noun}es" if noun.endswith(("s", "x", "z", "ch", "sh")) else f"{noun}s"


def _summands(formula: str) -> Iterator[str]:
    for term in top_level(formula, "+"):
        if term.startswith("(") and term.endswith(")") and _is_whole(term[1:-1]):
            yield from _summands(term[1:-1])
        else:
            yield term


def _is_whole(text: str) -> bool:
    """Whether it closes no bracket that it has not opened."""
    depths = accumulate((character == "(") - (character == ")") for character in text)
    return min(depths, default=0) >= 0


def top_level(formula: str, separator: str) -> list[str]:
    """The parts between the separators that stand outside all brackets."""
    parts = [""]
    depth = 0
    for character in formula:
        depth += (character in "([{") - (character in ")]}")
        if character == separator and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]
