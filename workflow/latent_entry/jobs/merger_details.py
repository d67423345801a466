"""The workflow's tables of a counterfactual by market, place and product."""

from collections.abc import Callable, Sequence

import pandas as pd

from latent_entry.jobs.merger import NoCounterfactual, renamed
from latent_entry.model.results.counterfactual import Counterfactual
from latent_entry.model.steps.effect_details import market_columns, worst_hit
from latent_entry.model.steps.measure_layout import KEYS, VALUES
from latent_entry.pipeline.specification import Naming

WORST = 10  # places in the table of those worst hit


def detail_tables(results: Sequence[Counterfactual | NoCounterfactual], naming: Naming) -> dict[str, pd.DataFrame]:
    """`markets`, `places`, `worst`, `products` and `offers`."""
    solved = [result for result in results if isinstance(result, Counterfactual)]

    def stacked(table: Callable[[Counterfactual], pd.DataFrame], columns: list[str]) -> pd.DataFrame:
        """With no prediction at all, only these `columns` are left."""
        return pd.concat(map(table, solved), ignore_index=True) if solved else pd.DataFrame(columns=columns)

    places = stacked(lambda result: result.markets(naming.places), market_columns(naming.places))
    tables = {
        "markets": stacked(lambda result: result.markets(naming.markets), market_columns(naming.markets)),
        "places": places,
        "worst": worst_hit(places, WORST, "consumer_surplus"),
        "products": stacked(Counterfactual.products, [*KEYS, "markets", "product_ids", "measure", *VALUES]),
        "offers": stacked(lambda result: result.offers(naming.markets), [*KEYS, *naming.markets, "product_ids"]),
    }
    tables["offers"] = tables["offers"].astype({"owner_after": str}) if solved else tables["offers"]
    return {name: renamed(table, naming) for name, table in tables.items()}
