"""Let the content of a job's inputs, and not their dates, decide whether it runs again.

Snakemake records the checksums of a job's inputs, but only of small files, and consults them only for an input that
is dated after the output. Here every input is compared with its record. A job is also dropped during the run when
the tables that it waited for come out as they were.
"""

import time
from collections.abc import AsyncIterator, Iterator
from pathlib import Path
from typing import Any

from latent_entry.launcher.support import NOTICES, can_replace
from latent_entry.pipeline.fingerprints import HASHES, cached_hash

SKIPPED_JOBS = "skipped_jobs"
"""The attribute of a log record that lists the ids of jobs which need not run after all."""

_OTHERWISE = "dates decide which built files are out of date"
_NEEDED_OF_CLASSES = (
    *(f"io._IOFile.{name}" for name in ("checksum", "is_newer", "is_ancient", "is_storage")),
    *("jobs.Job.outputs_older_than_script_or_notebook", "jobs.Reason._updated_input", "jobs.Reason.clear"),
)
_NEEDED_OF_GRAPH = (
    *("update_needrun", "update_ready", "finish", "check_output_mtime", "reason", "needrun", "finished", "jobid"),
    *("jobs", "needrun_jobs", "depending", "_ready_jobs", "_running"),
)
_NEEDED_OF_WORKFLOW = (
    *(f"dag.{name}" for name in _NEEDED_OF_GRAPH),
    *("persistence.input_checksums", "persistence.has_metadata", "dryrun", "touch"),
    *("dag_settings.forceall", "dag_settings.forcerun", "dag_settings.forcetargets"),
)


def follow_contents(workflow: Any, is_main_process: bool) -> None:
    """Take over once Snakemake has made its graph, which is after it has read the Snakefile."""
    import snakemake.jobs

    if not can_replace(workflow, "_build_dag", otherwise=_OTHERWISE):
        return
    build_graph = workflow._build_dag

    def build_by_content() -> None:
        knows_classes = can_replace(snakemake, *_NEEDED_OF_CLASSES, otherwise=_OTHERWISE)
        if not (knows_classes and can_replace(workflow, *_NEEDED_OF_WORKFLOW, otherwise=_OTHERWISE)):
            build_graph()
            return
        # This check fails a job, also on a cluster's node, if an input is dated in the future.
        workflow.dag.check_output_mtime = _never
        if not is_main_process:
            build_graph()  # What runs has been decided.
            return
        reruns = ContentReruns(workflow)
        reruns.install(snakemake.io._IOFile, snakemake.jobs.Job)
        build_graph()
        reruns.warn_of_missing_records()

    workflow._build_dag = build_by_content


