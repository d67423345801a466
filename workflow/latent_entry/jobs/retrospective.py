"""What a merger did, by difference in differences, beside what was predicted."""

import numpy as np
import pandas as pd
from linearmodels import PanelOLS

COLUMNS = ["model", "entry", "brands", "measure", "estimate", "lower", "upper", "std_error", "pairs", "controls"]
PREDICTED = {"mean_price": "log_fare", "products": "carriers"}


def comparison_table(panel: pd.DataFrame, totals: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """`panel` is a `pair_panel`, with pair and period effects and errors by pair. `totals` are the predictions."""
    # Only a pair that is seen both before and after says anything about the change.
    pairs = int((panel.groupby("pair")["treated"].nunique() == 2).sum())
    controls = panel.loc[~panel["overlap"], "pair"].nunique()
    rows = pd.DataFrame({"model": "observed", "measure": PREDICTED.values(), "pairs": pairs, "controls": controls})
    rows, notes = rows.reindex(columns=COLUMNS), []
    if pairs and controls > 1:
        data = panel.set_index(["pair", "period"]).astype(float)
        for row, outcome in rows["measure"].items():
            model = PanelOLS(data[outcome], data["treated"], entity_effects=True, time_effects=True)
            fit = model.fit(cov_type="clustered", cluster_entity=True)
            rows.loc[row, COLUMNS[4:8]] = [fit.params.iloc[0], *fit.conf_int().iloc[0], fit.std_errors.iloc[0]]
        if pairs < 10:
            notes.append(f"The observed change rests on {pairs} pairs, so its clustered errors are too small.")
    else:
        notes.append(f"There is no observed change: {pairs} pairs of both airlines, and {controls} of neither, remain.")
    predicted = totals[(totals["markets"] == "overlap") & totals["measure"].isin(PREDICTED)].replace(
        {"measure": PREDICTED}
    )
    predicted.loc[predicted["measure"] == "log_fare", COLUMNS[4:7]] = np.log1p(
        predicted.loc[predicted["measure"] == "log_fare", COLUMNS[4:7]]
    )
    table = pd.concat([rows, predicted], ignore_index=True)[COLUMNS]
    return table.astype({"pairs": "Int64", "controls": "Int64"}), notes
