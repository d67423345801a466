"""Run the benchmarks and print Markdown tables. Use an otherwise idle machine.

    python benchmarks/run.py [--configfile FILE] [NAME ...]

The study is the one in FILE, or the simulated default. With no NAME, all of them run.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import cold_run
import flexmix
import likelihood
import pooled
import scaling
import searches
from study import Study
from threadpoolctl import threadpool_limits

BENCHMARKS = {
    "likelihood": likelihood.run,
    "paper-search": searches.paper,
    "seeds": searches.seeds,
    "pooled": pooled.run,
    "cold-run": cold_run.run,
    "scaling": scaling.run,
    "flexmix": lambda _: flexmix.run(),
    "ingestion": lambda _: subprocess.run([sys.executable, Path(__file__).with_name("ingestion.py")], check=True),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--configfile", type=Path)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    options = parser.parse_args()
    if unknown := set(options.names) - set(BENCHMARKS):
        parser.error(f"no benchmark is called {', '.join(sorted(unknown))}")
    with Study(options.configfile) as study, threadpool_limits(1):
        for name in options.names or BENCHMARKS:
            print(f"\n## {name}\n", flush=True)
            BENCHMARKS[name](study)


if __name__ == "__main__":
    main()
