"""Entry costs in each two-year window of a real panel: python benchmarks/real_entry_costs.py CONFIG [YEAR ...]"""

import sys
from pathlib import Path

from real_windows import Window
from study import print_table
from threadpoolctl import threadpool_limits

HEADER = ["Window", "Form", "With costs", "Pooling", "Mean 1/τ", "τ by airline", "Own profit", "Rivals"]
HEADER += ["First step", "Chosen form", "Other form", "Optima"]


def line(configfile: Path, year: int) -> list[object]:
    window = Window(configfile, f"{year}Q1", f"{year + 1}Q4")
    results = window.costs().entry_costs(**window.recipe["entry_costs"], draws=0)
    firms = results.firms
    facts = results.statistics

    def with_error(name: str) -> str:
        return f"{facts[name]:.2f} ({facts[f'{name}_std_error']:.2f})" if name in facts else ""

    fits = [facts[f"{which}log_likelihood"] for which in ("first_step_", "", "other_form_")]
    return [
        f"{year}–{(year + 1) % 100:02}",
        facts["form"],
        f"{firms['problem'].isna().sum()} of {len(firms)}",
        " to ".join(dict.fromkeys(f"{facts.get(key, 0):,.0f}" for key in ("held_out_pooling", "pooling"))),
        with_error("mean_slope"),
        f"{firms['tau'].min():.2f} to {firms['tau'].max():.2f}",
        with_error("own_profit_slope"),
        with_error("rivals_slope"),
        *(f"{value:,.0f}" for value in fits),
        facts["optima"],
    ]


if __name__ == "__main__":
    years = [int(year) for year in sys.argv[2:]] or range(2000, 2013, 2)
    with threadpool_limits(1):
        print_table(HEADER, (line(Path(sys.argv[1]), year) for year in years))
