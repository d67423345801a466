"""Start jobs as copies of one Python that has already imported the libraries, which most jobs spend longer on than
on their work. Each job still has its own process, log and benchmark, and imports this package afresh."""

import os
import runpy
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from multiprocessing import connection, forkserver, get_context
from typing import Any

_PRELOADED = [
    *("numpy", "pandas", "pyarrow.dataset", "pyarrow.parquet", "scipy.linalg", "scipy.sparse", "scipy.special"),
    *("snakemake.iocontainers", "snakemake.logging", "threadpoolctl", "yaml"),
]
# Read when the libraries load. The last keeps the user's own .py files from being imported.
_ENVIRONMENT = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONSAFEPATH"), "1")
# Starting one process polls the others, and a status can be read only once.
_processes = threading.Lock()


@contextmanager
def forked_jobs() -> Iterator[None]:
    """Only on Linux, since macOS's numerical libraries do not survive a fork."""
    from snakemake.script import PythonScript

    if sys.platform != "linux":
        yield
        return
    get_context("forkserver").set_forkserver_preload(_PRELOADED)
    os.environ.update(_ENVIRONMENT)
    in_new_interpreter = PythonScript.execute_script

    def execute(script: Any, fname: str, edit: bool = False) -> None:
        elsewhere = script.conda_env or script.container_img or script.env_modules or script.shadow_dir
        if elsewhere or not _run_forked(fname, script.bench_record, script.resources.get("tmpdir")):
            in_new_interpreter(script, fname, edit)

    PythonScript.execute_script = execute
    try:
        yield
    finally:
        PythonScript.execute_script = in_new_interpreter
    # Unless the server is waited for, `time` and a cluster's accounts miss the jobs' CPU time.
    getattr(forkserver._forkserver, "_stop", lambda: None)()


def _run_forked(path: str, record: Any, scratch: str | None) -> bool:
    """False if no copy could be started, as when TMPDIR is too long a path for a socket."""
    from snakemake.benchmark import benchmarked

    process = get_context("forkserver").Process(target=_run, args=(path, scratch))
    with _processes:
        try:
            process.start()
        except (OSError, EOFError):
            return False
    with nullcontext() if record is None else benchmarked(process.pid, record):
        connection.wait([process.sentinel])
    with _processes:
        process.join()
    if process.exitcode:
        raise subprocess.CalledProcessError(process.exitcode, path)
    return True


def _run(path: str, scratch: str | None) -> None:
    if scratch:
        os.environ["TMPDIR"] = str(scratch)
    runpy.run_path(path, run_name="__main__")