class ContentReruns:
    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self._graph = workflow.dag
        self._cache = HASHES.absolute()
        self._at_start: dict[str, str] = {}
        self._heirs: dict[Any, set[Any]] = {}
        self._update_needrun = self._graph.update_needrun
        self._finish = self._graph.finish

    def install(self, file_class: Any, job_class: Any) -> None:
        own_checksum = file_class.checksum

        async def checksum(file: Any, threshold: Any = None, force: bool = False, algorithm: Any = None) -> Any:
            if algorithm is None and not file.is_storage and Path(file).is_file():
                return self._checksum(file)
            return await own_checksum(file, threshold, force, algorithm)

        file_class.checksum = checksum
        file_class.is_newer = _never
        # Our rules follow the content of their scripts through a parameter.
        job_class.outputs_older_than_script_or_notebook = _no_files
        self._graph.update_needrun = self.update_needrun
        self._graph.finish = self.finish

    async def update_needrun(self, *arguments: Any, **options: Any) -> None:
        """Give each job with a changed input its reason to run. Snakemake adds the other reasons and what follows."""
        self._heirs.clear()
        self._note_given_files()
        for job in self._waiting(self._graph.jobs):
            changed = list(self._changed_inputs(job))
            if changed:
                reason = self._graph.reason(job)
                reason.updated_input.update(changed)
                reason.derived = False
        await self._update_needrun(*arguments, **options)

    async def finish(self, job: Any, *arguments: Any, **options: Any) -> Any:
        outcome = await self._finish(job, *arguments, **options)
        if self._may_spare_jobs(job):
            await self._reconsider()
        return outcome

    def warn_of_missing_records(self) -> None:
        kept = [job for job in self._graph.jobs if not self._graph.needrun(job) and _built(job)]
        if not all(self._workflow.persistence.has_metadata(job) for job in kept):
            NOTICES.show(
                "Warning: The folder .snakemake has no record of how some results were built, so a change of settings "
                "or code cannot be seen. --forceall builds them again, and --forceall --touch accepts them as they are."
            )

    def _waiting(self, jobs: Any) -> list[Any]:
        return [job for job in jobs if not self._graph.finished(job) and job not in self._graph._running]

    def _checksum(self, file: str) -> str:
        return self._at_start.get(str(file)) or f"sha256:{cached_hash(Path(file), self._cache)}"

    def _note_given_files(self) -> None:
        """Snakemake records a checksum when a job ends. A file that changed meanwhile must not count as read."""
        outputs = {str(file) for job in self._graph.jobs for file in job.output}
        inputs = {str(file) for job in self._graph.jobs for file in job.input}
        for file in inputs - outputs:
            if Path(file).is_file():
                self._at_start[file] = self._checksum(file)

    def _changed_inputs(self, job: Any) -> Iterator[Any]:
        heirs = self._heirs_of(job)
        if not heirs:
            return  # Nothing is there that could be out of date.
        for file in job.input:
            if file.is_ancient or not Path(file).exists():
                continue
            # The record of a deleted temporary file may be older than the result that was made from it.
            if job not in heirs and all(file in heir.input for heir in heirs):
                continue
            recorded = self._workflow.persistence.input_checksums(job, file) - {None}
            if recorded and Path(file).is_file():
                if recorded != {self._checksum(file)}:
                    yield file
            elif _may_be_newer(file, heirs):
                yield file

    def _heirs_of(self, job: Any) -> set[Any]:
        """The job itself if it has left a file, and otherwise the nearest jobs after it that have."""
        if job not in self._heirs:
            if _built(job):
                self._heirs[job] = {job}
            else:
                self._heirs[job] = set().union(*map(self._heirs_of, self._graph.depending[job]))
        return self._heirs[job]

    def _may_spare_jobs(self, finished: Any) -> bool:
        """Whether a job that waited for this one's tables finds its inputs as they were."""
        asked = self._workflow.dag_settings
        if asked.forceall or asked.forcerun or asked.forcetargets or self._workflow.dryrun or self._workflow.touch:
            return False
        if finished.is_group() or not any(Path(file).parts[0] == "data" for file in finished.output):
            return False
        self._heirs.clear()
        ready = [job for job in self._graph.depending[finished] if job in self._graph._ready_jobs]
        return any(self._heirs_of(job) and not any(self._changed_inputs(job)) for job in ready)

    async def _reconsider(self) -> None:
        from snakemake.logging import logger

        planned = self._waiting(self._graph.needrun_jobs())
        retries = self._graph._ready_jobs & self._graph._running
        for job in planned:
            self._graph.reason(job).clear()
        await self.update_needrun()
        self._graph.update_ready()
        self._graph._ready_jobs.update(retries)
        skipped = [self._graph.jobid(job) for job in planned if not self._graph.needrun(job)]
        if skipped:
            message = f"Jobs that need not run, since their inputs came out as before: {len(skipped)}."
            logger.info(message, extra={SKIPPED_JOBS: skipped})


async def _never(*_: Any) -> bool:
    return False


async def _no_files(_: Any) -> AsyncIterator[str]:
    for file in list[str]():
        yield file


def _built(job: Any) -> list[str]:
    return [file for file in job.output if Path(file).exists()]


def _may_be_newer(file: str, jobs: set[Any]) -> bool:
    """Without a record only dates are left, and a date in the future says nothing about one in the past."""
    written = Path(file).stat().st_mtime
    oldest = min(Path(output).stat().st_mtime for job in jobs for output in _built(job))
    return written > oldest or written <= time.time() < oldest
