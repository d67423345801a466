"""Follow a run through the records that Snakemake logs."""

import logging
from pathlib import Path
from typing import Any, TextIO

import snakemake.workflow
from snakemake_interface_logger_plugins.common import LogEvent

from latent_entry.launcher.display import Display, stage_of

_STOP_REQUESTS = ("Terminating processes on user request", "Will exit after finishing currently running jobs")


class Watch(logging.Filter):
    """A filter that lets everything through, since Snakemake removes the handlers of others from its logger."""

    def __init__(self, screen: TextIO) -> None:
        super().__init__()
        self._screen = screen
        self._stages: dict[int, str] = {}
        self.display: Display | None = None
        self.failed: dict[int, tuple[str, list[Path]]] = {}
        """The rule and the logs of each job that failed."""
        self.errors: list[str] = []
        """Snakemake's own."""
        self.interrupted = False

    @property
    def workflow(self) -> Any:
        return vars(snakemake.workflow)["workflow"]

    def filter(self, record: logging.LogRecord) -> bool:
        event, facts = getattr(record, "event", None), vars(record)
        if event == LogEvent.RUN_INFO and not self.display:
            dag = self.workflow.dag
            # A target such as `paper` only names files.
            self._stages = {dag.jobid(job): stage_of(job.rule.snakefile) for job in dag.needrun_jobs() if job.output}
            self.display = Display(self._stages.values(), self._screen)
        elif event == LogEvent.JOB_INFO and self.display and facts["jobid"] in self._stages:
            self.display.start(facts["jobid"], self._stages[facts["jobid"]], _paths(facts["log"]))
        elif event == LogEvent.JOB_FINISHED and self.display:
            self.failed.pop(facts["job_id"], None)  # It was tried again.
            self.display.finish(facts["job_id"], succeeded=True)
        elif event == LogEvent.JOB_ERROR and self.display:
            self.failed[facts["jobid"]] = (facts["rule_name"], _paths(facts["log"]))
            self.display.finish(facts["jobid"], succeeded=False)
        elif event == LogEvent.ERROR:
            self.errors.append(str(record.msg))
        elif str(record.msg).startswith(_STOP_REQUESTS):
            self.interrupted = True
        return True


def _paths(files: list[str]) -> list[Path]:
    return [Path(file).absolute() for file in files]
