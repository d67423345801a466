"""What a fetcher returns."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from latent_entry.model.model import Model


@dataclass(frozen=True, eq=False)
class RealData:
    """A real data set, with formulas to start from.

    Attributes
    ----------
    frame
        A row for each market and potential product, as `Model` takes it. `size` is the size of the market.
    formulas
        Suggested arguments of `Model`, so that `Model(data.frame, **data.formulas)` works.
    costs
        A suggested formula of marginal costs, for the method `costs` of a fit.
    description
        What the rows and columns are, what we did to them, and what they cannot show.
    credit
        Whom to cite, and on what terms the data come.

    Examples
    --------
    >>> milk = le.datasets.fetch_milk()  # doctest: +SKIP
    >>> model = le.Model(milk.frame, **milk.formulas)  # doctest: +SKIP
    """

    frame: pd.DataFrame = field(repr=False)
    formulas: dict[str, Any]
    costs: str
    description: str = field(repr=False)
    credit: str

    def model(self, **changes: Any) -> Model:
        """Set up the model with the suggested formulas.

        Parameters
        ----------
        **changes
            Arguments of `Model` that replace or add to `formulas`.

        Returns
        -------
        Model
            Not yet estimated.

        Examples
        --------
        >>> milk = le.datasets.fetch_milk()  # doctest: +SKIP
        >>> by_store = milk.model(clusters="store")  # doctest: +SKIP
        """
        return Model(self.frame, **(self.formulas | changes))

    def __str__(self) -> str:
        formulas = "\n".join(f"  {name}: {value}" for name, value in self.formulas.items())
        return f"{self.description}\n\nSuggested arguments of Model:\n{formulas}\n\n{self.credit}"
