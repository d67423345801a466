"""Why a run stopped. A cause is named only when the job, the system or the cluster has stated it."""

import errno
import os
import re
import signal
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from latent_entry.pipeline import job_logs

_NO_ROOM = [os.strerror(number) for number in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)]
_SLURM_STATES = {
    "OUT_OF_MEMORY": "needed more memory than it had asked for. Ask for more with --set-resources {rule}:mem_mb=N.",
    "TIMEOUT": "reached its time limit. Ask for more minutes with --set-resources {rule}:runtime=N.",
    "NODE_FAIL": "was on a node that failed. The same command resumes the run.",
    "PREEMPTED": "had to give way to another job. The same command resumes the run.",
    "CANCELLED": "was cancelled.",
}


@dataclass(frozen=True)
class FailedJob:
    """`ending` is what Snakemake or the cluster's executor said of it, and may be empty."""

    rule: str
    logs: list[Path]
    ending: str


def memory_kills() -> int:
    """How many processes Linux has killed for lack of memory since it started. Elsewhere, 0."""
    try:
        count = re.search(r"^oom_kill (\d+)", Path("/proc/vmstat").read_text(), re.MULTILINE)
    except OSError:
        return 0
    return int(count[1]) if count else 0


def explain(failed: Iterable[FailedJob], errors: Sequence[str], log: Path, memory_ran_out: bool = False) -> list[str]:
    """Our own messages if there are any, and otherwise what Snakemake knows, with the place of its log."""
    messages = []
    for job in failed:
        messages += _own_errors(job) or [_ending(job, log, memory_ran_out)]
    if not messages:
        messages = [_snakemakes_error(errors[0], log) if errors else _refusal(log)]
    if not _lack_of_room(messages):
        cause = _lack_of_room(errors) or _trial_write(log.parent)
        if cause:
            messages.insert(0, f"The run cannot write its files: {cause}. Make room on the disk, and run it again.")
    return [job_logs.ERROR + message for message in dict.fromkeys(messages)]


def _own_errors(job: FailedJob) -> list[str]:
    errors = []
    for log in job.logs:
        errors += job_logs.entries(log, job_logs.ERROR)
    # A cluster's own log of the job repeats them.
    return list(dict.fromkeys(errors))


def _ending(job: FailedJob, log: Path, memory_ran_out: bool) -> str:
    subject = f"The job {job.rule}"
    state = re.search(r"SLURM status is: '(\w+)", job.ending)
    if state:
        meaning = _SLURM_STATES.get(state[1], "failed.").format(rule=job.rule)
        return f"{subject} {meaning} SLURM gives its state as {state[1]}. See {job.logs[-1] if job.logs else log}"
    if job.ending.startswith("SLURM"):
        return f"{subject} failed. {job.ending.strip()}\nThe full log is {log}"
    killer = _signal_in(job.ending)
    if killer == signal.SIGKILL and memory_ran_out:
        return f"{subject} was killed by the system for lack of memory. Fewer --cores need less."
    if killer:
        return f"{subject} was ended by the signal {killer.name} ({signal.strsignal(killer)}). See {log}"
    return f"{subject} failed and left no message of its own. See {log}"


def _signal_in(ending: str) -> signal.Signals | None:
    direct = re.search(r"died with <Signals\.\w+: (\d+)>", ending)
    if direct:
        return signal.Signals(int(direct[1]))
    # A shell reports the signal that ended its command as 128 and more.
    status = re.search(r"non-zero exit status (\d+)", ending)
    if status and int(status[1]) - 128 in range(1, 32):
        return signal.Signals(int(status[1]) - 128)
    return None


def _snakemakes_error(error: str, log: Path) -> str:
    unknown = re.search(r"No rule to produce (.*?) \(if you use", error)
    if unknown:
        return f"{unknown[1]} is no target of this study. `latent-entry run --help` lists the targets."
    if "Directory cannot be locked" in error:
        return (
            "Another run is building these files, or one was killed and left its lock. "
            "If none is running, on any machine, give the same command with --unlock, and then again without."
        )
    return f"{error.removeprefix('WorkflowError:').strip()}\nThe full log is {log}"


def _refusal(log: Path) -> str:
    """The rules refuse bad settings by printing a message and leaving."""
    _, mark, printed = log.read_text(encoding="utf-8", errors="replace").partition(f"\n{job_logs.ERROR}")
    return printed.strip() if mark else f"Snakemake stopped. See {log}"


def _lack_of_room(messages: Sequence[str]) -> str | None:
    return next((cause for cause in _NO_ROOM if cause in " ".join(messages)), None)


def _trial_write(folder: Path) -> str | None:
    """A full disk also swallows the message that would have told of it."""
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(os.urandom(1 << 16))
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        return _lack_of_room([str(error)])
    return None
