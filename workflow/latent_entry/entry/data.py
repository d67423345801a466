"""What the first step observes."""

from dataclasses import dataclass, fields

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers


@dataclass(frozen=True)
class EntryData:
    """Entry decisions in T markets. Markets are the last axis of every array that has them.

    An *option* is something that a firm can do other than stay out. With one product a firm, the options are
    the J products and `firms` and `portfolios` are None. Otherwise each non-empty portfolio is an option.
    """

    basis: Floats
    """Sieve terms b_t: K × T if all options share them, else options × K × T."""
    potential: Booleans
    """Options × T: whether the option is open. Only these cells enter the likelihood."""
    entered: Booleans
    """Options × T: whether it was taken."""
    effects: Integers
    """E × options × T: the numbers of the E indicators that equal one. Their effects are common to all types."""
    state: Floats | None = None
    """S × T observed state on which the type probabilities depend, without a constant."""
    firms: Integers | None = None
    """The firm of each option."""
    portfolios: Booleans | None = None
    """Options × J: the products that an option offers."""
    groups: Integers | None = None
    """The group of each product. Products then decide independently, with their group's coefficients."""

    @property
    def equations(self) -> int:
        """How many sets of coefficients a type has: one an option, or one a group."""
        return self.options if self.groups is None else int(self.groups.max()) + 1

    @property
    def options(self) -> int:
        return int(self.potential.shape[0])

    @property
    def markets(self) -> int:
        return int(self.potential.shape[1])

    @property
    def products(self) -> int:
        return self.options if self.portfolios is None else int(self.portfolios.shape[1])

    @property
    def terms(self) -> int:
        return int(self.basis.shape[-2])

    @property
    def indicators(self) -> int:
        return int(self.effects.max(initial=-1)) + 1

    @property
    def firm_options(self) -> list[Integers]:
        """The options of each firm."""
        firms = np.arange(self.options) if self.firms is None else self.firms
        return [np.flatnonzero(firms == firm) for firm in np.unique(firms)]

    @property
    def firm_equations(self) -> list[Integers]:
        """The equations of each firm, or of each group."""
        return self.firm_options if self.groups is None else list(np.arange(self.equations)[:, None])

    def arrays(self) -> dict[str, Floats]:
        """The arguments that rebuild these data, for saving."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value is not None}
