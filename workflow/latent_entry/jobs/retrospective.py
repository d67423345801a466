"""What a merger did, by difference in differences, beside what was predicted.

An industry supplies a panel of the places where the parties met and of those that neither served. Its first column
numbers the place, in the industry's word for one. Then come `period`, its `label`, its `stage` (before, after or
other) and whether the place is an `overlap`. The last two columns are the log of the mean price and the number of
products, again in the industry's words.
"""

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

PREDICTED = ("mean_price", "products")  # the measures that the panel's outcomes stand for
_NUMBERS = ["estimate", "lower", "upper", "std_error"]
_FEW = 10  # places, below which clustered errors are too small


def comparison_table(panel: pd.DataFrame, totals: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The observed changes, with place and period effects and errors by place; and the predicted `totals`."""
    place = panel.columns[0]
    places = f"{place}s"
    outcomes = dict(zip(PREDICTED, panel.columns[-2:], strict=True))
    rows = panel[panel["stage"] != "other"]
    # Only a place that is seen both before and after says anything about the change.
    treated = int((rows[rows["overlap"]].groupby(place)["stage"].nunique() == 2).sum())
    controls = rows.loc[~rows["overlap"], place].nunique()
    observed = pd.DataFrame({"model": "observed", "measure": outcomes.values(), places: treated, "controls": controls})
    notes = []
    if treated and controls > 1:
        effect = (rows["overlap"] & (rows["stage"] == "after")).to_frame("effect")
        estimates = [_within_places(rows, effect, outcome) for outcome in outcomes.values()]
        observed = observed.join(pd.concat(estimates, ignore_index=True))
        if treated < _FEW:
            notes.append(f"The observed change rests on {treated} {places}, so its clustered errors are too small.")
    else:
        notes.append(
            f"There is no observed change: {treated} {places} of both firms, and {controls} of neither, remain."
        )

    predicted = totals[(totals["markets"] == "overlap") & totals["measure"].isin(PREDICTED)].copy()
    prices = predicted["measure"] == PREDICTED[0]
    predicted.loc[prices, _NUMBERS[:3]] = np.log1p(predicted.loc[prices, _NUMBERS[:3]])
    predicted["measure"] = predicted["measure"].map(outcomes)
    columns = ["model", "entry", "brands", "measure", *_NUMBERS, places, "controls"]
    table = pd.concat([observed, predicted], ignore_index=True).reindex(columns=columns)
    table["unit"] = np.where(table["measure"] == outcomes[PREDICTED[0]], "log points", f"products, mean over {places}")
    return table.astype({places: "Int64", "controls": "Int64"}), notes


def event_study(panel: pd.DataFrame) -> pd.DataFrame:
    """By outcome and period, the gap between overlap and other places, less that in the sample's last period."""
    place = panel.columns[0]
    periods = panel.groupby("period")[["label", "stage"]].first()
    last = periods.index[periods["stage"] == "before"].max()
    anchored = panel.loc[panel["period"] == last].groupby("overlap")[place].nunique()
    columns = ["measure", "period", "label", "stage", *_NUMBERS]
    if anchored.get(True, 0) < 1 or anchored.get(False, 0) < 2:
        return pd.DataFrame(columns=columns)
    gaps = pd.get_dummies(panel["period"]).mul(panel["overlap"], axis=0).drop(columns=last)
    tables = []
    for outcome in panel.columns[-2:]:
        table = periods.join(_within_places(panel, gaps, outcome))
        table.loc[last, "estimate"] = 0.0
        tables.append(table.assign(measure=outcome, period=table.index - last))
    return pd.concat(tables, ignore_index=True)[columns]


def _within_places(panel: pd.DataFrame, regressors: pd.DataFrame, outcome: str) -> pd.DataFrame:
    """By regressor. Place effects are swept out and not counted in the degrees of freedom, since each lies within
    one cluster."""
    places = panel[panel.columns[0]]
    periods = pd.get_dummies(panel["period"], prefix="period", drop_first=True)
    values = pd.concat([panel[outcome], regressors, periods], axis=1).astype(float)
    values = (values - values.groupby(places).transform("mean"))[places.duplicated(keep=False)]
    design = values.drop(columns=outcome)
    design = design.loc[:, design.any()]
    clusters = {"groups": places[values.index].to_numpy()}
    fit = OLS(values[outcome], design).fit(cov_type="cluster", cov_kwds=clusters, use_t=True)
    table = pd.concat([fit.params, fit.conf_int(), fit.bse], axis=1).set_axis(_NUMBERS, axis=1)
    return table.reindex(regressors.columns)
