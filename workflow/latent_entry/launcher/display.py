"""Progress by stage: a line for each stage that is done and, in a terminal, one bar for those under way."""

import os
import threading
import time
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TextIO

from tqdm import tqdm

from latent_entry.pipeline import job_logs

# By the file that defines a rule. Any other file's stage is called after it.
_STAGES = {
    "frame": "Data",
    "model": "Data",
    "entry": "Entry models",
    "package_solutions": "Entry models",
    "pooled": "Pooled model",
    "montecarlo": "Monte Carlo",
    "report": "Paper",
}
_BAR = "{percentage:3.0f}% |{bar:16}| {n}/{total} jobs, {elapsed}  {desc}"


def stage_of(rule_file: str) -> str:
    """An industry keeps its rules in a folder of its own under rules/, and most of them prepare the data."""
    path = Path(rule_file)
    if path.parent.parent.name == "rules" and path.stem != "merger":
        return "Data"
    return _STAGES.get(path.stem, path.stem.replace("_", " ").capitalize())


class Display:
    def __init__(self, stages: Mapping[int, str], screen: TextIO) -> None:
        """`stages` has the stage of each job to be run, by the job's id."""
        self._screen = screen
        self._stages = dict(stages)
        self._total = Counter(stages.values())
        self._done = Counter[str]()
        self._began: dict[str, float] = {}
        self._logs_of_running: dict[int, list[Path]] = {}
        self._lock = threading.RLock()
        self._closed = threading.Event()
        self._is_live = screen.isatty() and os.environ.get("TERM") != "dumb"
        self._bar = tqdm(
            total=len(stages), file=screen, disable=not self._is_live, leave=False, dynamic_ncols=True, bar_format=_BAR
        )
        if self._is_live:
            threading.Thread(target=self._tick, daemon=True).start()

    def start(self, job: int, logs: list[Path]) -> None:
        with self._lock:
            stage = self._stages[job]
            if stage not in self._began and not self._is_live:
                self._say(f"{stage:<13} started")
            self._began.setdefault(stage, time.monotonic())
            self._logs_of_running[job] = logs
            self._draw()

    def finish(self, job: int) -> None:
        with self._lock:
            if self._logs_of_running.pop(job, None) is not None:
                self._done[self._stages[job]] += 1
                self._bar.update()
                self._draw()
                self._say_if_done(self._stages[job])

    def fail(self, job: int) -> None:
        with self._lock:
            self._logs_of_running.pop(job, None)

    def skip(self, jobs: Iterable[int]) -> None:
        """Take off the list the jobs that need not run after all."""
        with self._lock:
            skipped = Counter(self._stages[job] for job in jobs if job in self._stages)
            self._total.subtract(skipped)
            self._bar.total = self._total.total()
            for stage in skipped:
                self._say_if_done(stage)

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            self._bar.close()

    def _say_if_done(self, stage: str) -> None:
        count = self._done[stage]
        if count < self._total[stage]:
            return
        if count == 0:
            self._say(f"{stage:<13} kept, since its inputs came out as before")
            return
        took = tqdm.format_interval(time.monotonic() - self._began[stage])
        self._say(f"{stage:<13} done in {took}, {count} {'job' if count == 1 else 'jobs'}")

    def _say(self, line: str) -> None:
        self._bar.write(line, file=self._screen)
        self._screen.flush()

    def _tick(self) -> None:
        while not self._closed.wait(1):
            with self._lock:
                self._draw(self._news())

    def _draw(self, news: str = "") -> None:
        stages = dict.fromkeys(self._stages[job] for job in self._logs_of_running)
        counts = ", ".join(f"{stage} {self._done[stage]}/{self._total[stage]}" for stage in stages)
        self._bar.set_description_str(f"{counts}: {news}" if news else counts)

    def _news(self) -> str:
        """A long job, such as a download, says in its log how far it is."""
        oldest_logs: list[Path] = next(iter(self._logs_of_running.values()), [])
        entries = job_logs.entries(oldest_logs[0]) if oldest_logs else []
        if not entries:
            return ""
        first_line = entries[-1].partition("\n")[0]
        return "".join(filter(str.isprintable, first_line))
