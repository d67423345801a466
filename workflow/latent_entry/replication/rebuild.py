"""Run the workflow of an unzipped package with the package's own code, whichever release wrote it."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from latent_entry.replication import deposit


def rebuild(folder: Path, arguments: Sequence[str], *, from_deposit: bool) -> bool:
    library = os.pathsep.join(filter(None, [str(folder / "workflow"), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": library, deposit.IN_USE: "1" if from_deposit else ""}
    command = [sys.executable, "-P", "-m", "latent_entry", "run", *arguments]
    with subprocess.Popen(command, cwd=folder, env=environment) as process:
        try:
            return process.wait() == 0
        except KeyboardInterrupt:
            process.wait()  # It had the signal too, and is clearing away its unfinished files.
            raise
