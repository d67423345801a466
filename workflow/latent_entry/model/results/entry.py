"""What a fitted first step reports."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats
from latent_entry.entry.fitted import FirstStep
from latent_entry.entry.pool import Pool
from latent_entry.entry.pooled import PooledMixture
from latent_entry.entry.probit import Probit
from latent_entry.entry.summaries import fit_statistics, type_probabilities
from latent_entry.entry.validation import Choice
from latent_entry.errors import InputError
from latent_entry.model.inputs.entry_design import EntryDesign
from latent_entry.model.notices import IdentificationWarning, warn
from latent_entry.model.results.plots import drawn
from latent_entry.model.results.printing import Estimates
from latent_entry.model.steps.entry_checks import lost_terms, perfect_prediction, type_doubts
from latent_entry.model.steps.entry_estimates import elasticity_table, index_coefficients

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEW_DECISIONS = 4000  # Simulated supermarkets show a bias at 2,000 decisions, and little at 10,000.


class EntryResults(Estimates):
    """A fitted first step. Its `coefficients` are the type probabilities f_ℓ, largest first."""

    def __init__(self, design: EntryDesign, step: FirstStep, pool: Pool, choice: Choice | None = None) -> None:
        self._design, self._sample, self._step, model, sample = design, design.sample, step, step.model, design.sample
        self.optima = pd.DataFrame({"objective": pool.objectives, "converged": pool.converged, "descents": pool.hits})
        self.validation = None if choice is None else validation_table(choice)
        self._types = [f"type{kind + 1}" for kind in range(model.types)]
        probabilities, gradients = type_probabilities(model, self._step.parameters)
        pulls = pd.DataFrame(step.influence(gradients), columns=self._types).groupby(sample.clusters).sum()
        covariance = pulls.cov(ddof=0) * len(pulls) if model.types > 1 and len(pulls) > 1 else pd.DataFrame()

        fit = fit_statistics(model, self._step.parameters)
        statistics = {key: fit[key] for key in ("markets", "types", "parameters", "log_likelihood", "objective", "bic")}
        statistics |= {"converged": bool(pool.converged[0]), "optima_found": len(pool)}
        doubts = [*perfect_prediction(design, self._scores()[0]), *type_doubts(design, step, choice)]
        notes = [warn(doubt, IdentificationWarning) for doubt in doubts]
        notes += map(warn, [*sample.cautions, *lost_terms(design)])
        if not pool.converged[0]:
            notes.append(warn("The first step did not converge. Simplify `entry` or raise `ridge`."))
        if fit["separated"]:
            notes.append(warn("The first step separates the sample, so its estimate does not exist. Set `ridge` > 0."))
        if len(pool) > 1 and pool.hits[0] == 1 and not isinstance(model, PooledMixture):
            notes.append("The search reached its best optimum once only. Check it with a higher `effort`.")
        name = "probit" if isinstance(model, Probit) else f"mixture{model.types}"
        if isinstance(model, PooledMixture):
            name, statistics = "pooled", statistics | vars(model.penalties)
            notes.append("The pooled mixture is latent-entry's addition to the paper's estimators.")
            if model.types == 1:
                why = "as fixed" if choice is None else "as more do not predict held-out entry clearly better"
                notes.append(warn(f"It has one type, {why}. So it corrects nothing, and demand is that of 2SLS."))
            elif choice is not None and (count := int(model.data.potential.sum())) < _FEW_DECISIONS:
                message = (
                    f"With only {count:,} entry decisions, the chosen penalty can hide how types differ, and bias "
                    "demand by more than its error. Compare with fit('pooled', deviation=1) and fit('mixture')."
                )
                notes.append(warn(message))
        if model.data.groups is not None:
            notes.append("Products enter independently given the type, by group. That is our addition to the paper.")
        self._separated, estimates = fit["separated"], pd.Series(probabilities, self._types)
        super().__init__(name, f"Entry, {name}: type probabilities", estimates, covariance, statistics, notes)

    def index_coefficients(self) -> pd.DataFrame:
        """The entry index's coefficients by `equation` (a product, portfolio or group), `type` and `term`.

        They are in the units of the data. Errors are clustered, and take the penalty as given.
        """
        return self._with_errors(index_coefficients(self._design, self._step))

    def elasticities(self) -> pd.DataFrame:
        """By `term` and `type`, the mean elasticity of the probability of entry to each continuous variable.

        A product's own variable gives `own_x` and `rival_x`; with `groups`, it moves for all products at once.
        One that `entry_effects` absorb is not `identified`.
        """
        if self._step.model.data.portfolios is not None:
            raise InputError("Entry elasticities need one decision a product. Use `groups`, or fit_entry(None).")
        return self._with_errors(elasticity_table(self._design, self._step))

    def plot(self) -> "Figure":
        """The held-out likelihood of the pooled mixture's candidates."""
        if self.validation is None:
            raise InputError("Nothing was chosen on held-out clusters here. Plot fit_entry('pooled').")
        return drawn("validation_figure", self.validation)

    def propensities(self) -> pd.DataFrame:
        """By row: the latent propensity scores P_jℓ as `type1`, …, and the ordinary score P̄_j as `propensity`."""
        ordinary, by_type = self._scores()
        return self._sample.rows.report({"propensity": ordinary, **dict(zip(self._types, by_type, strict=True))})

    def posterior(self) -> pd.DataFrame:
        """By market: the probability of each type, given who entered."""
        model = self._step.model
        chances = 1.0 if isinstance(model, Probit) else model.posterior(self._step.parameters).T
        return pd.DataFrame(chances, self._sample.market_ids, self._types)

    def _scores(self) -> tuple[Floats, Floats]:
        sample, model, parameters = self._sample, self._step.model, self._step.parameters
        scores = np.exp(model.log_propensities(parameters))
        ordinary = (scores * np.exp(model.log_type_probabilities(parameters))).sum(axis=1)
        return ordinary[sample.products, sample.markets], scores[sample.products, :, sample.markets].T

    def _with_errors(self, table: pd.DataFrame) -> pd.DataFrame:
        """A separated fit has none: they would treat diverging coefficients as known."""
        return table.assign(std_error=np.nan) if self._separated else table


def validation_table(choice: Choice) -> pd.DataFrame:
    """A row for each candidate. `std_error` is that of its difference from the best pooled one."""
    table = pd.DataFrame(choice.rows)
    table["model"] = table["model"].mask(table["model"] == "mixture", "mixture" + table["types"].astype(str))
    return table[["model", "types", "held_out_log_likelihood", "std_error", "chosen", "common", "deviation"]]
