"""Follow a run through the records that Snakemake logs."""

import logging
from pathlib import Path
from typing import Any, TextIO

from latent_entry.launcher.display import Display, stage_of
from latent_entry.launcher.failures import FailedJob
from latent_entry.launcher.reruns import SKIPPED_JOBS
from latent_entry.launcher.support import can_read

_STOP_REQUESTS = ("Terminating processes on user request", "Will exit after finishing currently running jobs")
_OTHERWISE = "the run's progress and results are not shown"
_NEEDED_OF_GRAPH = ("jobs", "targetjobs", "needrun_jobs", "jobid")
_NEEDED_OF_RECORDS = {"job_info": ("jobid",), "job_finished": ("job_id",), "job_error": ("jobid", "rule_name", "log")}


def running_workflow() -> Any | None:
    """Snakemake's workflow with its graph of jobs, if it is where we know it to be."""
    import snakemake.workflow

    needed = ("workflow.globals", *(f"workflow.dag.{name}" for name in _NEEDED_OF_GRAPH))
    if not can_read(snakemake.workflow, *needed, otherwise=_OTHERWISE):
        return None
    return vars(snakemake.workflow)["workflow"]


class Watch(logging.Filter):
    """A filter that lets everything through, since Snakemake removes the handlers of others from its logger.

    Attributes
    ----------
    display
        None until Snakemake has found something to do.
    failed
        The jobs that failed, by their ids.
    errors
        Snakemake's own messages.
    unfinished
        The outputs of the jobs that began and did not finish.
    """

    def __init__(self, screen: TextIO) -> None:
        super().__init__()
        self._screen = screen
        self._jobs: dict[int, Any] = {}
        self._last_error_of_thread: dict[int | None, str] = {}
        self.display: Display | None = None
        self.failed: dict[int, FailedJob] = {}
        self.errors: list[str] = []
        self.unfinished: dict[int, list[Path]] = {}
        self.interrupted = False

    def filter(self, record: logging.LogRecord) -> bool:
        event = str(getattr(record, "event", ""))
        if event == "run_info" and not self.display:
            self._plan()
        elif event == "error":
            self.errors.append(str(record.msg))
            self._last_error_of_thread[record.thread] = str(record.msg)
        elif event in _NEEDED_OF_RECORDS and can_read(record, *_NEEDED_OF_RECORDS[event], otherwise=_OTHERWISE):
            self._follow_job(event, record)
        elif hasattr(record, SKIPPED_JOBS) and self.display:
            self.display.skip(getattr(record, SKIPPED_JOBS))
        elif str(record.msg).startswith(_STOP_REQUESTS):
            self.interrupted = True
        return True

    def _plan(self) -> None:
        workflow = running_workflow()
        if workflow is not None:
            # A target such as `paper` only names files.
            self._jobs = {workflow.dag.jobid(job): job for job in workflow.dag.needrun_jobs() if job.output}
        self.display = Display({id_: stage_of(job.rule.snakefile) for id_, job in self._jobs.items()}, self._screen)

    def _follow_job(self, event: str, record: logging.LogRecord) -> None:
        facts = vars(record)
        job_id = facts["job_id" if event == "job_finished" else "jobid"]
        if event == "job_error":
            # A cluster's executor says why in this record. A local job's thread has just logged how it ended.
            ending = facts.get("rule_msg") or self._last_error_of_thread.pop(record.thread, "")
            self.failed.setdefault(job_id, FailedJob(facts["rule_name"], _paths(facts["log"]), ending))
        if job_id not in self._jobs or not self.display:
            return
        if event == "job_info":
            self.failed.pop(job_id, None)  # It is being tried again.
            self.unfinished[job_id] = _paths(self._jobs[job_id].output)
            self.display.start(job_id, _paths(self._jobs[job_id].log))
        elif event == "job_finished":
            self.failed.pop(job_id, None)
            self.unfinished.pop(job_id, None)
            self.display.finish(job_id)
        else:
            self.display.fail(job_id)


def _paths(files: list[str]) -> list[Path]:
    return [Path(file).absolute() for file in files]
