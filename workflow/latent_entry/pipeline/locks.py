"""Clear the lock that Snakemake leaves behind when it is killed, so that the same command can resume."""

import fcntl
import os
import socket
from pathlib import Path

LOCKS = Path(".snakemake/locks")
RUNS = Path(".snakemake/runs")


def clear_stale_locks() -> None:
    """Every run shares a lock on RUNS, which the system frees however the run ends. Who gets it alone, is alone."""
    try:
        RUNS.parent.mkdir(exist_ok=True)
        runs = os.open(RUNS, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o666)  # Open until the process ends.
        host = f"{socket.gethostname()}\n".encode()
        if _alone(runs):
            # A shared file system need not show the locks of another machine, so those are left to --unlock.
            if set(os.read(runs, 1 << 20).splitlines(keepends=True)) == {host}:
                for lock in LOCKS.glob("*.lock"):
                    lock.unlink()
            if not any(LOCKS.glob("*.lock")):
                os.ftruncate(runs, 0)
        fcntl.flock(runs, fcntl.LOCK_SH)
        os.write(runs, host)
    except OSError:
        pass  # The file system cannot lock. Snakemake then asks for --unlock, as it would have.


def _alone(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
