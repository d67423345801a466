"""The pooled estimate on few simulated supermarket towns: python benchmarks/small_samples.py MARKETS SEEDS."""

import sys
import warnings

import pandas as pd

import latent_entry as le

if __name__ == "__main__":
    markets, seeds = map(int, sys.argv[1:])
    warnings.simplefilter("ignore", le.EstimationWarning)
    rows = []
    for seed in range(1, seeds + 1):
        simulated = le.simulate("supermarkets", markets, seed)
        model = le.Model(
            simulated.data,
            demand="prices + quality",
            entry="quality + wage + rent + households + nestmates(quality)",
            instruments="wage + rent + nestmates(quality) + nestmates(wage) + nestmates(rent)",
            fixed_effects="firm_ids",
            effort=0.1,
        )
        for method in ("2sls", "mixture", "pooled"):
            fit = model.fit(method, draws=50)
            error = fit.coefficients["prices"] - simulated.truth["prices"]
            rows.append((method, error, error**2, abs(error) < 1.96 * fit.std_errors["prices"]))
    table = pd.DataFrame(rows, columns=["model", "bias", "rmse", "coverage"]).groupby("model").mean()
    print(f"Simulated, {markets} markets, {seeds} seeds", table.assign(rmse=table["rmse"] ** 0.5).round(2), sep="\n")
