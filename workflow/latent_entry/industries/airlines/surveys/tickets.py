"""Tickets as every survey hands them to the cleaning rules, and the file that holds them between two jobs."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from latent_entry.industries.airlines.surveys.base import Period, TicketSurvey
from latent_entry.pipeline.atomic import replacing
from latent_entry.pipeline.files import FORMAT_VERSION
from latent_entry.reading.block import Mask

CODES = ["origin", "dest", "carrier", "operator"]
MEASURES = ["passengers", "fare", "miles"]
STORED_COLUMNS = pa.schema([(name, pa.int32()) for name in CODES] + [(name, pa.float64()) for name in MEASURES])
BATCH_ROWS = 1 << 20


@dataclass(frozen=True)
class Tickets:
    """A batch of non-stop tickets. To save memory, codes are their numbers in an `Account`."""

    origin: NDArray[np.int32]
    dest: NDArray[np.int32]
    carrier: NDArray[np.int32]
    operator: NDArray[np.int32]
    passengers: NDArray[np.float64]
    """Whole, positive and not yet scaled."""
    fare: NDArray[np.float64]
    """Dollars a passenger, one way, with taxes."""
    miles: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.fare)

    def columns(self) -> dict[str, NDArray[Any]]:
        return {column.name: getattr(self, column.name) for column in fields(self)}

    def where(self, keep: Mask) -> "Tickets":
        if keep.all():
            return self
        return Tickets(**{name: values[keep] for name, values in self.columns().items()})

    @classmethod
    def joined(cls, batches: Sequence["Tickets"]) -> "Tickets":
        return cls(**{name: np.concatenate([getattr(batch, name) for batch in batches]) for name in CODES + MEASURES})


@dataclass
class Account:
    """What became of a period's rows."""

    rows: int = 0
    dropped: Counter[str] = field(default_factory=Counter)
    """Rows by the rule that dropped them, in the order of the rules."""
    codes: dict[str, int] = field(default_factory=dict)
    """The number of each airport's and carrier's code."""
    warnings: list[str] = field(default_factory=list)

    def numbered(self, codes: pd.Categorical) -> NDArray[np.int32]:
        numbers = [self.codes.setdefault(code, len(self.codes)) for code in codes.categories.tolist()]
        return np.array(numbers, dtype=np.int32)[codes.codes]

    def passing(self, rules: dict[str, Mask]) -> Mask:
        """The rows that break no rule. Each marks its bad rows, and a row counts under the first that it breaks."""
        kept = np.ones_like(next(iter(rules.values())))
        for rule, bad in rules.items():
            self.dropped[rule] += int(np.count_nonzero(kept & bad))
            kept &= ~bad
        return kept


@dataclass(frozen=True)
class ScreenedPeriod:
    """A period's tickets after its survey's own rules. They can be gone through more than once."""

    account: Account
    batches: Callable[[], Iterable[Tickets]]
    passengers: float


def hold(survey: TicketSurvey, period: Period, paths: Sequence[Path]) -> ScreenedPeriod:
    """Screen a period's files, and keep the tickets in memory."""
    account = Account()
    held = list(survey.screen(period, paths, account))
    return ScreenedPeriod(account, lambda: held, sum(batch.passengers.sum() for batch in held))


def store(survey: TicketSurvey, period: Period, paths: Sequence[Path], target: Path) -> None:
    """Screen a period's files into a Parquet file, a batch at a time."""
    account = Account()
    passengers = 0.0
    with replacing(target) as partial, pq.ParquetWriter(partial, STORED_COLUMNS, write_statistics=False) as writer:
        for batch in survey.screen(period, paths, account):
            writer.write_table(pa.table(batch.columns(), schema=STORED_COLUMNS))
            passengers += batch.passengers.sum()
        facts = {"format_version": FORMAT_VERSION, "passengers": passengers, "account": vars(account)}
        writer.add_key_value_metadata({"tickets": json.dumps(facts)})


def load(path: Path) -> ScreenedPeriod:
    """What `store` wrote. The tickets stay on the disk."""
    facts = json.loads(pq.read_metadata(path).metadata[b"tickets"])
    account = Account(**facts["account"])
    account.dropped = Counter(account.dropped)

    def batches() -> Iterator[Tickets]:
        with pq.ParquetFile(path, pre_buffer=False) as file:
            for batch in file.iter_batches(BATCH_ROWS, use_threads=False):
                yield Tickets(**{name: batch[name].to_numpy() for name in batch.schema.names})

    return ScreenedPeriod(account, batches, facts["passengers"])
