"""The model: data and formulas, from which every estimator can be fitted."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from latent_entry.demand.estimation import Estimator, require_plain_price
from latent_entry.entry.plan import SearchOptions
from latent_entry.entry.pool import Pool
from latent_entry.entry.validation import Choice
from latent_entry.errors import InputError, whole_number
from latent_entry.inference.bootstrap import Draws
from latent_entry.inference.type_choice import TypeChoice
from latent_entry.methods import METHODS, Method, family, method_named
from latent_entry.model.inputs.demand_design import DemandDesign
from latent_entry.model.inputs.entry_design import EntryDesign
from latent_entry.model.inputs.random_coefficients import RandomCoefficients, tastes
from latent_entry.model.inputs.sample import Roles, read_sample
from latent_entry.model.results.comparison import choose_among
from latent_entry.model.results.demand import Results
from latent_entry.model.results.entry import EntryResults, read_entry_results
from latent_entry.model.steps.first_step import FirstSteps
from latent_entry.model.steps.second_step import Resampling, SecondStep, draw_together
from latent_entry.model.workers import Workers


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
        Formula of all that firms know, and you observe, when they decide on entry. It can call `rivals`, `siblings`,
        `nestmates`, `total`, `each` and `sieve`. Without it the model allows only "ols" and "2sls".
    instruments
        Formula of the excluded instruments; by default the columns `demand_instruments0`, …. They must not depend on
        who entered.
    fixed_effects, entry_effects
        Fixed effects in demand and costs, and in entry, such as "product_ids + region:year".
        `either(origin, dest)` gives a level one effect, in whichever of the two columns it appears.
    form, budget
        "unit" is the paper's demand, in which a consumer buys one unit. Under "expenditure" she spends the `budget`,
        in the unit of prices and by default the mean price paid, and the term `prices` stands for its log.
    calibration
        One fact that sets the price coefficient in place of instruments: {"price_coefficient": -1.2},
        {"margin": 0.4, "firm": "A"} or {"market_elasticity": -1.5}. Its key `market_size` names a column that
        weights the markets.
    random_coefficients
        Makes demand a random-coefficients logit.
    panel
        The columns of place and period. They make entry dynamic, and add the variable `lagged`.
    state
        Formula of the market's state, which enters the type probabilities and every entry index.
        With `panel` it is "each(lagged)" by default.
    type_terms
        Formula of further terms that enter the type probabilities alone.
    entry_markets
        A column that groups the markets that one entry decision covers, such as the two directions of a trip. The
        variables of `entry` are averaged over them.
    players
        A column that is false for a firm whose entry is not modelled. Such a firm has demand rows but gets no
        correction, and keeps its prices when expected profits are computed.
    potential
        A column that is false for a product that could not have entered the market. Its row is no entry decision,
        and is there only to give `each` the product's variables.
    clusters
        The column whose groups the bootstrap draws whole, in place of `clustering_ids`.
    groups
        For many products: a column that groups them, or "1" for one group. Products then enter independently given
        the type, and a group shares its entry coefficients and those of the selection controls.
    keep_scale
        Entry terms are rescaled to [−1, 1]. If true, those that already lie within that range stay as they are.
    ridge
        Penalty on the coefficients of the probit and of the paper's mixture; 0 is plain maximum likelihood.
    search, effort
        How the mixture's best optimum is sought, "paper" or "evolution", and a factor on the search's counts. A
        mapping gives the `method` with the other options of the setting `entry.search`, such as `compiled`.
    pooling
        Options of the first step of "combined" and "pooled". The keys `types`, `common` and `deviation` fix what is
        otherwise chosen on held-out data. `folds` is the number of folds, and `clusters` the column whose groups are
        held out together, by default the bootstrap's.
    information
        The matrix of the bootstrap's scoring step, "hessian" or the paper's "outer_product".
    seed, first_draw
        The seed of the search, the bootstrap and simulated rivals, and the number of the bootstrap's first draw. The
        pipeline begins with draw 1.
    cores
        Processes for the search, the folds and the bootstrap, or "all". Results do not depend on it. Outside Linux,
        a script that uses several needs the guard `if __name__ == "__main__":`.

    Examples
    --------
    >>> import latent_entry as le
    >>> simulated = le.simulate("supermarkets", markets=300)
    >>> le.Model(simulated.data, demand="prices + quality", entry="quality + wage + rent")  # doctest: +ELLIPSIS
    Model of 5 products of 5 firms in 300 markets: ... of 1,500 rows are offered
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
        form: str = "unit",
        budget: float | None = None,
        calibration: Mapping[str, Any] | None = None,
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
        _require_not_negative(ridge, "ridge")
        _require_not_negative(effort, "effort")
        if information not in ("hessian", "outer_product"):
            raise InputError(f"`information` must be 'hessian' or 'outer_product', not {information!r}.")
        search_settings: dict[str, Any] = dict(search) if isinstance(search, Mapping) else {"method": search}
        search_options = SearchOptions(**{"effort": effort, **search_settings})
        self._workers = Workers.on(cores)
        self._seed = whole_number(seed, "seed", 0)
        self._first_draw = whole_number(first_draw, "first_draw", 0)
        if entry is None and (demand is None or any(part is not None for part in (entry_effects, state, type_terms))):
            raise InputError("`entry` must be a formula, such as 'rent + rivals(quality)'.")
        if demand is None and any(part is not None for part in (instruments, fixed_effects, random_coefficients)):
            raise InputError("`instruments`, `fixed_effects` and `random_coefficients` need a formula for `demand`.")
        if demand is None and (form != "unit" or budget is not None or calibration is not None):
            raise InputError("`form`, `budget` and `calibration` need a formula for `demand`.")

        roles = Roles(panel, entry_markets, players, potential, clusters, groups)
        self.sample = read_sample(data, roles, sales=demand is not None)
        self._demand_design = None
        if demand is not None:
            self._demand_design = DemandDesign(
                self.sample, demand, instruments, fixed_effects, form=form, budget=budget, calibration=calibration
            )
        self._steps = None
        if entry is not None:
            design = EntryDesign(self.sample, entry, entry_effects, state, type_terms, keep_scale)
            self._steps = FirstSteps(
                design, float(ridge), search_options, dict(pooling or {}), information, self._seed, self._workers
            )
        self._tastes = None
        if random_coefficients is not None:
            require_plain_price(self.demand_design.data)
            self._tastes = tastes(random_coefficients, self.sample)

    @property
    def entry_design(self) -> EntryDesign:
        return self._first_steps.design

    @property
    def _first_steps(self) -> FirstSteps:
        if self._steps is None:
            raise InputError(
                "This model has no formula for `entry`, so it allows only 'ols' and '2sls'. A correction needs one, "
                "such as 'rent + rivals(quality)'."
            )
        return self._steps

    @property
    def demand_design(self) -> DemandDesign:
        if self._demand_design is None:
            raise InputError("This model has no formula for `demand`, so it allows only `fit_entry`.")
        return self._demand_design

    def with_demand(
        self, *, form: str = "unit", budget: float | None = None, calibration: Mapping[str, Any] | None = None
    ) -> "Model":
        """The same model with another form or calibration of demand. The two share their first steps.

        Parameters
        ----------
        form, budget, calibration
            As in `Model`. All three are set anew, so one that is left out takes its default.

        Returns
        -------
        Model
            A new model. This one is not changed.

        Examples
        --------
        >>> import latent_entry as le
        >>> data = le.simulate("supermarkets", markets=300).data.drop(columns="nesting_ids")
        >>> model = le.Model(data, "prices + quality", "quality + wage + rent")
        >>> known = model.with_demand(calibration={"margin": 0.3})
        >>> known.fit("heckman", draws=0).statistics["calibrated_to"]
        'a margin of 30% for all firms together'
        """
        written = self.demand_design.written
        design = DemandDesign(self.sample, *written, form=form, budget=budget, calibration=calibration)
        if self._tastes is not None:
            require_plain_price(design.data)
        other = copy.copy(self)
        other._demand_design = design
        return other

    def fit_entry(self, types: int | str | None = 2) -> EntryResults:
        """Estimate the first step. It is computed once, and shared by every later fit.

        Parameters
        ----------
        types
            The number of latent types in the paper's mixture of logits, None for the probit, or "combined" or
            "pooled" for the first step of that method of ours.

        Returns
        -------
        EntryResults
            The fitted model of entry.

        Examples
        --------
        >>> import latent_entry as le
        >>> model = le.Model(le.simulate("supermarkets", markets=300).data, entry="quality + wage + rent")
        >>> model.fit_entry(None).statistics["converged"]
        True
        """
        if types is None:
            return self._first_steps.fit("probit")
        if types != "mixture" and any(types == method.first_step for method in METHODS.values()):
            return self._first_steps.fit(str(types))
        return self._first_steps.fit("mixture", whole_number(types, "types", 1))

    def entry_at(self, name: str, optima: Pool, choice: Choice | None = None) -> EntryResults:
        """The first step at optima that were found elsewhere, as when the workflow spreads a search over jobs.

        Parameters
        ----------
        name
            "probit", "mixture2", "mixture3", …, "pooled" or "combined".
        optima
            The search's result, best first.
        choice
            For a pooled mixture, the choice of its types and penalties on held-out clusters.

        Returns
        -------
        EntryResults
            The fit at the best of the optima. The pipeline calls this; to reuse a fit of your own, see `load_entry`.

        Examples
        --------
        >>> from latent_entry.entry.pool import Pool
        >>> probit = model.fit_entry(None)
        >>> optima = Pool.single(probit.step.parameters, probit.statistics["objective"], converged=True)
        >>> model.entry_at("probit", optima).name
        'probit'
        """
        return self._first_steps.at(name, optima, choice)

    def load_entry(self, path: str | Path) -> EntryResults:
        """Open a first step that was fitted earlier to the same entry data, to give to `fit` as `entry`.

        Parameters
        ----------
        path
            A file from `EntryResults.save`, or one of the workflow's, such as results/simulated/fits/mixture3.npz.

        Returns
        -------
        EntryResults
            The saved fit. One that belongs to other data or formulas is refused.

        Examples
        --------
        >>> import tempfile
        >>> import latent_entry as le
        >>> model = le.Model(le.simulate("supermarkets", markets=300).data, entry="quality + wage + rent")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     model.fit_entry(None).save(f"{folder}/probit.npz")
        ...     model.load_entry(f"{folder}/probit.npz").name
        'probit'
        """
        return read_entry_results(self.entry_design, path)

    def fit(
        self,
        method: str = "mixture",
        *,
        types: int | None = None,
        shifter: str | None = None,
        common: float | None = None,
        deviation: float | None = None,
        entry: EntryResults | None = None,
        draws: int = 200,
        refit: bool = False,
    ) -> Results:
        """Estimate demand and bootstrap both steps.

        Parameters
        ----------
        method
            "ols" and "2sls" ignore selection; "heckman", "semiparametric", "continuous" and "mixture" are the
            paper's corrections. "combined" is ours, and the one that we recommend. It builds on "pooled", which
            is ours too.
        types
            For "mixture": the number of latent types L, by default 2. Our methods choose it by default, and
            "combined" needs at least 2.
        shifter
            For "continuous": the product's own continuous variable in `entry`, by which P̄ is differentiated.
        common, deviation
            For "combined" and "pooled": the first step's two penalties, by default chosen on held-out clusters.
            "combined" uses a `deviation` given here as it is, but holds one from `pooling` to at most 3.
        entry
            A first step of this model that is already at hand, as from `load_entry`.
        draws
            Bootstrap draws of whole clusters; 0 for none. All fits of a model share their weights.
        refit
            Fit the first step again in every draw, instead of moving it by one scoring step.

        Returns
        -------
        Results
            The coefficients of demand with their errors, and the way on to elasticities and costs.

        Examples
        --------
        >>> import latent_entry as le
        >>> data = le.simulate("supermarkets", markets=300).data.drop(columns="nesting_ids")
        >>> model = le.Model(data, "prices + quality", "quality + wage + rent", instruments="wage")
        >>> list(model.fit("heckman", draws=20).tidy()["term"])
        ['prices', 'Intercept', 'quality']
        """
        resampling = self._resampling(draws, refit)
        design = self.demand_design
        chosen = method_named(method)
        settings = {"types": types, "common": common, "deviation": deviation}
        self._check_arguments(chosen, settings | {"shifter": shifter})
        derivatives = [] if shifter is None else self.entry_design.shifter_derivatives(shifter)
        if entry is not None:
            self._check_entry(chosen, entry, settings)
        elif chosen.first_step is not None:
            entry = self._first_steps.fit(chosen.first_step, types, common=common, deviation=deviation)

        name = chosen.name
        estimator = Estimator(chosen.instrumented)
        if entry is not None and chosen.controls is not None:
            correction = chosen.controls(entry.step.model, design.data, derivatives)
            estimator = Estimator(chosen.instrumented, entry.step, correction)
            name = chosen.estimate_name(entry.name)
        return Results(SecondStep(name, design, estimator, self._tastes), entry, resampling)

    def bootstrap(
        self,
        results: Sequence[Results],
        *,
        costs: str = "1",
        clusters: str | None = None,
        draws: int = 200,
        refit: bool = False,
    ) -> dict[str, Draws]:
        """Draw several fits at once, with their costs and median elasticities. That is quicker than one by one.

        Parameters
        ----------
        results
            Fits of this model, which need no draws of their own.
        costs
            The formula of log marginal cost.
        clusters
            A column that groups markets, in place of the model's clusters.
        draws, refit
            As in `fit`. With the model's clusters, the draws are those of `fit`.

        Returns
        -------
        dict
            By the name of each fit, arrays with a row a draw: `demand`, `costs`, and the `medians` of own-price
            elasticities, cross-price elasticities and Lerner indexes.

        Examples
        --------
        >>> drawn = model.bootstrap([fit], costs="wage", draws=10)
        >>> drawn["combined"].demand.shape
        (10, 4)
        """
        steps = [result.step for result in results]
        if any(step.design is not self.demand_design for step in steps):
            raise InputError("`bootstrap` takes fits of this model only.")
        if len({step.name for step in steps}) < len(steps):
            raise InputError("`bootstrap` takes each method once, since it returns the draws by name.")
        groups = self.sample.clusters if clusters is None else self.sample.entry.groups(clusters)
        return draw_together(steps, costs, groups, self._resampling(draws, refit))

    def choose_types(self, candidates: Iterable[int] = (2, 3), *, draws: int = 200) -> TypeChoice:
        """The paper's choice of the number of latent types L.

        Parameters
        ----------
        candidates
            The numbers of types to fit and compare.
        draws
            Of the bootstrap, for the Hausman tests between them.

        Returns
        -------
        TypeChoice
            `chosen`, which is 1 if the entry data support no mixture, and the `reasons`.

        Examples
        --------
        >>> model.choose_types([2], draws=10).chosen
        1
        """
        whole_number(draws, "draws", len(self.demand_design.data.terms) + 1)
        fits = {types: self.fit(types=types, draws=draws) for types in candidates if types != 1}
        return choose_among(self.fit_entry(self.without_types).statistics["bic"], fits)

    @property
    def without_types(self) -> int | None:
        """For `fit_entry`, the model that mixtures must beat: the paper's probit, but that knows no portfolios."""
        return 1 if self.sample.multiproduct else None

    def __repr__(self) -> str:
        sample = self.sample
        return (
            f"Model of {len(sample.product_ids):,} products of {len(sample.firm_ids):,} firms in "
            f"{len(sample.market_ids):,} markets: {sample.offered.sum():,} of {len(sample.rows):,} rows are offered"
        )

    def _resampling(self, draws: int, refit: bool) -> Resampling:
        count = whole_number(draws, "draws", 0)
        if count and self.sample.clusters.max() == 0:
            raise InputError("The bootstrap needs more than one cluster. Check `clustering_ids`.")
        return Resampling(self._seed, range(self._first_draw, self._first_draw + count), refit, self._workers)

    def _check_arguments(self, method: Method, given: Mapping[str, Any]) -> None:
        for argument, value in given.items():
            if value is not None and argument not in method.arguments:
                owners = " or ".join(repr(other.name) for other in METHODS.values() if argument in other.arguments)
                raise InputError(f"`{argument}` belongs to the method {owners}, not to {method.name!r}.")
        if "shifter" in method.arguments and given["shifter"] is None:
            raise InputError(f"The method {method.name!r} needs a `shifter`: a variable of `entry`.")
        if not method.instrumented and self._tastes is not None:
            raise InputError(f"Random coefficients need instruments, so there is no {method.name!r}. Use '2sls'.")
        types = given["types"]
        if method.first_step == "mixture" and types is not None and whole_number(types, "types", 1) == 1:
            raise InputError("With one type there is no selection bias to correct. Use '2sls', or more `types`.")

    def _check_entry(self, method: Method, entry: EntryResults, settings: Mapping[str, Any]) -> None:
        if not isinstance(entry, EntryResults) or entry.design is not self.entry_design:
            raise InputError("`entry` must come from this model's `fit_entry` or `load_entry`.")
        if family(entry.name) != method.first_step:
            needed = f"the first step {method.first_step}" if method.first_step else "no first step"
            raise InputError(f"The method {method.name!r} takes {needed}, and `entry` is {entry.name}.")
        for argument, value in settings.items():
            if value is not None:
                raise InputError(f"`entry` is fitted already, so `{argument}` would be ignored. Give one of the two.")


def _require_not_negative(value: object, name: str) -> None:
    if not isinstance(value, Real) or not 0 <= float(value) < np.inf:
        raise InputError(f"`{name}` must be a finite number that is not negative, not {value!r}.")
