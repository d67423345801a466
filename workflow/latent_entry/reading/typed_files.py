"""Parquet and Stata files, whose columns have types of their own."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from latent_entry.reading import containers, spelling

_STATA_EPOCH = pd.Timestamp("1960-01-01")


@dataclass(frozen=True)
class TypedTable:
    values: pd.DataFrame
    labels: dict[str, dict[int, str]] = field(default_factory=dict)
    """By column, Stata's value labels."""

    def as_text(self) -> pd.DataFrame:
        """Going through text gives every format the same checks, and Stata's 224.86f comes out as 224.86."""
        columns = {}
        for name, values in self.values.items():
            if name in self.labels:
                values = values.map(self.labels[name]).astype(object).fillna(values.astype(str).mask(values.isna()))
            if values.dtype.kind == "O":
                values = values.astype(object).map(_cell_text, na_action="ignore")
            columns[name] = values
        return pd.DataFrame(columns)

    def categories(self, name: str) -> pd.Series | None:
        """A column's labels in the order of their numbers, if every value has one and it is no dummy."""
        labels = self.labels.get(name, {})
        values = self.values[name]
        used = set(values.dropna().unique()) if labels else set()
        if not used or not used <= labels.keys() or (used <= {0, 1} and not name.endswith("_ids")):
            return None
        # Values that share a label still differ.
        uses = Counter(labels.values())
        names = {value: label if uses[label] == 1 else f"{label} ({value})" for value, label in sorted(labels.items())}
        return values.map(names).astype(pd.CategoricalDtype(list(names.values()), ordered=True))


def read_typed(path: Path, form: str, *, rows: bool = True) -> TypedTable:
    """Without `rows`, only the columns' names are sure to be there."""
    try:
        return _parquet(path, rows) if form == "parquet" else _stata(path, rows)
    except Exception as error:  # Each library has many ways to fail on a broken file.
        raise containers.damaged(path, error) from None


def _cell_text(value: object) -> str:
    return containers.on_one_line(containers.decode(value) if isinstance(value, bytes) else str(value))


def _parquet(path: Path, rows: bool) -> TypedTable:
    """Named levels of pandas' index become columns."""
    with pq.ParquetFile(path, page_checksum_verification=True) as file:
        content: pa.Table = file.read() if rows else file.schema_arrow.empty_table()
        if rows and len(content) != file.metadata.num_rows:
            raise OSError(f"it has {len(content):,} of its {file.metadata.num_rows:,} rows")
    frame = content.to_pandas()
    for level in (content.schema.pandas_metadata or {}).get("index_columns", []):
        if not rows and isinstance(level, dict):  # A range is not stored as a column.
            frame = frame.rename_axis(level["name"])
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    if levels:
        frame = frame.reset_index(levels)
    return TypedTable(frame.reset_index(drop=True).rename(columns=str))


def _stata(path: Path, rows: bool) -> TypedTable:
    """Numbers stay numbers, as in Stata, whatever their labels; only days and clock times become dates."""
    with path.open("rb") as file, pd.read_stata(file, iterator=True, compression=None) as reader:
        if not rows:
            return TypedTable(pd.DataFrame(columns=list(reader.variable_labels())))
        frame = reader.read(convert_categoricals=False, convert_dates=False)
        label_sets = reader.value_labels()
        # pandas has no public list of the variables' formats and label sets.
        described = list(zip(frame, reader._fmtlist, reader._lbllist, strict=True))
        if len(frame) != reader._nobs:
            raise OSError(f"it has {len(frame):,} of its {reader._nobs:,} rows")
    labels = {}
    for name, shown_as, label_set in described:
        shown_as = shown_as.replace("%-", "%")
        if frame[name].dtype.kind not in "iuf":
            continue
        if shown_as.startswith(("%td", "%d", "%tc", "%tC")):
            unit = "ms" if shown_as.lower().startswith("%tc") else "D"
            frame[name] = _STATA_EPOCH + pd.to_timedelta(frame[name].astype(float), unit, errors="coerce")
        elif label_sets.get(label_set):
            named = {int(value): str(label) for value, label in label_sets[label_set].items()}
            decoded = _encoded_numbers(frame[name], named)
            if decoded is None:
                labels[name] = named
            else:
                frame[name] = decoded
        elif shown_as.startswith("%tq"):
            quarters = frame[name].dropna().astype(int).unique().tolist()
            labels[name] = {quarter: f"{1960 + quarter // 4}Q{quarter % 4 + 1}" for quarter in quarters}
    return TypedTable(frame.reset_index(drop=True), labels)


def _encoded_numbers(values: pd.Series, labels: dict[int, str]) -> pd.Series | None:
    """Stata's `encode` turns the text 2012 into the number 1 with the label 2012. The label is then the value."""
    shown = values.map(labels)
    texts = shown.dropna().unique()
    plain = all(spelling.number(text, ".") is not None and not text.startswith("00") for text in texts)
    if not len(texts) or not plain or (shown.isna() != values.isna()).any():
        return None
    return shown.map({text: spelling.number(text, ".") for text in texts}).astype(float)
