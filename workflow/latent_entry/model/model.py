"""The model: data and formulas, from which every estimator can be fitted."""

from collections.abc import Iterable
from numbers import Real

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from latent_entry.arrays import Floats
from latent_entry.demand.controls import Correction, LatentTypes, LogDerivatives, MillsPowers
from latent_entry.demand.estimation import Estimator, demand_equation
from latent_entry.demand.random_coefficients import RandomCoefficientsLogit
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.plan import SearchOptions
from latent_entry.errors import IdentificationError, InputError
from latent_entry.inference.bootstrap import bootstrap
from latent_entry.inference.type_choice import Candidate, TypeChoice, choose_types
from latent_entry.model.comparison import compare
from latent_entry.model.demand_design import DemandDesign
from latent_entry.model.entry_design import EntryDesign
from latent_entry.model.entry_results import EntryResults, fit_mixture, fit_probit
from latent_entry.model.notices import warn, whole_number
from latent_entry.model.random_coefficients import RandomCoefficients, tastes
from latent_entry.model.results import Results
from latent_entry.model.sample import read_sample
from latent_entry.model.second_step import SecondStep
from latent_entry.model.systems import Logit, System

METHODS = ("ols", "2sls", "heckman", "semiparametric", "continuous", "mixture")


class Model:
    """Demand with endogenous entry. The data are checked and copied here; nothing is estimated yet.

    Parameters
    ----------
    data
        A row for each market and potential product, with `market_ids`, `firm_ids` or `product_ids` or both,
        `shares` (0 if not offered) and `prices`. `nesting_ids` and `clustering_ids` are used if present.
    demand
        Formula of mean utility, with the term `prices`.
    entry
        Formula of the entry index: the sieve. It can call `rivals`, `siblings`, `nestmates`, `total`, `each`
        and `sieve`.
    instruments
        Formula of the excluded instruments; by default the columns `demand_instruments0`, ….
    fixed_effects, entry_effects
        Fixed effects in demand and costs, and in entry, such as "product_ids + region:year".
    random_coefficients
        Makes demand a random-coefficients logit.
    panel
        The columns of place and period. They make entry dynamic, and add the variable `lagged`.
    state
        Formula of the market's state, which enters the type probabilities and every entry index.
        With `panel` it is "each(lagged)" by default.
    ridge
        Penalty on the first step's coefficients; 0 is plain maximum likelihood.
    effort
        Scales the search for the mixture's best optimum.
    seed
        Of the search, the bootstrap and simulated rivals.
    """

    def __init__(
        self,
        data: pd.DataFrame,
        demand: str,
        entry: str,
        *,
        instruments: str | None = None,
        fixed_effects: str | None = None,
        entry_effects: str | None = None,
        random_coefficients: RandomCoefficients | None = None,
        panel: tuple[str, str] | None = None,
        state: str | None = None,
        ridge: float = 0.01,
        effort: float = 1.0,
        seed: int = 0,
    ) -> None:
        for name, value in (("ridge", ridge), ("effort", effort)):
            if not isinstance(value, Real) or not 0 <= float(value) < np.inf:
                raise InputError(f"`{name}` must be a finite number that is not negative, not {value!r}.")
        self._ridge, self._search = float(ridge), SearchOptions(effort=effort)
        self._seed, self._dynamic = whole_number(seed, "seed", 0), panel is not None
        self._sample = sample = read_sample(data, panel)
        self._demand = DemandDesign(sample, demand, instruments, fixed_effects)
        state = "each(lagged)" if state is None and self._dynamic else state
        self._entry = EntryDesign(sample, entry, entry_effects, state)
        self._tastes = None if random_coefficients is None else tastes(random_coefficients, sample)
        self._first_steps: dict[int | None, EntryResults] = {}

    def fit_entry(self, types: int | None = 2) -> EntryResults:
        """The first step: a mixture of logits with so many latent `types`, or with None the probit.

        It is computed once and shared by every later fit.
        """
        types = None if types is None else whole_number(types, "types", 1)
        if types not in self._first_steps:
            # More threads move last digits, which can move the mixture to another optimum.
            with threadpool_limits(1):
                self._first_steps[types] = (
                    fit_probit(self._entry, self._ridge)
                    if types is None
                    else fit_mixture(self._entry, types, self._ridge, self._seed, self._search)
                )
        return self._first_steps[types]

    def fit(
        self,
        method: str = "mixture",
        *,
        types: int | None = None,
        shifter: str | None = None,
        draws: int = 200,
        refit: bool = False,
    ) -> Results:
        """Estimate demand and bootstrap both steps.

        Parameters
        ----------
        method
            "ols" and "2sls" ignore selection; "heckman", "semiparametric", "continuous" and "mixture" correct it.
        types
            For "mixture": the number of latent types L, by default 2.
        shifter
            For "continuous": the product's own continuous variable in `entry`, by which P̄ is differentiated.
        draws
            Bootstrap draws of whole clusters; 0 for none. All fits of a model share their weights.
        refit
            Fit the first step again in every draw, instead of moving it by one scoring step.
        """
        draws = whole_number(draws, "draws", 0)
        if draws and self._sample.clusters.max() == 0:
            raise InputError("The bootstrap needs more than one cluster. Check `clustering_ids`.")
        estimator, entry = self._estimator(method, types, shifter)
        name = entry.name if entry is not None and method == "mixture" else method
        controls = estimator.controls(self._demand.data)
        system, bounded, notes = self._solve(name, controls, estimator.instrumented)
        data = system.data
        fit = data.regression.fit(demand_equation(data, controls, estimator.instrumented))
        drawn = np.empty((0, len(data.terms)))
        if draws:
            common = self._sample.clusters, self._seed, range(draws)
            drawn = bootstrap(data, {name: estimator}, *common, refit=refit, demand_only=True)[name].demand
        step = SecondStep(name, self._demand, estimator, controls, system, fit, self._seed, refit, drawn, self._dynamic)
        return Results(step, entry, bounded, notes)

    def choose_types(self, candidates: Iterable[int] = (2, 3), *, draws: int = 200) -> TypeChoice:
        """The paper's choice of L, as `chosen` and `reasons`. It is 1 if the entry data support no mixture."""
        whole_number(draws, "draws", len(self._demand.data.terms) + 1)
        fits = {types: self.fit(types=types, draws=draws) for types in candidates if types != 1}
        found = []
        for types, fit in fits.items():
            entry = self.fit_entry(types)
            rarest = entry.coefficients.iloc[-1], entry.std_errors.iloc[-1]
            found.append(Candidate(types, entry.statistics["bic"], fit.statistics["bic"], *rarest))
        return choose_types(
            self.fit_entry(1).statistics["bic"],
            found,
            lambda fewer, more: compare(fits[fewer], fits[more]).hausman()["p_value"].item(),
        )

    def __repr__(self) -> str:
        sample = self._sample
        return (
            f"Model of {len(sample.product_ids):,} products of {len(sample.firm_ids):,} firms in "
            f"{len(sample.market_ids):,} markets: {sample.offered.sum():,} of {len(sample.rows):,} rows are offered"
        )

    def _estimator(self, method: str, types: int | None, shifter: str | None) -> tuple[Estimator, EntryResults | None]:
        if method not in METHODS:
            raise InputError(f"`method` must be one of {', '.join(METHODS)}, not {method!r}.")
        if types is not None and method != "mixture":
            raise InputError(f"`types` belongs to the method 'mixture', not to {method!r}.")
        if (shifter is None) == (method == "continuous"):
            raise InputError("The method 'continuous', and no other, needs a `shifter`: a variable of `entry`.")
        if method == "ols" and self._tastes is not None:
            raise InputError("Random coefficients need instruments, so there is no 'ols'. Use '2sls'.")
        if method in ("ols", "2sls"):
            return Estimator(instrumented=method == "2sls"), None
        if types == 1:
            raise InputError("With one type there is no selection bias to correct. Use '2sls', or more `types`.")
        derivatives = None if shifter is None else self._entry.derivatives(shifter)
        entry = self.fit_entry((2 if types is None else types) if method == "mixture" else None)
        model = entry._step.model
        correction: Correction
        if isinstance(model, Mixture):
            correction = LatentTypes(model)
        elif derivatives is not None:
            correction = LogDerivatives(model, derivatives)
        else:
            correction = MillsPowers(model, 1 if method == "heckman" else 3)
        return Estimator(True, entry._step, correction), entry

    def _solve(
        self, name: str, controls: Floats | None, instrumented: bool
    ) -> tuple[System, dict[str, float], list[str]]:
        """The demand system, the parameters that ended on a bound, and notes."""
        data = self._demand.data
        if data.within_shares is not None and (data.within_shares == 1).all():
            raise IdentificationError(
                "The nesting parameter is not identified: no nest ever has two offered products. "
                "Use wider `nesting_ids`, or drop that column for the plain logit."
            )
        if controls is not None and _spanned(controls, data.products):
            raise IdentificationError(
                f"The correction {name} is not identified: a product's selection controls are the same in all its "
                "markets. Put variables that move entry in `entry`."
            )
        # Also under random coefficients, since it names what is not identified before the slow part starts.
        logit = Logit(data, data.regression.coefficients(demand_equation(data, controls, instrumented)))
        if self._tastes is None:
            return logit, {}, []
        system = RandomCoefficientsLogit(data, self._tastes, controls, logit.coefficients)
        return system, system.bounded, [warn(caution) for caution in system.cautions]


def _spanned(controls: Floats, products: Floats) -> bool:
    """Whether product effects would span the controls."""
    by_product = pd.DataFrame(controls).groupby(products)
    return bool(((by_product.max() - by_product.min()) <= 1e-12 * np.abs(controls).max()).all(axis=None))
