"""A run that is interrupted, cut off from its terminal or refused says why, and resumes."""

import errno
import os
import pty
import re
import resource
import signal
import time
from pathlib import Path

import pytest

from latent_entry.launcher import failures
from latent_entry.launcher.failures import FailedJob
from toy_workflow import ending

STOPPED = "Stopped. The same command resumes the run."


def wait_for(condition, process):
    while not condition():
        assert process.poll() is None, "the run ended early"
        time.sleep(0.02)


def start_into(trouble, toy, **options):
    """A run whose search has met the trouble."""
    marker = toy.folder / "trouble"
    marker.write_text(trouble)
    process = toy.start(**options)
    wait_for(lambda: not marker.exists(), process)
    return process


def test_a_run_resumes_after_each_way_of_stopping_and_recalls_its_warnings(toy):
    process = start_into("deaf", toy)
    process.send_signal(signal.SIGINT)  # To the launcher alone, so that the job hears only once it has been handled.
    wait_for((toy.folder / "heard").exists, process)
    os.killpg(process.pid, signal.SIGINT)
    assert ending(process, 1)[1:] == [STOPPED]
    assert not [*toy.folder.rglob(".partial*"), *toy.folder.rglob("*.lock")]

    process = start_into("linger", toy)
    process.send_signal(signal.SIGHUP)
    assert ending(process, 1)[1:] == [STOPPED]

    (toy.folder / "trouble").write_text("refuse")
    assert toy.run(status=1)[1:] == ["Error: prices.csv, line 3:", "  no price."]

    (toy.folder / "trouble").write_text("die")
    assert toy.run(status=1)[1].startswith("Error: The job search was ended by the signal SIGUSR1")

    _, done, *rest = toy.run()
    assert done.startswith("Entry models  done in") and done.endswith(", 2 jobs")
    assert rest == ["", "Warning: Few markets.", "", f"Built: {toy.folder / 'results/result'}"]
    full = max(toy.folder.glob(".snakemake/log/*.run.log")).read_text()
    assert "chatter" in full and "a library's remark" in full and "localrule result" in full


def test_a_run_that_outlives_its_terminal_finishes(toy):
    window, terminal = pty.openpty()
    process = start_into("linger", toy, stdout=terminal, stderr=terminal)
    os.close(terminal)
    os.close(window)
    (toy.folder / "go on").touch()
    assert process.wait(120) == 0
    assert toy.result() == "1"


def test_a_run_that_cannot_even_write_its_log_says_so(toy):
    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500))

    # Python would cache bytecode that the limit has cut short.
    printed = toy.run(status=1, before="sys.dont_write_bytecode = True", preexec_fn=fill_the_disk)
    assert f"cannot write its files: {os.strerror(errno.EFBIG)}" in "\n".join(printed)


KILLED = "Command 'job.py' died with <Signals.SIGKILL: 9>."


@pytest.mark.parametrize(
    ("ended", "memory_ran_out", "cause"),
    [
        ("SLURM-job '7' failed, SLURM status is: 'OUT_OF_MEMORY'. Reason: None.", False, "more memory.*fit:mem_mb"),
        ("SLURM-job '7' failed, SLURM status is: 'TIMEOUT'.", True, "time limit.*fit:runtime"),
        ("SLURM-job '7' failed, SLURM status is: 'FAILED'.", True, "state as FAILED. See .*7.log"),
        ("SLURM sbatch failed. The error message was 'invalid partition'.", False, "invalid partition"),
        (KILLED, True, "lack of memory"),
        (KILLED, False, "signal SIGKILL"),
        ("Command 'python job.py' returned non-zero exit status 139.", True, "signal SIGSEGV"),
        ("Command 'job.py' returned non-zero exit status 1.", True, "no message of its own"),
    ],
)
def test_a_cause_is_named_only_when_it_is_known(tmp_path, ended, memory_ran_out, cause):
    job = FailedJob("fit", [Path("fit.log"), Path("7.log")], ended)
    (message,) = failures.explain([job], [], tmp_path / "run.log", memory_ran_out)
    assert re.search(cause, message)
    assert ("memory" in message.replace(str(tmp_path), "")) == ("memory" in cause)
