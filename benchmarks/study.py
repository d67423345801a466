"""The study on which the benchmarks run. It is built under a name of its own and removed afterwards."""

import shutil
import subprocess
import sys
import uuid
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Self

import pandas as pd
import yaml

from latent_entry.demand.data import DemandData
from latent_entry.entry.data import EntryData
from latent_entry.industries.airlines import specification
from latent_entry.industries.airlines.frame import build_frame
from latent_entry.model.model import Model
from latent_entry.pipeline import settings
from latent_entry.pipeline.files import read_table

PROJECT = Path(__file__).resolve().parents[1]


class Study:
    def __init__(self, configfile: Path | None) -> None:
        self.configfile, self.name = configfile, f"benchmark-{uuid.uuid4().hex[:8]}"
        changes = yaml.safe_load(configfile.read_text()) if configfile else {}
        config = settings.merge(yaml.safe_load((PROJECT / "config.yaml").read_text()), changes)
        self.config = settings.resolve(config, PROJECT / "workflow/schemas/config.schema.yaml")
        self.ridge = self.config["entry"]["ridge"]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def clear(self) -> None:
        for folder in ("data", "results"):
            shutil.rmtree(Path(folder, self.name), ignore_errors=True)

    def command(self, target: str) -> list[str]:
        files = ["--configfile", str(self.configfile)] if self.configfile else []
        snakemake = [sys.executable, "-m", "snakemake", target, "--snakefile", str(PROJECT / "Snakefile")]
        return [*snakemake, "--cores", "2", "--config", f"name={self.name}", *files]

    def table(self, name: str) -> pd.DataFrame:
        path = Path("data", self.name, f"{name}.parquet")
        if not path.exists():
            built = subprocess.run(self.command("markets"), capture_output=True, text=True)
            if built.returncode:
                sys.exit(built.stderr)
        return read_table(path)

    def build_model(self, times: int = 1) -> Model:
        """With the markets repeated so many `times`, and a ridge that grows with them."""
        step = len(self.table("markets"))
        tables = (repeated(self.table(name), "market", step, times) for name in ("markets", "entrants", "products"))
        return Model(build_frame(*tables), **specification.arguments(self.config), ridge=self.ridge * times)

    @cached_property
    def model(self) -> Model:
        return self.build_model()

    @property
    def entry(self) -> EntryData:
        return self.model.entry_design.by_firm

    @property
    def demand(self) -> DemandData:
        return self.model.demand_design.data


def repeated(table: pd.DataFrame, column: str, step: int, times: int) -> pd.DataFrame:
    copies = [table.assign(**{column: table[column] + step * copy}) for copy in range(times)]
    return pd.concat(copies, ignore_index=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
