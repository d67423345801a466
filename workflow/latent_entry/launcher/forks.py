"""Start jobs as copies of one Python that has already imported the libraries.

Most jobs would spend longer on those imports than on their work. Each still has its own process, log and benchmark,
and imports this package's modules afresh.
"""

import contextlib
import gc
import os
import runpy
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from multiprocessing import connection, forkserver, get_context
from pathlib import Path
from typing import Any

import psutil

from latent_entry.launcher.interruptions import STOPPING, keep_listening
from latent_entry.launcher.support import can_replace

_PRELOADED = [
    *("numpy", "pandas", "pyarrow.dataset", "pyarrow.parquet", "formulaic", "threadpoolctl", "yaml"),
    *("scipy.linalg", "scipy.optimize", "scipy.sparse", "scipy.special"),
    *("snakemake.iocontainers", "snakemake.logging"),
    "psutil",
]
_FOR_SEARCHES = "latent_entry.launcher.ready_numba"
# Read when the libraries load. The last keeps the user's own .py files from being imported.
_ENVIRONMENT = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONSAFEPATH"), "1")
_OWN_ENVIRONMENTS = ("conda_env", "container_img", "env_modules", "shadow_dir")
_OTHERWISE = "jobs start in the ordinary way, which is slower"
# macOS's numerical libraries do not survive a fork.
_CAN_FORK = sys.platform == "linux"
# Starting one process polls the others, and a status can be read only once.
_processes = threading.Lock()


@contextlib.contextmanager
def fork_server(is_first_run: bool) -> Iterator[None]:
    """The Python to be copied. A first run surely has jobs and searches, so it starts at once and loads Numba too."""
    if not _CAN_FORK:
        yield
        return
    get_context("forkserver").set_forkserver_preload([*_PRELOADED, _FOR_SEARCHES] if is_first_run else _PRELOADED)
    os.environ.update(_ENVIRONMENT)
    # ./run installs without compiling, and every run would otherwise compile the libraries again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if is_first_run:
        with contextlib.suppress(OSError):
            forkserver.ensure_running()
    yield
    # Unless the server is waited for, `time` and a cluster's accounts miss the jobs' CPU time.
    with contextlib.suppress(AttributeError, OSError):
        forkserver._forkserver._stop()  # type: ignore[attr-defined]


@contextlib.contextmanager
def forked_jobs(log: Path | None) -> Iterator[None]:
    """Make Snakemake run Python scripts as copies of the `fork_server`, which print to the log if there is one."""
    import snakemake.benchmark
    import snakemake.script

    needed = ("script.PythonScript.execute_script", "benchmark.benchmarked")
    if not (_CAN_FORK and can_replace(snakemake, *needed, otherwise=_OTHERWISE)):
        yield
        return
    in_new_interpreter = snakemake.script.PythonScript.execute_script

    def execute(script: Any, fname: str, edit: bool = False) -> None:
        keep_listening()
        if _can_be_forked(script) and _run_forked(fname, script.bench_record, script.resources.get("tmpdir"), log):
            return
        _refuse_if_stopping()
        in_new_interpreter(script, fname, edit)

    snakemake.script.PythonScript.execute_script = execute
    try:
        yield
    finally:
        snakemake.script.PythonScript.execute_script = in_new_interpreter


def _can_be_forked(script: Any) -> bool:
    if not can_replace(script, *_OWN_ENVIRONMENTS, "bench_record", "resources.get", otherwise=_OTHERWISE):
        return False
    return not any(getattr(script, name) for name in _OWN_ENVIRONMENTS)


def _refuse_if_stopping() -> None:
    if STOPPING.is_set():
        raise InterruptedError("The run was stopped before this job began.")


def _run_forked(path: str, record: Any, scratch: str | None, log: Path | None) -> bool:
    """False if no copy could be started, as when TMPDIR is too long a path for a socket."""
    from snakemake.benchmark import benchmarked

    environment = dict(os.environ)
    if scratch:
        environment["TMPDIR"] = str(scratch)
    process = get_context("forkserver").Process(target=_run, args=(path, environment, log))
    with _processes:
        try:
            process.start()
        except (OSError, EOFError):
            return False
    if STOPPING.is_set():  # The signal came while the copy was being made.
        process.kill()
    with contextlib.ExitStack() as measuring:
        if record is not None:
            try:
                measuring.enter_context(benchmarked(process.pid, record))
            except psutil.NoSuchProcess:
                record.running_time = 0.0  # It has already ended.
        connection.wait([process.sentinel])
    with _processes:
        process.join()
    if process.exitcode:
        raise subprocess.CalledProcessError(process.exitcode, path)
    return True


def _run(path: str, environment: Mapping[str, str], log: Path | None) -> None:
    # Spares the collector the libraries' objects, and the system a copy of the memory that they lie in.
    gc.freeze()
    os.environ.update(environment)
    if log:  # The server may have started while output still went to the screen.
        with log.open("a") as file:
            for stream in (sys.stdout, sys.stderr):
                os.dup2(file.fileno(), stream.fileno())
    runpy.run_path(path, run_name="__main__")
