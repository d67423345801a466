"""What an industry gives the paper. It is plain data, so that no job of the report imports an industry."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from latent_entry.report.exhibits import Exhibit
from latent_entry.report.words import Words


@dataclass(frozen=True)
class Citation:
    """Of a data set, for the paper's bibliography and the package's README."""

    key: str
    author: str
    year: str
    title: str
    publisher: str = ""
    address: str = ""

    @property
    def cited_as(self) -> str:
        """Surnames, if the authors are written as in "Goldberg, P. K. and F. Verboven". An institution stays whole."""
        first, comma, others = self.author.partition(",")
        if not comma or " and " not in others:
            return first if re.match(r" *[A-Z]\.", others) else self.author
        return f"{first} et al." if "," in others else f"{first} and {others.split()[-1]}"


@dataclass(frozen=True)
class Mean:
    """A column of entrants.csv and entry_frequency.csv. Its mean over all markets is mean_<column> in sample.json."""

    column: str
    title: str
    unit: float = 1
    decimals: int | None = None
    """None fits them to the numbers."""


@dataclass(frozen=True)
class Presentation:
    industry: str
    """The folder of its text, under paper/industries/."""
    words: Words
    simulated: bool = False
    exhibits: Sequence[Exhibit] = ()
    """Its own, beside the shared ones."""
    files: Mapping[str, str] = field(default_factory=dict)
    """Where the files that only they read lie, with {data}, {results} or {reference} for the folder."""
    absent: frozenset[str] = frozenset()
    """The result files that this study does not have. An exhibit that needs one is left out."""
    means: Sequence[Mean] = ()
    citations: Sequence[Citation] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    """What its own tables and text read. Under `usual` are the published formulas, if there are any."""
    facts: str | None = None
    """A module whose function `facts(results)` gives its text further names."""
