"""Which row of a table of covariates belongs to each row of the frame."""

import re

import numpy as np
import pandas as pd

from latent_entry.arrays import Integers
from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading.codes import EARLIER_CODES, airport_codes
from latent_entry.reading import spelling
from latent_entry.reading.block import Block

KEYS = ("year", "quarter", "origin", "dest", "airline")
# These could also be variables, so they count as keys only if the rows cannot be told apart without them.
_OTHER_NAMES = {
    "year": ("yr",),
    "quarter": ("qtr", "qrt", "q"),
    "origin": ("orig", "origin_airport"),
    "dest": ("dest_airport", "destination_airport"),
    "airline": ("carrier", "unique_carrier", "firm"),
}
HEADINGS: dict[str, tuple[str, ...]] = {key: (key,) for key in KEYS} | {"dest": ("dest", "destination")}
HEADINGS |= {f"other {key}": names for key, names in _OTHER_NAMES.items()}


def matching_rows(rows: Block, frame: pd.DataFrame) -> tuple[Integers, list[int]]:
    """For each row of the frame the table's row, or −1; and the places of the columns that served as keys.

    Rows that the sample does not ask for, such as totals and other airports, are left alone.
    """
    sources = {key: key for key in KEYS if key in rows}
    if not sources or _keys(rows, sources, frame).dropna().duplicated().any():
        sources |= {key: f"other {key}" for key in KEYS if key not in rows and f"other {key}" in rows}
    keys = _keys(rows, sources, frame)
    wanted = frame[list(keys)].astype(object)
    asked_for = _places(wanted.drop_duplicates(), keys) >= 0
    _refuse_repeats(rows, keys, asked_for, sources)
    places = _places(keys[asked_for], wanted)
    lacking = wanted[(places < 0) & frame["potential"]].drop_duplicates()
    if len(lacking):
        _refuse_unreadable_key(rows, keys, sources)
        raise InputError(
            f"{rows.file} has no row for the key {_named(lacking)}; keys lacking in all: {len(lacking):,}."
            f"{_hint(keys, lacking, frame)}"
        )
    row_numbers = np.append(np.flatnonzero(asked_for), -1)[places]
    return row_numbers, [rows.header.positions[column] for column in sources.values()]


def _keys(rows: Block, sources: dict[str, str], frame: pd.DataFrame) -> pd.DataFrame:
    """As the frame spells them, and missing where a cell is no such key."""
    keys: dict[str, pd.Series] = {}
    for key in sorted(sources, key=KEYS.index):
        cells = pd.Series(rows.text(sources[key]), dtype=object)
        if key in ("year", "quarter"):
            values = _periods(cells, key, keys.get("year"))
            if values.isna().any():
                stored = pd.Series(rows.unlabelled(sources[key]).text(sources[key]), dtype=object)
                values = values.fillna(_periods(stored, key, keys.get("year")))
        elif key == "airline":
            names = frame["airline"].astype(str).unique()
            by_code = cells.map(_airline_key).map({_airline_key(name): name for name in names})
            values = cells.where(cells.isin(names) | by_code.isna(), by_code)
        else:
            values = cells.map(spelling.code).replace(EARLIER_CODES).where(cells.str.fullmatch(r"\w{3,4}(\.0+)?"))
        keys[key] = values.astype(object)
    return pd.DataFrame(keys)


def _airline_key(name: str) -> str:
    return spelling.likeness(spelling.code(spelling.tidy(name)))


def _periods(cells: pd.Series, key: str, years: pd.Series | None) -> pd.Series:
    codes = cells.map(spelling.code)
    if key == "year":
        digits = codes.str.replace(r"^(\d)[.,\s'](\d{3})(?:[.,]0+)?$", r"\1\2", regex=True)  # as in 2,012
        return pd.to_numeric(digits.where(digits.str.fullmatch(r"\d{4}"))).astype("Int64")
    parts = codes.str.extract(r"^(?:(\d{4})[-/ ]?Q|Q ?)?0?([1-4])$").apply(pd.to_numeric)
    in_year = (
        parts[0].isna() if years is None else parts[0].isna() | (parts[0] == years.astype("Float64")).fillna(False)
    )
    return parts[1].where(in_year).astype("Int64")


def _places(unique: pd.DataFrame, sought: pd.DataFrame) -> Integers:
    """Where each `sought` key stands among the `unique` ones, or −1."""
    places = {key: place for place, key in enumerate(unique.itertuples(index=False, name=None))}
    return np.array([places.get(key, -1) for key in sought.fillna("").itertuples(index=False, name=None)], dtype=int)


def _refuse_repeats(rows: Block, keys: pd.DataFrame, asked_for: np.ndarray, sources: dict[str, str]) -> None:
    repeated = keys.duplicated().to_numpy() & asked_for
    if not repeated.any():
        return
    subject = "If another column tells these rows apart and"
    key_places = [rows.header.positions[column] for column in sources.values()]
    for column, at in rows.header.positions.items():
        cells = rows.text(column)
        tells_apart = not keys.assign(other=cells)[asked_for].duplicated().any()
        # The last column, and any with fractions, is more likely a variable than a key.
        is_measure = at == rows.header.width - 1 or any(re.search(r"\d[.,]\d", cell) for cell in cells.categories)
        if at not in key_places and tells_apart and not is_measure:
            subject = f"The rows differ in {rows.header.names[at].strip()}, which is no key. If it"
            break
    remedy = (
        f"{subject} stands for one of {', '.join(KEYS)}, rename it. If it is finer, as a month is, average over it "
        "first. Remove rows that are mere copies."
    )
    raise InputError(f"{rows.place(int(repeated.argmax()))}: the key {_named(keys[repeated])} is repeated. {remedy}")


def _refuse_unreadable_key(rows: Block, keys: pd.DataFrame, sources: dict[str, str]) -> None:
    """If most cells of a key cannot be read, that is why rows are lacking."""
    for key, column in sources.items():
        unreadable = keys[key].isna().to_numpy()
        if unreadable.mean() < 0.5:
            continue
        if key in ("origin", "dest"):
            airport_codes(rows, column)
        expected = "a year such as 2012" if key == "year" else "a quarter from 1 to 4, and the year in its own column"
        rows.refuse(unreadable, column, f"Give {expected}.")


def _hint(keys: pd.DataFrame, lacking: pd.DataFrame, frame: pd.DataFrame) -> str:
    if "origin" in keys and "dest" in keys:
        way_back = lacking.rename(columns={"origin": "dest", "dest": "origin"})[list(keys)]
        if (_places(keys.dropna(), way_back) >= 0).all():
            return " The table has these pairs in the other direction only. Add a row for each direction."
    if "airline" in keys and not lacking["airline"].isin(keys["airline"]).all():
        names = ", ".join(frame["airline"].astype(str).unique())
        return f" The key airline takes the names of the study's groups: {names}."
    return ""


def _named(keys: pd.DataFrame) -> str:
    return ", ".join(f"{name} {value}" for name, value in keys.iloc[0].items())
