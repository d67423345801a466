"""Scanner data on long-life milk in the stores of a Polish supermarket chain."""

import numpy as np
import pandas as pd

from latent_entry.datasets.cache import DataCache, Place
from latent_entry.datasets.dataset import RealData

ADDRESS = "https://raw.githubusercontent.com/JacekBialek/PriceIndices/080e0223beeb15eff32ddaaa971ed1b2adb245b3/data/dataCOICOP.rda"
SHA256 = "ab487fc8844d687b7c0f11da3cf7b556c7ca347d139d291d346279a9060b969e"
# Model-labelled from the brand in each description: the source names no producer.
PRODUCERS = {
    "own label": r"klc\.|kbio\.|k\.lacf\.",
    "Mlekovita": "mlekovita|wypasione|wydojone",
    "Mlekpol": "aciate|mazurski smak",
    "Lowicz": "owickie",
    "Sieradz": "sieradz",
}
FORMULAS = {
    "demand": "prices",
    "instruments": "price_elsewhere",
    "fixed_effects": "product_ids + store + month",
    "entry": "log(size) + price_elsewhere",
    "entry_effects": "product_ids",
    "groups": "firm_ids",
    "clusters": "month",
}
DESCRIPTION = """\
Monthly sales of UHT milk in one-litre packs in the stores of a Polish chain, December 2020 to February 2022. A market
is a store and month. A product is one of the chain's codes, and is potential in every store in a month in which at
least two stores sell it. It counts as stocked where it sells.

prices is in zloty a litre, and price_elsewhere the product's mean price in the other stores that month. size is a
proxy: twice the litres that the store sold in its best month. firm_ids is the producer, model-labelled from the
description; "own label" is the chain's.

The only instrument is the price elsewhere, which fails if promotions across the chain move demand as well as prices.
Since prices move together in all stores, the suggested errors are clustered by month, of which there are only 15.
The chain, and not the producer, sets shelf prices and decides what to stock."""
CREDIT = (
    "Jacek Białek published the data as dataCOICOP in the R package PriceIndices (GitHub: JacekBialek/PriceIndices, "
    "commit 080e022), under the GPL-3. Cite Białek (2021), PriceIndices – a New R Package for Bilateral and "
    "Multilateral Price Index Calculations, Statistika 2/2021, 122–141."
)


def fetch_milk(
    *,
    data_home: Place | None = None,
    download_if_missing: bool = True,
    address: str = ADDRESS,
    n_retries: int = 3,
    delay: float = 1.0,
) -> RealData:
    """Load the Polish milk: 18 products in 232 stores and 15 months, of which a store stocks only some.

    Parameters
    ----------
    data_home
        The folder for the files; see `get_data_home`.
    download_if_missing
        If false, a missing file is an error that says where to get it and where to put it.
    address
        Where dataCOICOP.rda is downloaded from. A mirror must serve the same bytes.
    n_retries, delay
        Further attempts at a download, and the seconds before the first of them.

    Returns
    -------
    RealData
        The frame, suggested formulas, a description and the credit.

    Examples
    --------
    >>> milk = le.datasets.fetch_milk()  # doctest: +SKIP
    >>> demand = milk.model().fit("2sls")  # doctest: +SKIP
    """
    source = DataCache(data_home, download_if_missing, n_retries, delay).r_table("dataCOICOP", address, SHA256)
    return RealData(_frame(_sales(source)), dict(FORMULAS), "1", DESCRIPTION, CREDIT)


def _sales(source: pd.DataFrame) -> pd.DataFrame:
    rows = source[source["category"].str.startswith("UHT") & (source["grammage"] == "1")]
    return pd.DataFrame(
        {
            "store": rows["retID"].astype(int),
            "month": pd.to_datetime(rows["time"], unit="D").dt.strftime("%Y-%m"),
            "product_ids": rows["codeIN"].astype(int),
            "description": rows["description"].astype(str),
            "litres": rows["quantities"],
            "prices": rows["prices"],
        }
    )


def _frame(sales: pd.DataFrame) -> pd.DataFrame:
    markets = sales.groupby(["store", "month"], as_index=False).agg(total=("litres", "sum"))
    markets["market_ids"] = np.arange(len(markets))
    markets["size"] = 2 * markets.groupby("store")["total"].transform("max")

    on_sale = sales.groupby(["product_ids", "month"], as_index=False)["prices"].agg(stores="size", price_sum="sum")
    on_sale = on_sale[on_sale["stores"] > 1]
    frame = markets.merge(on_sale).merge(_products(sales))
    frame = frame.merge(sales.drop(columns="description"), how="left")

    stocked = frame["prices"].notna()
    frame["price_elsewhere"] = (frame["price_sum"] - frame["prices"].fillna(0)) / (frame["stores"] - stocked)
    frame["litres"] = frame["litres"].fillna(0)
    frame["shares"] = frame["litres"] / frame["size"]
    keys = ["market_ids", "product_ids", "firm_ids"]
    columns = [*keys, "shares", "prices", "price_elsewhere", "litres", "size", "store", "month", "description"]
    return frame[columns].sort_values(keys, ignore_index=True)


def _products(sales: pd.DataFrame) -> pd.DataFrame:
    """Some codes were described anew along the way; each keeps its last description."""
    products = sales.sort_values("month", kind="stable").groupby("product_ids", as_index=False)["description"].last()
    matches = [products["description"].str.contains(brands) for brands in PRODUCERS.values()]
    return products.assign(firm_ids=np.select(matches, list(PRODUCERS), default=""))
