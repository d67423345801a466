"""Windows of a real route table, for the benchmarks of entry costs and mergers.

Each takes a configuration that names the table, such as one with `source: lawford`. Frames and first steps are
kept under data/ and results/, in folders that start with `window-`.
"""

import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import pandas as pd
import yaml

import latent_entry as le
from latent_entry.pipeline.settings import merge

# Fixed, since choosing them on held-out routes takes ten times as long as everything else here.
FIRST_STEP = {"types": 3, "common": 5, "deviation": 3}


class Window:
    """The quarters from `first` to `last`, with the airlines that flew then as the players."""

    def __init__(self, configfile: Path, first: str, last: str) -> None:
        name = f"window-{first}-{last}"
        changes = {
            "name": name,
            "sample": {"first_quarter": first, "last_quarter": last},
            "airlines": {"groups": "auto"},
            "entry": {"pooled": FIRST_STEP},
        }
        self.folder = Path("data", name)
        if not (self.folder / "model.json").exists():
            _build_frame(merge(yaml.safe_load(configfile.read_text(encoding="utf-8")), changes))
        self.recipe = json.loads((self.folder / "model.json").read_text(encoding="utf-8"))
        self.model = le.Model(pd.read_parquet(self.folder / "frame.parquet"), **self.recipe["model"])
        self._saved = Path("results", name, "combined.npz")

    def costs(self, method: str = "combined") -> le.CostResults:
        if method == "2sls":
            return self.model.fit(method, draws=0).costs(self.recipe["costs"])
        if not self._saved.exists():
            self._saved.parent.mkdir(parents=True, exist_ok=True)
            self.model.fit_entry(method).save(self._saved)
        return self.model.fit(method, entry=self.model.load_entry(self._saved), draws=0).costs(self.recipe["costs"])


def _build_frame(settings: dict[str, object]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "window.yaml")
        path.write_text(yaml.safe_dump(settings), encoding="utf-8")
        command = [sys.executable, "-m", "latent_entry", "run", "frame", "--configfile", str(path)]
        built = subprocess.run(command, capture_output=True, text=True)
    if built.returncode:
        sys.exit(built.stdout + built.stderr)


warnings.simplefilter("ignore", le.EstimationWarning)
