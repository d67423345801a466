"""The workflow from nothing to the PDF on two cores."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import psutil
from processes import resident_megabytes
from study import Study, print_table


def run(study: Study) -> None:
    study.clear()
    command = [sys.executable, "-m", "latent_entry", "run", *study.command("paper")[3:]]
    with tempfile.TemporaryFile("w+") as output:
        start, peak = time.perf_counter(), 0.0
        process = psutil.Popen(command, stdout=output, stderr=subprocess.STDOUT)
        while process.poll() is None:
            peak = max(peak, resident_megabytes(process))
            time.sleep(0.5)
        wall = time.perf_counter() - start
        if process.returncode:
            output.seek(0)
            sys.exit(output.read())
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    again = time.perf_counter() - start

    jobs = {path: pd.read_table(path)["s"].iloc[0] for path in Path("results", study.name, "benchmarks").glob("*.tsv")}

    def stage(prefix: str) -> str:
        return f"{sum(seconds for path, seconds in jobs.items() if path.name.startswith(prefix)) / 2:.0f}"

    print_table(
        ["Source", "To the PDF (s)", "Search (s)", "Bootstrap (s)", "Peak memory (MB)", "Rerun, nothing changed (s)"],
        [(study.config["source"], f"{wall:.0f}", stage("search"), stage("draw_boot"), f"{peak:,.0f}", f"{again:.1f}")],
    )
    print(
        "\nA stage's time is that of its jobs over the two cores. Memory adds up all processes, shared pages in each."
    )
