"""A merger's point predictions with free entry, beside an earlier version's:

    python benchmarks/merger_speed.py STUDY EARLIER FIRM FIRM

STUDY is a built study's folder under data/, and EARLIER the folder workflow/ of the other version. Both take the
pooled mixture with the same penalties, and are timed in turn, from the costs to all three cases of brands.
"""

import json
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

ROUNDS = 3


def best_time(study: Path, firms: list[str]) -> float:
    """In CPU seconds. It runs under either version, so it uses only what both have."""
    import pandas as pd

    import latent_entry as le

    warnings.simplefilter("ignore")
    recipe = json.loads((study / "model.json").read_text(encoding="utf-8"))
    model = le.Model(pd.read_parquet(study / "frame.parquet"), **recipe["model"])
    costs = model.fit("pooled", types=2, common=5, deviation=30, draws=0).costs(recipe["costs"])
    options = {key: value for key, value in recipe["entry_costs"].items() if key != "form"}
    times = []
    for _ in range(ROUNDS):
        start = time.process_time()
        costs.counterfactual(merge=firms, entry="free", brands=["both", "best", "average"], **options, draws=0)
        times.append(time.process_time() - start)
    return min(times)


def timed(code: Path, arguments: list[str]) -> float:
    environment = os.environ | {"PYTHONPATH": str(code), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, __file__, "--one", *arguments]
    return float(subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True).stdout)


if __name__ == "__main__":
    if sys.argv[1] == "--one":
        print(best_time(Path(sys.argv[2]), sys.argv[3:]))
    else:
        folder, earlier, *parties = sys.argv[1:]
        then = timed(Path(earlier), [folder, *parties])
        now = timed(Path(__file__).resolve().parents[1] / "workflow", [folder, *parties])
        print(f"Earlier {then:.2f} CPU s, now {now:.2f}: {now / then:.2f} of the time")
