"""The backtest: estimates of demand against the entries and exits that a panel records. This is our addition."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.demand.estimation import price_coefficients
from latent_entry.errors import InputError, whole_number
from latent_entry.model.inputs.events import MEASURES, EventRules, PanelEvents
from latent_entry.model.inputs.sample import Sample, read_sample
from latent_entry.model.notices import warn
from latent_entry.model.results.demand import Results
from latent_entry.model.results.printing import Summarised, Summary, summary
from latent_entry.model.steps.backtest import DemandParameters, EventPredictor, earlier_means, scores
from latent_entry.model.steps.systems import Logit

ROUND = "round_parameters"
EARLIER = "earlier_events"
SCORE_COLUMNS = [
    *("model", "kind", "measure", "events", "skill", "slope", "correlation"),
    *("predicted", "observed", "observed_std_error"),
]
EVENT_COLUMNS = ["place", "period", "kind", "firm_ids", "model", "measure", "observed", "predicted"]
_PARAMETERS = ("prices", "log(prices)", "within_share", "budget", "last_period")

Estimate = Results | Mapping[str, Any]


@dataclass(frozen=True, repr=False)
class Backtest(Summarised):
    """How well each model predicts the entries and exits of a panel. `backtest` builds it.

    Attributes
    ----------
    scores
        A row for each `model`, `kind` (entry, exit) and `measure` (price, quantity). `skill` is 1 for perfect
        predictions and 0 for those that are no better than predicting no change. `slope` is 1 if they have the right
        size. `predicted` and `observed` are the mean changes in logs.
    events
        A row for each event, model and measure, with its `observed` and `predicted` change.
    statistics
        The `horizon`, the counts of `entries` and `exits`, how many of them are `in_sample`, and the benchmark's
        `round_price` and `round_nesting`.
    notes
        What a reader should know, as sentences.

    Examples
    --------
    >>> panel = towns.assign(town=towns["market_ids"] // 2, year=towns["market_ids"] % 2)
    >>> tested = le.backtest(panel, [fit], panel=("town", "year"), horizon=1)
    >>> tested.scores["model"].unique().tolist()
    ['combined', 'round_parameters', 'earlier_events']
    """

    scores: pd.DataFrame
    events: pd.DataFrame
    statistics: dict[str, Any]
    notes: tuple[str, ...]

    def summary(self) -> Summary:
        """The scores for prices and for quantities, and every note.

        Returns
        -------
        str
            Text, which a notebook shows as tables.

        Examples
        --------
        >>> panel = towns.assign(town=towns["market_ids"] // 2, year=towns["market_ids"] % 2)
        >>> tested = le.backtest(panel, [fit], panel=("town", "year"), horizon=1)
        >>> tested.summary().splitlines()[0]
        'Backtest over 1 periods'
        """
        tables = []
        for measure, rows in self.scores.groupby("measure", sort=False):
            table = rows.drop(columns="measure").reset_index(drop=True)
            table.attrs["title"] = f"The stayers' log {measure}"
            tables.append(table)
        return summary(f"Backtest over {self.statistics['horizon']} periods", tables, self.notes)


@dataclass(frozen=True)
class _Window:
    """An estimate, and the number of its sample's last period, if the panel has that period."""

    parameters: DemandParameters
    last_period: int | None
    calibration: str | None


def backtest(
    data: Any,
    estimates: Results | Sequence[Results] | Mapping[str, Estimate | Sequence[Estimate]],
    *,
    panel: tuple[str, str],
    horizon: int = 2,
    shifters: str = "0",
    market_size: str | None = None,
    min_quantity: float = 0.0,
    parents: str | None = None,
) -> Backtest:
    """Predict what happens to the other firms when one enters or leaves, and compare that with what happened.

    A prediction takes only the price and nesting coefficients from an estimate, and all else from the earlier period.
    Two benchmarks are added: round parameters, and the mean outcome of earlier events. Use it as a diagnostic, and
    do not choose a specification by it.

    Parameters
    ----------
    data
        A table laid out as for `Model`. The offered rows suffice, and it may cover more periods than the estimates.
    estimates
        Fits, or a mapping from names to them. In place of a fit, a mapping may give `prices` or `log(prices)`, and
        optionally `within_share`, `budget` and `last_period`. A name may have a list of fits from successive windows.
        An event then gets the last one whose sample had ended, or else the first.
    panel
        The columns of place and period.
    horizon
        The periods between before and after.
    shifters
        Formula of what moves an entrant's usual cost and quality from market to market.
    market_size
        The column with the number of consumers. Without it, quantities are shares.
    min_quantity
        A firm that sells less is too small for its move to count.
    parents
        A column that firms share if they have merged, or are about to. A firm's move does not count where another
        with its parent stays, since only a name may have changed.

    Returns
    -------
    Backtest
        Its tables are empty if the panel has no event.

    Examples
    --------
    >>> import latent_entry as le
    >>> import pandas as pd
    >>> data = pd.DataFrame(
    ...     [("Ayr", 1, "A", 0.2, 2.0), ("Ayr", 1, "B", 0.2, 2.0), ("Ayr", 2, "A", 0.24, 2.1)]
    ...     + [("Ely", 1, "A", 0.3, 2.0), ("Ely", 2, "A", 0.3, 2.0)],
    ...     columns=["town", "year", "firm_ids", "shares", "prices"],
    ... )
    >>> data["market_ids"] = data["town"] + data["year"].astype(str)
    >>> tested = le.backtest(data, {"mine": {"prices": -1.0}}, panel=("town", "year"), horizon=1)
    >>> tested.scores.loc[0, ["kind", "measure", "events"]].tolist()
    ['exit', 'price', np.int64(1)]
    """
    horizon = whole_number(horizon, "horizon", 1)
    if not isinstance(min_quantity, Real) or not 0 <= min_quantity < np.inf:
        raise InputError(f"`min_quantity` must be a number that is not negative, not {min_quantity!r}.")
    sample = read_sample(data)
    events = PanelEvents(sample, EventRules(panel, horizon, market_size, float(min_quantity), parents))
    models = _models(estimates, sample, events, panel[1])
    predictor = EventPredictor(sample, events, shifters)
    benchmark = predictor.round_parameters()
    in_sample = _in_sample(models, events)

    predictions = {}
    notes = _notes(events, models, in_sample, horizon)
    if len(events.table):
        for name, windows in (models | {ROUND: [_Window(benchmark, None, None)]}).items():
            predictions[name], problems = _attempted(name, predictor, windows, events)
            notes += map(warn, problems)
        predictions[EARLIER] = earlier_means(events.table, horizon)

    kinds = events.table["kind"]
    statistics = {
        "horizon": horizon,
        "entries": int((kinds == "entry").sum()),
        "exits": int((kinds == "exit").sum()),
        "in_sample": in_sample,
        "round_price": benchmark.alpha,
        "round_nesting": benchmark.sigma,
    }
    by_event = _by_event(sample, events, predictions, panel)
    return Backtest(_scores(events, predictions), by_event, statistics, tuple(notes))


def _models(estimates: Any, sample: Sample, events: PanelEvents, period: str) -> dict[str, list[_Window]]:
    if isinstance(estimates, Results):
        estimates = [estimates]
    if not isinstance(estimates, Mapping):
        if not isinstance(estimates, Sequence) or not all(isinstance(fit, Results) for fit in estimates):
            raise InputError("`estimates` must be a fit, a list of fits, or a mapping from names to them.")
        if len({fit.name for fit in estimates}) < len(estimates):
            raise InputError("Two of the `estimates` have the same name. Pass a mapping that names each.")
        estimates = {fit.name: fit for fit in estimates}
    numbers = dict(zip(sample.rows.column(period)[sample.offered], events.rows["period"], strict=True))

    models = {}
    for name, given in estimates.items():
        if name in (ROUND, EARLIER):
            raise InputError(f"{name!r} is the name of a benchmark. Give the estimate another.")
        fits = given if isinstance(given, list | tuple) and given else [given]
        windows = [_window(name, fit, numbers, period) for fit in fits]
        if len(windows) > 1 and any(window.last_period is None for window in windows):
            raise InputError(f"Each of the windows of {name} must end in a `{period}` that the panel has.")
        models[name] = sorted(windows, key=lambda window: window.last_period or 0)
    return models


def _window(name: str, estimate: Any, numbers: Mapping[Hashable, int], period: str) -> _Window:
    """`numbers` has the number of each of the panel's periods."""
    if isinstance(estimate, Results):
        step = estimate.step
        data = step.design.data
        alpha, sigma, log_price = price_coefficients(data, step.system.coefficients)
        if not isinstance(step.system, Logit) or np.ndim(alpha) or np.ndim(log_price):
            raise InputError(
                f"The backtest needs price coefficients that all products and consumers share, and {name} has random "
                "coefficients or interactions with the price."
            )
        seen = step.design.rows.column(period).unique() if period in step.design.rows else []
        last = max((numbers[label] for label in seen if label in numbers), default=None)
        fact = None if data.calibration is None else data.calibration.fact
        return _Window(DemandParameters(float(alpha), sigma, float(log_price), data.budget), last, fact)

    if not isinstance(estimate, Mapping) or not {"prices", "log(prices)"} & set(estimate):
        raise InputError(f"The estimate {name!r} must be a fit, or a mapping such as {{'prices': -1.0}}.")
    for key, value in estimate.items():
        if key not in _PARAMETERS:
            raise InputError(f"The estimate {name!r} has the key {key!r}. It may have {', '.join(_PARAMETERS)}.")
        if key in ("prices", "log(prices)", "within_share") and not isinstance(value, Real):
            raise InputError(f"`{key}` of the estimate {name!r} must be a number, not {value!r}.")
    if estimate.get("budget") is not None and "prices" in estimate:
        raise InputError(f"The estimate {name!r} has a `budget`, so its price coefficient is that of `log(prices)`.")
    parameters = DemandParameters(
        alpha=float(estimate.get("prices", 0)),
        sigma=float(estimate.get("within_share", 0)),
        log_price=float(estimate.get("log(prices)", 0)),
        budget=estimate.get("budget"),
    )
    return _Window(parameters, numbers.get(estimate.get("last_period")), None)


def _attempted(
    name: str, predictor: EventPredictor, windows: list[_Window], events: PanelEvents
) -> tuple[pd.DataFrame, list[str]]:
    """A model's predictions, and why some are missing. One that fails costs the others nothing."""
    predicted = pd.DataFrame(np.nan, events.table.index, list(MEASURES))
    problems = []
    for place, window in enumerate(windows):
        covered = events.table["period"] >= (window.last_period if place else 0)
        try:
            own = predictor.predict(window.parameters)
        except InputError as error:
            predicted[covered] = np.nan
            which = name if len(windows) == 1 else f"window {place + 1} of {name}"
            problems.append(f"The backtest has no predictions from {which}. {error}")
            continue
        predicted[covered] = own[covered]
        if own["price"].isna().any():
            problems.append(
                f"{name} implies negative costs, and in some events a negative price. Those are left out of its scores."
            )
    return predicted, list(dict.fromkeys(problems))


def _in_sample(models: Mapping[str, list[_Window]], events: PanelEvents) -> int | None:
    """The events that begin before some model's first sample ends; None if no sample's end is known."""
    ends = [windows[0].last_period for windows in models.values() if windows[0].last_period is not None]
    return int((events.table["period"] < max(ends)).sum()) if ends else None


def _notes(events: PanelEvents, models: Mapping[str, list[_Window]], in_sample: int | None, horizon: int) -> list[str]:
    notes = []
    if events.table.empty:
        later = "the next period" if horizon == 1 else f"{horizon} periods later"
        notes.append(
            f"The panel has no event to test on. That takes a market that is seen again {later} with exactly one firm "
            "more or fewer, and another in which nothing has changed."
        )
    elif in_sample:
        which = "All" if in_sample == len(events.table) else f"{in_sample:,} of the {len(events.table):,}"
        notes.append(
            f"{which} events begin before the estimates' sample ends, so their predictions use parameters that nobody "
            "could have known then."
        )
    notes += [f"Moves left out because {reason}: {count:,}." for reason, count in events.left_out.items()]
    calibrated: dict[str, list[str]] = {}
    for name, windows in models.items():
        if windows[0].calibration:
            calibrated.setdefault(windows[0].calibration, []).append(name)
    notes += [f"Calibrated to {fact}: {', '.join(names)}." for fact, names in calibrated.items()]
    return notes


def _scores(events: PanelEvents, predictions: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    rows = []
    for measure in MEASURES:
        for kind, chosen in events.table.groupby("kind"):
            observed = chosen[measure].to_numpy()
            for name, predicted in predictions.items():
                scored = scores(observed, predicted.loc[chosen.index, measure].to_numpy(), chosen["place"].to_numpy())
                rows.append({"model": name, "kind": kind, "measure": measure, **scored})
    return pd.DataFrame(rows, columns=SCORE_COLUMNS)


def _by_event(
    sample: Sample, events: PanelEvents, predictions: Mapping[str, pd.DataFrame], panel: tuple[str, str]
) -> pd.DataFrame:
    table = events.table
    earlier = sample.rows.take(sample.first_rows(sample.markets)[table["market"]])
    names = pd.DataFrame(
        {
            "place": earlier.column(panel[0]).to_numpy(),
            "period": earlier.column(panel[1]).to_numpy(),
            "kind": table["kind"].to_numpy(),
            "firm_ids": sample.firm_ids[table["firm"]],
        }
    )
    parts = [
        names.assign(model=name, measure=measure, observed=table[measure].to_numpy(), predicted=predicted[measure])
        for name, predicted in predictions.items()
        for measure in MEASURES
    ]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=EVENT_COLUMNS)
