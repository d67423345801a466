"""What a fitted first step reports, and the file in which it is kept."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from latent_entry.entry.fitted import EntryModel, FirstStep
from latent_entry.entry.pool import Pool
from latent_entry.entry.pooled import PooledMixture
from latent_entry.entry.probit import Probit
from latent_entry.entry.summaries import type_probabilities
from latent_entry.errors import InputError
from latent_entry.model.inputs.entry_design import EntryDesign
from latent_entry.model.notices import IdentificationWarning, warn
from latent_entry.model.results.plots import drawn
from latent_entry.model.results.printing import Estimates
from latent_entry.model.steps.entry_checks import FitDescription, describe_fit, validation_table
from latent_entry.model.steps.entry_estimates import (
    elasticity_table,
    index_coefficients,
    propensity_scores,
    withheld_elasticities,
)
from latent_entry.pipeline.files import read_arrays, write_arrays

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = ("markets", "types", "parameters", "log_likelihood", "objective", "bic", "converged")


class EntryResults(Estimates):
    """A fitted first step. `Model.fit_entry` builds it, and a corrected fit has it as `entry`.

    Attributes
    ----------
    name
        The model of entry, such as "probit" or "mixture2".
    coefficients
        The probabilities of the types f_ℓ, largest first.
    covariance
        Their covariance.
    statistics
        Counts and measures of fit, as a dictionary.
    notes
        Every warning and remark, as sentences.
    optima
        The local optima that were found, best first.
    validation
        The candidates that were compared on held-out clusters, with their likelihoods, or None.

    Examples
    --------
    >>> fit.entry.coefficients.round(1).to_dict()
    {'type1': 0.6, 'type2': 0.4}
    """

    def __init__(self, name: str, design: EntryDesign, step: FirstStep, description: FitDescription) -> None:
        self.design = design
        self.step = step
        self.description = description
        self.optima = pd.DataFrame(description.optima)
        self.validation = None if description.candidates is None else validation_table(description.candidates)
        self._types = [f"type{kind + 1}" for kind in range(step.model.types)]

        statistics = {key: description.statistics[key] for key in _SHOWN}
        statistics["optima_found"] = len(self.optima)
        if isinstance(step.model, PooledMixture):
            statistics |= vars(step.model.penalties)
        notes = [warn(doubt, IdentificationWarning) for doubt in description.doubts]
        notes += [warn(caution) for caution in description.cautions]
        notes += description.remarks
        probabilities, _ = type_probabilities(step.model, step.parameters)
        estimates = pd.Series(probabilities, self._types)
        covariance = pd.DataFrame(description.type_covariance, self._types, self._types)
        super().__init__(name, f"Entry, {name}: type probabilities", estimates, covariance, statistics, notes)

    def index_coefficients(self) -> pd.DataFrame:
        """The coefficients of the entry index, in the units of the data.

        Returns
        -------
        DataFrame
            `estimate` and `std_error` by `equation` (a product, portfolio or group), `type` and `term`. Errors are
            clustered, and take the penalty as given.

        Examples
        --------
        >>> list(fit.entry.index_coefficients().columns)
        ['equation', 'type', 'term', 'estimate', 'std_error']
        """
        clusterings = {"std_error": self.design.sample.clusters}
        return self.without_false_errors(index_coefficients(self.design, self.step, clusterings))

    def elasticities(self) -> pd.DataFrame:
        """The mean elasticity of the probability of entry to each continuous variable.

        It is not available where firms choose among portfolios of products.

        Returns
        -------
        DataFrame
            `estimate` and `std_error` by `term` and `type`. A product's own variable gives `own_x` and `rival_x`; with
            `groups`, it moves for all products at once. One that `entry_effects` absorb is not `identified`,
            nor is one with negative values, whose estimate is missing.

        Examples
        --------
        >>> list(fit.entry.elasticities().columns)
        ['term', 'type', 'estimate', 'std_error', 'identified']
        """
        if self.step.model.data.portfolios is not None:
            raise InputError("Entry elasticities need one decision a product. Use `groups`, or fit_entry(None).")
        reason = withheld_elasticities(self.design)
        if reason:
            warn(reason)
        clusterings = {"std_error": self.design.sample.clusters}
        return self.without_false_errors(elasticity_table(self.design, self.step, clusterings))

    def plot(self) -> "Figure":
        """Draw the held-out likelihood of each candidate for the pooled first step.

        Returns
        -------
        matplotlib.figure.Figure
            Save it with its method `savefig`.

        Examples
        --------
        >>> figure = model.fit_entry("pooled").plot()
        """
        if self.validation is None:
            raise InputError("Nothing was chosen on held-out clusters here. Plot fit_entry('pooled').")
        return drawn("validation_figure", self.validation)

    def propensities(self) -> pd.DataFrame:
        """Each product's probability of entry.

        Returns
        -------
        pandas.DataFrame
            For each row of your table, the probability in each type P_jℓ as `type1`, `type2`, …, and their mean P̄_j as
            `propensity`.

        Examples
        --------
        >>> fit.entry.propensities()[["propensity", "type1", "type2"]].mean().round(1).to_dict()
        {'propensity': 0.3, 'type1': 0.2, 'type2': 0.5}
        """
        ordinary, by_type = propensity_scores(self.design, self.step)
        return self.design.sample.rows.report({"propensity": ordinary, **dict(zip(self._types, by_type, strict=True))})

    def posterior(self) -> pd.DataFrame:
        """The probability that a market is of each type, given who entered it.

        Returns
        -------
        pandas.DataFrame
            A row for each market and a column for each type.

        Examples
        --------
        >>> fit.entry.posterior().shape
        (400, 2)
        """
        model = self.step.model
        chances = 1.0 if isinstance(model, Probit) else model.posterior(self.step.parameters).T
        return pd.DataFrame(chances, self.design.sample.market_ids, self._types)

    def save(self, path: str | Path) -> None:
        """Keep this fit, so that `Model.load_entry` can open it without another search.

        Parameters
        ----------
        path
            A file name that ends in .npz. The file holds estimates, and none of the data.

        Examples
        --------
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit.entry.save(f"{folder}/entry.npz")
        ...     model.load_entry(f"{folder}/entry.npz").name
        'combined'
        """
        if Path(path).suffix != ".npz":
            raise InputError(f"A first step is saved as a NumPy archive, so its name must end in .npz, not {path}.")
        model = self.step.model
        arrays = {
            "model": self.name,
            "ridge": model.ridge,
            "parameters": self.step.parameters,
            "inverse_information": self.step.inverse_information,
            "description": json.dumps(asdict(self.description), default=lambda number: number.item()),
        }
        if isinstance(model, PooledMixture):
            arrays |= {"types": model.types, "deviation": model.penalties.deviation}
        write_arrays(arrays, path)

    def without_false_errors(self, table: pd.DataFrame) -> pd.DataFrame:
        """Blank the standard errors of a table if the first step predicts some entry perfectly.

        The errors of such a fit would treat diverging coefficients as known. This class's own tables have been
        through it.

        Parameters
        ----------
        table
            Estimates derived from this fit, with errors in columns whose names begin with `std_error`.

        Returns
        -------
        pandas.DataFrame
            The table itself, or a copy in which those columns are empty.

        Examples
        --------
        >>> table = fit.entry.tidy()
        >>> fit.entry.without_false_errors(table).equals(table)
        True
        """
        if not self.description.statistics["separated"]:
            return table
        return table.assign(**{column: np.nan for column in table if column.startswith("std_error")})


def read_entry_results(design: EntryDesign, path: str | Path) -> EntryResults:
    """What `EntryResults.save` wrote, or a release's workflow, whose files have no description."""
    try:
        saved = read_arrays(path)
        name = str(saved["model"])
        model = _saved_model(design, saved)
        step = FirstStep(model, saved["parameters"], saved["inverse_information"])
    except InputError:
        raise
    except (KeyError, ValueError, TypeError, EOFError, BadZipFile):
        raise InputError(f"{path} is not a first step that `EntryResults.save` or the workflow wrote.") from None
    other_data = InputError(f"{path} was fitted to other entry data or formulas than this model has. Fit it again.")
    if len(step.parameters) != model.size:
        raise other_data
    objective, gradient = model.evaluate(step.parameters)
    if "description" in saved:
        description = FitDescription(**json.loads(str(saved["description"])))
        if not np.isclose(objective, description.statistics["objective"], rtol=1e-8):
            raise other_data
    else:
        optimum = Pool.single(step.parameters, objective, converged=bool(np.abs(gradient).max() < 0.01))
        description = describe_fit(name, design, step, optimum, choice=None)
    return EntryResults(name, design, step, description)


def _saved_model(design: EntryDesign, saved: dict[str, Any]) -> EntryModel:
    ridge = float(saved["ridge"])
    if "deviation" in saved:
        return design.pooled(int(saved["types"]), ridge, float(saved["deviation"]))
    return design.model(str(saved["model"]), ridge)
