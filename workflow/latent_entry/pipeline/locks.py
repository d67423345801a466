"""Clear the lock that Snakemake leaves behind when it is killed, so that the same command can resume."""

import contextlib
import fcntl
import os
import socket
from pathlib import Path

import psutil

LOCKS = Path(".snakemake/locks")
RUNS = Path(".snakemake/runs")


def clear_stale_locks() -> None:
    """Every run writes its machine and process into RUNS. One that finds itself alone removes the others' locks."""
    # If the folder cannot be written, Snakemake will say so.
    with contextlib.suppress(OSError):
        RUNS.parent.mkdir(exist_ok=True)
        descriptor = os.open(RUNS, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o666)  # Open until the process ends.
        host = socket.gethostname()
        if _is_alone(descriptor, host):
            # Neither the processes nor, on some file systems, the locks of another machine can be seen from here.
            if {machine for machine, _ in _runs(descriptor)} == {host}:
                for lock in LOCKS.glob("*.lock"):
                    lock.unlink()
            if not any(LOCKS.glob("*.lock")):
                os.ftruncate(descriptor, 0)
        with contextlib.suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_SH)
        os.write(descriptor, f"{host} {os.getpid()}\n".encode())


def _is_alone(descriptor: int, host: str) -> bool:
    """Runs share a lock that the system frees however they end. Where there is no flock, look for their processes."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        processes = [process for machine, process in _runs(descriptor) if machine == host]
        return all(process.isdigit() and not psutil.pid_exists(int(process)) for process in processes)
    return True


def _runs(descriptor: int) -> list[tuple[str, str]]:
    """The machine and process of each run. Earlier releases wrote no process."""
    runs = []
    for line in os.pread(descriptor, 1 << 20, 0).decode(errors="replace").splitlines():
        machine, _, process = line.partition(" ")
        runs.append((machine, process))
    return runs
