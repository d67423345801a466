"""2SLS on each two-year window of Lawford's panel, with the paper's airline groups and with `auto`.

    python benchmarks/windows.py [--checksums FILE]

The files are downloaded into the cache of `latent_entry.datasets`.
"""

import argparse
import warnings

import latent_entry as le

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--checksums", help="a list of hashes in place of the project's")
parser.add_argument("--years", type=int, nargs="+", default=range(2000, 2013, 2), help="in which windows begin")
options = parser.parse_args()
warnings.simplefilter("ignore", UserWarning)

print("window   groups  players  others  price (error)  nesting  conditional F")
for year in options.years:
    for groups in (None, "auto"):
        routes = le.datasets.fetch_routes(f"{year}Q1", f"{year + 1}Q4", groups=groups, checksums=options.checksums)
        frame = routes.frame
        passengers = frame["shares"] * frame["size"]
        others = passengers[~frame["player"]].sum() / passengers.sum()
        players = frame.loc[frame["player"], "airline"].nunique()
        fit = routes.model().fit("2sls")
        print(
            f"{year}-{(year + 1) % 100:02}  {groups or 'paper':6}  {players:7}  {others:6.1%}  "
            f"{fit.coefficients['prices']:+6.2f} ({fit.std_errors['prices']:.2f})  "
            f"{fit.coefficients['within_share']:7.2f}  {fit.statistics['smallest_conditional_f']:13.1f}",
            flush=True,
        )
