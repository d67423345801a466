"""Entry costs as the Python interface reports them."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from latent_entry.arrays import Floats
from latent_entry.inference.bootstrap import standard_errors
from latent_entry.model.results.printing import Summarised, Summary, shown, summary
from latent_entry.model.steps.entry_costs import EntryCostModel
from latent_entry.model.steps.payoffs import FIRM_COLUMNS
from latent_entry.model.steps.second_step import Resampling
from latent_entry.supply.entry_costs import STATISTICS, FirmCosts
from latent_entry.supply.private_costs import PROPORTIONAL

_COSTS = ("mean_fixed_cost", "median_fixed_cost", "entrants_fixed_cost")
_NOTABLE_GAIN = 0.1  # in log-likelihood


def _with_ends(*names: str) -> list[str]:
    return [f"{name}{end}" for name in names for end in ("", "_lower", "_upper")]


ENTRY_COST_COLUMNS = [
    *FIRM_COLUMNS,
    *(f"{name}_{end}" for name in ("sigma_eta", "mean_fixed_cost", "unobservables") for end in ("lower", "upper")),
    "reliability",
    *_with_ends("tau", "median_fixed_cost", "entrants_fixed_cost"),
    "first_stage_f_wider",
    "form",
]


@dataclass(frozen=True, repr=False)
class EntryCosts(Summarised):
    """`CostResults.entry_costs` builds it. Money is in the unit of `prices`, for a whole entry market.

    Examples
    --------
    >>> fixed = costs.entry_costs("rent", market_size="households", draws=0, form="additive")
    >>> fixed.statistics["form"], len(fixed.firms)
    ('additive', 5)
    """

    firms: pd.DataFrame
    """By firm: the shock's scale (`tau` if it is proportional, and `sigma_eta` in money), the Wald statistic of
    expected profit as `first_stage_f`, mean profit, fixed costs, the Sobol shares, any `problem`, 95% intervals,
    and the `reliability` of its type means."""
    shifters: pd.DataFrame
    """By firm, what a unit of each shifter adds to the fixed cost, or in the proportional form to its log."""
    payoffs: pd.DataFrame
    """By entry market, portfolio and type: `entry_index`, `expected_profit` and `fixed_cost` at a shock of zero."""
    notes: tuple[str, ...]
    statistics: dict[str, Any] = field(default_factory=dict)
    """The fit beside the first step's, the pooling of slopes, and the slopes on own profit and on rivals."""
    limits: dict[str, Any] = field(default_factory=dict)
    """The counts and the firms behind the `notes`."""

    def summary(self) -> Summary:
        """Each firm's scale and fixed costs, the statistics of the fit, and every note.

        Returns
        -------
        str
            Text, which a notebook shows as tables.

        Examples
        --------
        >>> fixed = costs.entry_costs("rent", market_size="households", draws=0, form="additive")
        >>> fixed.summary().splitlines()[0]
        'Entry costs'
        """
        if self.statistics.get("form") == "proportional":
            scale = ["markets", *_with_ends("tau"), "mean_expected_profit", "unobservables"]
            tables = [scale, _with_ends("median_fixed_cost"), _with_ends("entrants_fixed_cost")]
        else:
            scale = ["markets", *_with_ends("sigma_eta"), "mean_expected_profit", "unobservables"]
            tables = [scale]
        tables.append(_with_ends("mean_fixed_cost"))
        facts = "\n".join(f"{name.replace('_', ' ')}: {shown(value)}" for name, value in self.statistics.items())
        return summary("Entry costs", [*(self.firms[columns] for columns in tables), facts], self.notes)


def entry_cost_results(model: EntryCostModel, resampling: Resampling) -> EntryCosts:
    fit = model.estimate.fit
    by_firm = fit.firms(model.clusters, model.wider)
    names = model.primitives.sample.firm_ids[: len(by_firm)]
    firms = pd.DataFrame([_row(one, fit.form == PROPORTIONAL) for one in by_firm], names, ENTRY_COST_COLUMNS)
    firms["reliability"] = model.estimate.type_means.reliability
    firms["first_stage_f_wider"] = np.square(fit.t_statistics(model.wider))
    firms["form"] = model.form

    draws = model.draws(resampling)
    pooling_bias = fit.slope_variances(model.wider)[1] + fit.carried_by**2
    _add_intervals(firms, draws, pooling_bias, fit.form == PROPORTIONAL)
    failed = int(np.isnan(draws).all(axis=(1, 2)).sum())
    firms.attrs["failed_draws"] = failed
    statistics = _statistics(model) | {"draws": len(draws), "failed_draws": failed}

    usable = firms["problem"].isna().to_numpy()[model.primitives.firms, None, None]
    costs = np.where(usable, fit.form.money(fit.fixed_costs), np.nan)
    payoffs = model.primitives.table(entry_index=fit.indices, expected_profit=fit.profits, fixed_cost=costs)
    shifters = pd.DataFrame([one.shifters for one in by_firm], names, model.terms)
    gain = model.missed_gain()
    limits = model.limits() | {"missed_gain": gain if gain > _NOTABLE_GAIN else 0.0}
    notes = [*model.notes(), *_cautions(model, firms, statistics, limits["missed_gain"])]
    return EntryCosts(firms, shifters, payoffs, tuple(notes), statistics, limits)


