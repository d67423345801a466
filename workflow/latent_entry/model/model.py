"""The model: data and formulas, from which every estimator can be fitted."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from latent_entry.demand.controls import Correction, LatentTypes, LogDerivatives, MillsPowers
from latent_entry.demand.estimation import Estimator, require_plain_price
from latent_entry.entry.fitted import FirstStep
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.plan import SearchOptions
from latent_entry.errors import InputError, whole_number
from latent_entry.inference.type_choice import TypeChoice
from latent_entry.model.inputs.demand_design import DemandDesign
from latent_entry.model.inputs.entry_design import EntryDesign
from latent_entry.model.inputs.random_coefficients import RandomCoefficients, tastes
from latent_entry.model.inputs.sample import Roles, read_sample
from latent_entry.model.results.comparison import choose_among
from latent_entry.model.results.demand import Results
from latent_entry.model.results.entry import EntryResults
from latent_entry.model.steps.first_steps import FirstSteps
from latent_entry.model.steps.second_step import Resampling, SecondStep
from latent_entry.model.workers import Workers

METHODS = ("ols", "2sls", "heckman", "semiparametric", "continuous", "mixture", "pooled")


class Model:
    """Demand with endogenous entry. The data are checked and copied here; nothing is estimated yet.

    Parameters
    ----------
    data
        A pandas, polars or Arrow table with a row for each market and potential product: `market_ids`, `firm_ids`
        or `product_ids` or both, `shares` (0 if not offered) and `prices`. `nesting_ids` and `clustering_ids` are
        used if present. `potential_entrants` adds the rows of products that were not offered.
    demand
        Formula of mean utility, with `prices` or `log(prices)`, which may be interacted. Without it the model has
        only a first step, and a column `offered` can replace shares and prices.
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
    type_terms
        Formula of further terms that enter the type probabilities alone.
    entry_markets, players, potential, clusters
        Columns: the markets that one entry decision covers; false for a firm outside the entry game; false for a
        row that only feeds `each`; and what the bootstrap draws, in place of `clustering_ids`.
    groups
        For many products: a column that groups them, or "1" for one group. Products then enter independently given
        the type, and a group shares its entry coefficients and those of the selection controls.
    keep_scale
        Leave entry terms that lie within [−1, 1] as they are.
    ridge
        Penalty on the first step's coefficients; 0 is plain maximum likelihood.
    search, effort
        How the mixture's best optimum is sought, "paper" or "evolution", and a factor on the search's counts.
    pooling
        The pooled mixture's `types`, `common` and `deviation`, to fix them; its `folds`; and the column of the
        `clusters` that it holds out, by default the bootstrap's.
    information
        The matrix of the bootstrap's scoring step, "hessian" or the paper's "outer_product".
    seed, first_draw
        Of the search, the bootstrap and simulated rivals; and the number of the bootstrap's first draw.
    cores
        Processes for the search, the folds and the bootstrap, or "all". Results do not depend on it.
    """

    def __init__(
        self,
        data: Any,
        demand: str | None = None,
        entry: str | None = None,
        *,
        instruments: str | None = None,
        fixed_effects: str | None = None,
        entry_effects: str | None = None,
        random_coefficients: RandomCoefficients | None = None,
        panel: tuple[str, str] | None = None,
        state: str | None = None,
        type_terms: str | None = None,
        entry_markets: str | None = None,
        players: str | None = None,
        potential: str | None = None,
        clusters: str | None = None,
        groups: str | None = None,
        keep_scale: bool = False,
        ridge: float = 0.01,
        search: str | Mapping[str, Any] = "paper",
        effort: float = 1.0,
        pooling: Mapping[str, Any] | None = None,
        information: str = "hessian",
        seed: int = 0,
        first_draw: int = 0,
        cores: int | str = 1,
    ) -> None:
        for name, value in (("ridge", ridge), ("effort", effort)):
            if not isinstance(value, Real) or not 0 <= float(value) < np.inf:
                raise InputError(f"`{name}` must be a finite number that is not negative, not {value!r}.")
        if information not in ("hessian", "outer_product"):
            raise InputError(f"`information` must be 'hessian' or 'outer_product', not {information!r}.")
        options: dict[str, Any] = dict(search) if isinstance(search, Mapping) else {"method": search}
        plan, self._workers = SearchOptions(**{"effort": effort, **options}), Workers.on(cores)
        self._seed, self._first_draw = whole_number(seed, "seed", 0), whole_number(first_draw, "first_draw", 0)
        if entry is None:
            raise InputError("`entry` must be a formula, such as 'rent + rivals(quality)'.")
        if demand is None and any(part is not None for part in (instruments, fixed_effects, random_coefficients)):
            raise InputError("`instruments`, `fixed_effects` and `random_coefficients` need a formula for `demand`.")
        roles = Roles(panel, entry_markets, players, potential, clusters, groups)
        self._sample = sample = read_sample(data, roles, sales=demand is not None)
        self._design = None if demand is None else DemandDesign(sample, demand, instruments, fixed_effects)
        state = "each(lagged)" if state is None and panel is not None else state
        self._entry = EntryDesign(sample, entry, entry_effects, state, type_terms, keep_scale)
        self._tastes = None
        if random_coefficients is not None:
            require_plain_price(self._demand.data)
            self._tastes = tastes(random_coefficients, sample)
        settings = float(ridge), plan, dict(pooling or {}), information, self._seed, self._workers
        self._first_steps = FirstSteps(self._entry, *settings)

    def fit_entry(self, types: int | str | None = 2) -> EntryResults:
        """The first step: a mixture of logits with so many latent `types`, the "pooled" one, or with None the probit.

        It is computed once and shared by every later fit.
        """
        return self._first_steps.pooled() if types == "pooled" else self._first_steps.papers(types)

    def fit(
        self,
        method: str = "mixture",
        *,
        types: int | None = None,
        shifter: str | None = None,
        common: float | None = None,
        deviation: float | None = None,
        draws: int = 200,
        refit: bool = False,
    ) -> Results:
        """Estimate demand and bootstrap both steps.

        Parameters
        ----------
        method
            "ols" and "2sls" ignore selection; "heckman", "semiparametric", "continuous" and "mixture" are the
            paper's corrections. "pooled" is our addition, and the one to rely on.
        types
            For "mixture": the number of latent types L, by default 2. For "pooled" it is chosen by default.
        common, deviation
            For "pooled": its two penalties, by default chosen on held-out clusters.
        shifter
            For "continuous": the product's own continuous variable in `entry`, by which P̄ is differentiated.
        draws
            Bootstrap draws of whole clusters; 0 for none. All fits of a model share their weights.
        refit
            Fit the first step again in every draw, instead of moving it by one scoring step.
        """
        draws, design = whole_number(draws, "draws", 0), self._demand
        if draws and self._sample.clusters.max() == 0:
            raise InputError("The bootstrap needs more than one cluster. Check `clustering_ids`.")
        self._check(method, types, shifter)
        if method != "pooled" and (common, deviation) != (None, None):
            raise InputError(f"`common` and `deviation` belong to the method 'pooled', not to {method!r}.")
        entry = None
        if method == "pooled":
            entry = self._first_steps.pooled(types=types, common=common, deviation=deviation)
        elif method not in ("ols", "2sls"):
            entry = self.fit_entry((types or 2) if method == "mixture" else None)
        name = entry.name if entry is not None and method == "mixture" else method
        estimator = self._estimator(method, entry._step if entry else None, shifter)
        step = SecondStep(name, design, estimator, self._tastes)
        numbers = range(self._first_draw, self._first_draw + draws)
        return Results(step, entry, Resampling(self._seed, numbers, refit, self._workers))

    def choose_types(self, candidates: Iterable[int] = (2, 3), *, draws: int = 200) -> TypeChoice:
        """The paper's choice of L, as `chosen` and `reasons`. It is 1 if the entry data support no mixture."""
        whole_number(draws, "draws", len(self._demand.data.terms) + 1)
        fits = {types: self.fit(types=types, draws=draws) for types in candidates if types != 1}
        # The probit is the paper's model without types, but it knows nothing of portfolios.
        return choose_among(self.fit_entry(1 if self._sample.multiproduct else None).statistics["bic"], fits)

    def __repr__(self) -> str:
        sample = self._sample
        return (
            f"Model of {len(sample.product_ids):,} products of {len(sample.firm_ids):,} firms in "
            f"{len(sample.market_ids):,} markets: {sample.offered.sum():,} of {len(sample.rows):,} rows are offered"
        )

    @property
    def _demand(self) -> DemandDesign:
        if self._design is None:
            raise InputError("This model has no formula for `demand`, so it allows only `fit_entry`.")
        return self._design

    def _check(self, method: str, types: int | None, shifter: str | None) -> None:
        if method not in METHODS:
            raise InputError(f"`method` must be one of {', '.join(METHODS)}, not {method!r}.")
        if types is not None and method not in ("mixture", "pooled"):
            raise InputError(f"`types` belongs to the method 'mixture' or 'pooled', not to {method!r}.")
        if (shifter is None) == (method == "continuous"):
            raise InputError("The method 'continuous', and no other, needs a `shifter`: a variable of `entry`.")
        if method == "ols" and self._tastes is not None:
            raise InputError("Random coefficients need instruments, so there is no 'ols'. Use '2sls'.")
        if types is not None and method == "mixture" and whole_number(types, "types", 1) == 1:
            raise InputError("With one type there is no selection bias to correct. Use '2sls', or more `types`.")
        if shifter is not None:
            self._entry.shifter_derivatives(shifter)

    def _estimator(self, method: str, step: FirstStep | None, shifter: str | None = None) -> Estimator:
        if step is None:
            return Estimator(instrumented=method != "ols")
        correction: Correction
        if isinstance(step.model, Mixture):
            correction = LatentTypes(step.model)
        elif method == "continuous":
            correction = LogDerivatives(step.model, self._entry.shifter_derivatives(str(shifter)))
        else:
            correction = MillsPowers(step.model, 1 if method == "heckman" else 3)
        return Estimator(True, step, correction)
