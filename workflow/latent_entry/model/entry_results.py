"""What a fitted first step reports."""

from math import ceil, log2

import numpy as np
import pandas as pd

from latent_entry.entry.fitted import FirstStep
from latent_entry.entry.pool import Pool
from latent_entry.entry.pooled import PooledMixture
from latent_entry.entry.probit import Probit
from latent_entry.entry.summaries import fit_statistics, type_probabilities
from latent_entry.entry.validation import Choice
from latent_entry.inference.type_choice import SMALLEST_TYPE
from latent_entry.model.entry_design import EntryDesign
from latent_entry.model.notices import IdentificationWarning, warn
from latent_entry.model.tables import Estimates


class EntryResults(Estimates):
    """A fitted first step. Its `coefficients` are the type probabilities f_ℓ, largest first."""

    def __init__(self, design: EntryDesign, step: FirstStep, pool: Pool, choice: Choice | None = None) -> None:
        self._sample, self._step, model, sample, notes = design.sample, step, step.model, design.sample, []
        self.optima = pd.DataFrame({"objective": pool.objectives, "converged": pool.converged, "descents": pool.hits})
        self.validation = None if choice is None else validation_table(choice)
        self._types = [f"type{kind + 1}" for kind in range(model.types)]
        probabilities, gradients = type_probabilities(model, self._step.parameters)
        pulls = pd.DataFrame(step.influence(gradients), columns=self._types).groupby(sample.clusters).sum()
        covariance = pulls.cov(ddof=0) * len(pulls) if model.types > 1 and len(pulls) > 1 else pd.DataFrame()

        fit = fit_statistics(model, self._step.parameters)
        statistics = {key: fit[key] for key in ("markets", "types", "parameters", "log_likelihood", "objective", "bic")}
        statistics |= {"converged": bool(pool.converged[0]), "optima_found": len(pool)}
        # A firm's products are one decision, so it is firms that count.
        if (firms := sample.most_firms) < (needed := 2 * ceil(log2(model.types)) + 1):
            message = (
                f"Identification of {model.types} types is not assured: it takes 2⌈log₂ L⌉ + 1 = {needed} firms that "
                f"decide independently, and no market has more than {firms}. The estimate rests on the form of `entry`."
            )
            notes.append(warn(message, IdentificationWarning))
        if not pool.converged[0]:
            notes.append(warn("The first step did not converge. Simplify `entry` or raise `ridge`."))
        if fit["separated"]:
            notes.append(warn("The first step separates the sample, so its estimate does not exist. Set `ridge` > 0."))
        if probabilities.min() < SMALLEST_TYPE:
            message = f"The rarest of {model.types} types has probability {probabilities.min():.3f}. Try fewer types."
            notes.append(warn(message, IdentificationWarning))
        if len(pool) > 1 and pool.hits[0] == 1 and not isinstance(model, PooledMixture):
            notes.append("The search reached its best optimum once only. Check it with a higher `effort`.")
        name = "probit" if isinstance(model, Probit) else f"mixture{model.types}"
        if isinstance(model, PooledMixture):
            name, statistics = "pooled", statistics | vars(model.penalties)
            notes.append("The pooled mixture is latent-entry's addition to the paper's estimators.")
            if model.types == 1:
                why = "as fixed" if choice is None else "as more do not predict held-out entry clearly better"
                notes.append(warn(f"It has one type, {why}. So it corrects nothing, and demand is that of 2SLS."))
        estimates = pd.Series(probabilities, self._types)
        super().__init__(name, f"Entry, {name}: type probabilities", estimates, covariance, statistics, notes)

    def propensities(self) -> pd.DataFrame:
        """By row: the latent propensity scores P_jℓ as `type1`, …, and the ordinary score P̄_j as `propensity`."""
        sample, model, parameters = self._sample, self._step.model, self._step.parameters
        scores = np.exp(model.log_propensities(parameters))
        ordinary = (scores * np.exp(model.log_type_probabilities(parameters))).sum(axis=1)
        by_type = dict(zip(self._types, scores[sample.products, :, sample.markets].T, strict=True))
        return sample.rows.report({"propensity": ordinary[sample.products, sample.markets], **by_type})

    def posterior(self) -> pd.DataFrame:
        """By market: the probability of each type, given who entered."""
        model = self._step.model
        chances = 1.0 if isinstance(model, Probit) else model.posterior(self._step.parameters).T
        return pd.DataFrame(chances, self._sample.market_ids, self._types)


def validation_table(choice: Choice) -> pd.DataFrame:
    """A row for each candidate. `std_error` is that of its difference from the best pooled one."""
    table = pd.DataFrame(choice.rows)
    table["model"] = table["model"].mask(table["model"] == "mixture", "mixture" + table["types"].astype(str))
    return table[["model", "types", "held_out_log_likelihood", "std_error", "chosen", "common", "deviation"]]
