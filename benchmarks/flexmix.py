"""The same mixture in R's flexmix, on a simulated problem small enough for it to converge."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit
from study import print_table

from latent_entry.entry.data import EntryData
from latent_entry.entry.em import accelerated_em
from latent_entry.entry.mixture import Mixture

MARKETS, FIRMS, TERMS, REGIONS = 2000, 6, 3, 5


def problem() -> EntryData:
    rng = np.random.default_rng(0)
    basis = np.vstack([np.ones(MARKETS), rng.uniform(-1, 1, (TERMS - 1, MARKETS))])
    slopes = rng.normal(size=(FIRMS, 2, TERMS)) / 2 + np.outer([-1, 1], np.eye(TERMS)[0])
    kind, region = rng.choice(2, MARKETS, p=[0.6, 0.4]), rng.integers(REGIONS, size=MARKETS)
    index = (slopes @ basis)[:, kind, np.arange(MARKETS)] + np.linspace(-0.5, 0.5, REGIONS)[region]
    entered = rng.random(index.shape) < expit(index)
    return EntryData(basis, np.ones_like(entered), entered, np.tile(region, (1, FIRMS, 1)))


def run() -> None:
    if shutil.which("Rscript") is None:
        print("Skipped: it needs R with flexmix (Debian: r-cran-flexmix).")
        return
    data = problem()
    start = time.process_time()
    model = Mixture(data, 2, ridge=0)
    fit = accelerated_em(model, 0.3 * np.random.default_rng(1).normal(size=model.size))
    seconds = time.process_time() - start

    firm, market = np.nonzero(data.potential)
    rows = pd.DataFrame({"market": market, "firm": firm, "region": data.effects[0].ravel()})
    rows = rows.assign(entered=data.entered.ravel().astype(int), x1=data.basis[1, market], x2=data.basis[2, market])
    with tempfile.TemporaryDirectory() as folder:
        rows.to_csv(Path(folder, "rows.csv"), index=False)
        command = ["Rscript", str(Path(__file__).with_suffix(".R")), str(Path(folder, "rows.csv"))]
        peer = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()
    print(f"Simulated: {MARKETS:,} markets, {FIRMS} firms, {TERMS} terms, L = 2, no ridge, one random start each.\n")
    print_table(
        ["Program", "Log-likelihood", "Converged", "Iterations", "CPU (s)"],
        [
            ("latent-entry", f"{-fit.objective:.4f}", fit.converged, fit.evaluations, f"{seconds:.3f}"),
            ("flexmix", *peer),
        ],
    )
