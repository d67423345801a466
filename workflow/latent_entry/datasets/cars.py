"""Goldberg and Verboven's sales of cars in five European countries."""

import warnings

import numpy as np
import pandas as pd

from latent_entry.datasets.cache import DataCache, Place
from latent_entry.datasets.dataset import RealData
from latent_entry.model.inputs.entrants import potential_entrants

ADDRESS = (
    "https://raw.githubusercontent.com/lachlandeer/demandr/b12a4c3e0a1e829cecb806628bc799c77c09f864/data/eurocars.rda"
)
SHA256 = "20e4ddcc4ff666d1d5ad6a8928b5b17d794fdddc7852a2ba057f3bef1e6ae08f"
TRAITS = ["kilowatts", "fueleff_avg", "width"]
FORMULAS = {
    "demand": "prices + kilowatts + fueleff_avg + width + home",
    "instruments": "cost",
    "fixed_effects": "product_ids + location_id + country + year",
    "entry": "kilowatts + fueleff_avg + width + home + C(country) + year",
    "entry_effects": "brand",
    "groups": "class_id",
}
DESCRIPTION = """\
Sales of car models in five European countries, 1970 to 1999. A market is a country and year, and its size a quarter
of the population. A model is a potential product wherever it is sold in some country that year.

prices is the price over income per head, and cost the log of the producing country's price level in the same terms.
kilowatts, fueleff_avg and width are a model's means over countries in the year, and home marks a domestic brand. The
source's other columns are kept, and are empty where a model was not sold and they vary between countries.

The instrument's strength comes from movements common to a country's cars, and the suggested demand is so inelastic
that many implied costs are negative. Use the data to learn the interface, and not to judge a merger."""
CREDIT = (
    "Pinelopi Goldberg and Frank Verboven assembled the data. The file is from the R package demandr "
    "(GitHub: lachlandeer/demandr, commit b12a4c3), under the MIT licence."
)


def fetch_cars(
    *,
    data_home: Place | None = None,
    download_if_missing: bool = True,
    address: str = ADDRESS,
    n_retries: int = 3,
    delay: float = 1.0,
) -> RealData:
    """Load the European cars: 11,549 sales of 356 models, and 3,636 rows of models that were not sold.

    Parameters
    ----------
    data_home
        The folder for the files; see `get_data_home`.
    download_if_missing
        If false, a missing file is an error that says where to get it and where to put it.
    address
        Where eurocars.rda is downloaded from. A mirror must serve the same bytes.
    n_retries, delay
        Further attempts at a download, and the seconds before the first of them.

    Returns
    -------
    RealData
        The frame, suggested formulas, a description and the credit.

    Examples
    --------
    >>> cars = le.datasets.fetch_cars()  # doctest: +SKIP
    >>> demand = cars.model().fit("2sls")  # doctest: +SKIP
    """
    source = DataCache(data_home, download_if_missing, n_retries, delay).r_table("eurocars", address, SHA256)
    return RealData(_frame(source), dict(FORMULAS), "kilowatts + fueleff_avg + width + cost", DESCRIPTION, CREDIT)


def _frame(source: pd.DataFrame) -> pd.DataFrame:
    cars = source.rename(columns={"market_id": "country", "model_id": "product_ids", "firm_id": "firm_ids"})
    codes = ["year", "country", "product_ids", "firm_ids", "location_id", "class_id"]
    cars = cars.astype(dict.fromkeys(codes, int) | dict.fromkeys(["type", "brand", "model"], str))
    cars["year"] += 1900
    cars["market_ids"] = 10_000 * cars["country"] + cars["year"]
    cars["size"] = cars["population"] / 4
    cars["shares"] = cars["qty_sold"] / cars["size"]

    income = cars["ngdp"] / cars["population"]
    cars["prices"] = cars["price"] / income
    producer_prices = cars["cpi_exp"] / cars["exchrate_exp"] * cars["exchrate_imp"]
    cars["cost"] = np.log(producer_prices / income)
    # Entry needs the traits of a model also where it is not sold.
    cars[TRAITS] = cars.groupby(["product_ids", "year"])[TRAITS].transform("mean")

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # The description tells of the columns that stay empty.
        frame = potential_entrants(cars, within="year")
    frame["home"] = frame.groupby(["brand", "country"])["domestic"].transform("max").fillna(0)
    return frame