def _row(firm: FirmCosts, proportional: bool) -> dict[str, Any]:
    row = asdict(firm.summary)
    row |= row.pop("shares") or {}
    row |= {"markets": firm.markets, "first_stage_f": firm.t_statistic**2, "problem": firm.problem}
    return row | {"tau": firm.scale if proportional else np.nan}


def _statistics(model: EntryCostModel) -> dict[str, Any]:
    fit = model.estimate.fit
    statistics: dict[str, Any] = {
        "form": model.form,
        "types": len(model.primitives.kinds),
        "decisions": sum(int(model.data.potential[options].any(axis=0).sum()) for options in model.data.firm_options),
        "log_likelihood": fit.log_likelihood,
        "first_step_log_likelihood": model.first_step_log_likelihood(),
        "optima": fit.optima,
    }
    if model.estimate.other_form is not None:
        statistics["other_form_log_likelihood"] = model.estimate.other_form.log_likelihood
    slopes = dict(zip(("own_profit_slope", "rivals_slope"), fit.slope_check(model.alone(), model.wider), strict=True))
    if fit.form == PROPORTIONAL:
        statistics |= {"pooling": fit.pooling, "held_out_pooling": fit.held_out_pooling}
        slopes = {"mean_slope": fit.mean_slope(model.wider), **slopes}
    for name, (slope, error) in slopes.items():
        statistics |= {name: slope, f"{name}_std_error": error}
    return statistics


def _cautions(model: EntryCostModel, firms: pd.DataFrame, statistics: dict[str, Any], gain: float) -> Iterator[str]:
    usable = firms["problem"].isna()
    open_in_money = usable & np.isinf(firms["sigma_eta_upper"].astype(float))
    is_open = usable & np.isinf(firms["tau_upper"].astype(float)) if model.form == "proportional" else open_in_money
    unbounded = model.named(is_open)
    if unbounded:
        yield (
            f"The interval of the shock's scale has no upper bound for {unbounded}. The intervals of their fixed "
            "costs use only the draws in which entry rises with profit, and are too narrow."
        )
    only_in_money = model.named(open_in_money & ~is_open)
    if only_in_money:
        yield f"Converted into money, the shock's scale has no upper bound for {only_in_money}, although τ has one."
    negative = model.named(usable & (firms["mean_fixed_cost"].astype(float) <= 0))
    if negative:
        yield (
            f"The mean fixed cost of {negative} is not positive: they enter more often than their profits explain. "
            "The proportional form keeps costs positive."
        )
    if statistics["failed_draws"]:
        yield (
            f"{statistics['failed_draws']} of {statistics['draws']} draws have no prices or costs, so the intervals "
            "are too narrow."
        )
    if gain:
        yield (
            f"The likelihood has several optima, and another start gains {gain:.1f} on this one. The legacy form "
            "keeps its single start; the additive form takes the best."
        )


def _add_intervals(firms: pd.DataFrame, draws: Floats, pooling_bias: Floats, proportional: bool) -> None:
    """A scale's interval is that of its inverse turned over, and may have no end. Positive costs have theirs in logs.

    `pooling_bias` is by firm the mean square of what pooling does to its slope, which no draw shows.
    """
    drawn = dict(zip(STATISTICS, np.moveaxis(draws, 2, 0), strict=True))
    values = firms[["tau", *STATISTICS[1:]]].astype(float)
    relative_bias = np.sqrt(pooling_bias) * values["tau"].fillna(0).abs().to_numpy()
    with np.errstate(divide="ignore", invalid="ignore"):
        for name, inverses in (("sigma_eta", 1 / drawn["sigma_eta"]), ("tau", drawn["slope"])):
            inverse = 1 / values[name].to_numpy()
            least, most = _interval(inverse, inverses, relative_bias * inverse)
            firms[f"{name}_lower"] = np.where(most > 0, 1 / most, np.nan)
            firms[f"{name}_upper"] = np.where(most > 0, 1 / np.maximum(least, 0), np.nan)
        for name in _COSTS:
            estimate = values[name].to_numpy()
            if proportional:
                bias = relative_bias * np.log(estimate / firms["mean_expected_profit"].to_numpy(float))
                ends = PROPORTIONAL.money(_interval(np.log(estimate), np.log(drawn[name]), bias))
            else:
                ends = _interval(estimate, drawn[name])
            firms[f"{name}_lower"], firms[f"{name}_upper"] = ends
    no_mean = (firms["tau_upper"] >= 1) & firms["problem"].isna()
    firms.loc[no_mean, "mean_fixed_cost_upper"] = np.inf
    ends = _interval(values["unobservables"].to_numpy(), drawn["unobservables"])
    firms["unobservables_lower"], firms["unobservables_upper"] = ends.clip(0, 1)


def _interval(estimates: Floats, draws: Floats, bias: Floats | float = 0.0) -> Floats:
    """The two ends by firm, from draws × firms. Student's t allows for the few draws."""
    errors = np.empty(len(estimates))
    quantiles = np.empty(len(estimates))
    for firm in range(len(estimates)):
        usable = draws[np.isfinite(draws[:, firm]), firm][:, None]
        errors[firm] = standard_errors(usable)[0]
        quantiles[firm] = stdtrit(len(usable) - 1, 0.975)
    reach = quantiles * np.hypot(errors, bias)
    return np.array([estimates - reach, estimates + reach])
