"""What a command costs, with all the processes that it starts."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024
POLL_SECONDS = 0.01
POLLS_PER_SAMPLE = 50


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    megabytes: float
    """The peak of the largest process."""
    total_megabytes: float
    """The peak of all processes together, sampled twice a second. Shared pages count in each."""
    output: str


def measure(command: Sequence[object], folder: Path | None = None, quiet: bool = False) -> Cost:
    """Stop with the command's output if it fails. With `quiet`, standard output is thrown away."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        stdout = subprocess.DEVNULL if quiet else output
        process = subprocess.Popen(list(map(str, command)), cwd=folder, stdout=stdout, stderr=output)
        total = 0.0
        polls = 0
        while True:
            ended, status, usage = os.wait4(process.pid, os.WNOHANG)
            if ended:
                break
            if polls % POLLS_PER_SAMPLE == 0:
                total = max(total, resident_megabytes(psutil.Process(process.pid)))
            polls += 1
            time.sleep(POLL_SECONDS)
        wall = time.perf_counter() - start
        output.seek(0)
        text = output.read()
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"Failed: {' '.join(map(str, command))}\n{text}")
    largest = usage.ru_maxrss * MAXRSS_BYTES / 1e6
    return Cost(wall, usage.ru_utime + usage.ru_stime, largest, max(total, largest), text)


def resident_megabytes(process: psutil.Process) -> float:
    total = 0
    with suppress(psutil.Error):
        for member in (process, *process.children(recursive=True)):
            with suppress(psutil.Error):
                total += member.memory_info().rss
    return total / 1e6
