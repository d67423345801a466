"""Five real mergers, with entry fixed and free: python benchmarks/real_mergers.py CONFIG [NAME ...]

The range of 19 draws is a 90% interval. The route table must cover 1999 to 2013.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from real_windows import Window
from study import print_table
from threadpoolctl import threadpool_limits

from latent_entry.industries.airlines.merger import pair_panel
from latent_entry.jobs.retrospective import comparison_table
from latent_entry.pipeline.files import read_table
from latent_entry.pipeline.settings import quarters

DRAWS = 19
LEVEL = 0.9
# The parties, the sample, and the later quarters.
MERGERS = {
    "Southwest–AirTran": (["WN", "FL"], ("2009Q1", "2010Q4"), ("2012Q1", "2013Q4")),
    "United–Continental": (["UA", "CO"], ("2008Q1", "2009Q4"), ("2012Q1", "2013Q4")),
    "Delta–Northwest": (["DL", "NW"], ("2006Q1", "2007Q4"), ("2010Q1", "2011Q4")),
    "American–US Airways": (["AA", "US"], ("2012Q1", "2013Q4"), None),
    "American–TWA": (["AA", "TW"], ("2000Q1", "2001Q1"), ("2002Q1", "2003Q4")),
}
HEADER = ["Merger", "Sample", "Overlap", "Fares, entry fixed", "Entry free", "Entries", "Exits", "Ambiguous"]
HEADER += ["Failed draws", "Log mean fare, entry fixed", "Entry free", "Observed (error)", "Pairs"]


def line(configfile: Path, name: str) -> list[object]:
    parties, sample, after = MERGERS[name]
    window = Window(configfile, *sample)
    options = window.recipe["entry_costs"]
    merger = window.costs().counterfactual(merge=parties, entry=["fixed", "free"], **options, draws=DRAWS)
    print(name, *merger.notes, sep="\n  ", file=sys.stderr)
    totals = merger.tidy(LEVEL)
    overlap = totals[totals["markets"] == "overlap"].set_index(["measure", "entry"]).sort_index()
    checks = merger.checks.set_index("entry").loc["free"]
    fares = ["{estimate:.1%} ({lower:.1%}, {upper:.1%})".format(**row) for _, row in overlap.loc["price"].iterrows()]
    moves = [f"{overlap.loc[(kind, 'free'), 'estimate'] / checks['overlap']:.3f}" for kind in ("entries", "exits")]
    logs = [f"{np.log1p(change):.3f}" for change in overlap.loc["mean_price", "estimate"]]
    facts = [f"{checks['ambiguous']:.2%}", checks["failed_draws"]]
    seen = observed(window, parties, sample, after, totals) if after else ["", ""]
    return [name, "–".join(sample), checks["overlap"], *fares, *moves, *facts, *logs, *seen]


def observed(
    window: Window, parties: list[str], sample: tuple[str, str], after: tuple[str, str], totals: pd.DataFrame
) -> list[object]:
    routes = read_table(window.folder / "parts/route_table.parquet")
    airlines = {"groups": [{"name": code, "carriers": [code]} for code in parties], "count_as": {}}
    spans = [quarters({"first_quarter": first, "last_quarter": last}) for first, last in (sample, after)]
    fares = comparison_table(pair_panel(routes, airlines, parties, *spans), totals)[0].iloc[0]
    return [f"{fares['estimate']:.3f} ({fares['std_error']:.3f})", fares["pairs"]]


if __name__ == "__main__":
    with threadpool_limits(1):
        print_table(HEADER, (line(Path(sys.argv[1]), name) for name in sys.argv[2:] or MERGERS))
