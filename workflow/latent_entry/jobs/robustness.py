"""The main study and its variants in one table."""

import pandas as pd


def variant_rows(
    name: str, label: str, firm: str, demand: pd.DataFrame, elasticities: pd.DataFrame, entry_fit: pd.DataFrame
) -> pd.DataFrame:
    """One variant's demand estimates, with their median own-price elasticity and the fit of their first step."""
    overall = elasticities[(elasticities["measure"] == "own_elasticity") & elasticities[firm].isna()]
    own_elasticities = overall[["model", "median"]].rename(columns={"median": "own_elasticity"})
    table = demand.merge(own_elasticities, how="left")
    table = table.merge(entry_fit[["model", "objective", "converged"]], how="left")
    columns = ["variant", "label", *table.columns, "markets"]
    return table.assign(variant=name, label=label, markets=entry_fit["markets"].iloc[0])[columns]
