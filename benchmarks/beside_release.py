"""Whole runs from nothing to the PDF on two cores, beside an earlier release. Run it in a checkout, on an idle machine.

python benchmarks/beside_release.py [--release COMMIT] [--pairs 2600]
"""

import argparse
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
from io import BytesIO
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
OURS_ALONE = "estimators=[combined]"


def timed_run(code: Path, settings: list[str]) -> str:
    """Wall seconds, CPU seconds and lines printed, as cells of a table."""
    command = [sys.executable, "-P", "-m", "latent_entry", "run", "--cores", "2"]
    if settings:
        command += ["--config", *settings]
    environment = os.environ | {"PYTHONPATH": str(code / "workflow")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # As ./run does.
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        wall = time.perf_counter() - start
    printed = done.stdout + done.stderr
    if done.returncode:
        sys.exit(printed)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return f"{wall:.0f} | {cpu:.0f} | {len(printed.splitlines())}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", default="8e6b3c6")
    parser.add_argument("--pairs", type=int, help="run the released industry at this size, in place of each default")
    options = parser.parse_args()
    released = [f"simulation={{pairs: {options.pairs}}}"] if options.pairs else []
    present = [f"simulation={{industry: three_types, pairs: {options.pairs}}}"] if options.pairs else []

    archive = subprocess.run(["git", "-C", PROJECT, "archive", options.release], capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as release, tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(release, filter="data")
        runs = {
            "All estimators": (PROJECT, present),
            "Ours alone": (PROJECT, [*present, OURS_ALONE]),
            f"Release {options.release}": (Path(release), released),
        }
        print("| Run | Wall time (s) | CPU time (s) | Lines printed |\n|---|--:|--:|--:|")
        for name, (code, settings) in runs.items():
            print(f"| {name} | {timed_run(code, settings)} |", flush=True)


if __name__ == "__main__":
    main()
