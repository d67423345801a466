"""Progress by stage: a line for each stage that is done and, in a terminal, one bar for those under way."""

import os
import threading
import time
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from tqdm import tqdm

from latent_entry.pipeline import job_logs

# By the file that defines a rule. Any other file's stage is called after it.
_STAGES = {
    **dict.fromkeys(("simulation", "sources", "agency_files", "route_table"), "Data"),
    **dict.fromkeys(("entry", "package_solutions"), "Entry models"),
    **dict.fromkeys(("markets", "model"), "Markets"),
    "pooled": "Pooled model",
    "montecarlo": "Monte Carlo",
    "report": "Paper",
}
_BAR = "{percentage:3.0f}% |{bar:16}| {n}/{total} jobs, {elapsed}  {desc}"


def stage_of(rule_file: str) -> str:
    stem = Path(rule_file).stem
    return _STAGES.get(stem, stem.replace("_", " ").capitalize())


class Display:
    def __init__(self, stages: Iterable[str], screen: TextIO) -> None:
        """`stages` has one item for each job to be run."""
        self._screen = screen
        self._total, self._done = Counter(stages), Counter[str]()
        self._began: dict[str, float] = {}
        self._running: dict[int, tuple[str, list[Path]]] = {}
        self._lock, self._closed = threading.RLock(), threading.Event()
        live = screen.isatty() and os.environ.get("TERM") != "dumb"
        self._bar = tqdm(
            total=self._total.total(), file=screen, disable=not live, leave=False, dynamic_ncols=True, bar_format=_BAR
        )
        if live:
            threading.Thread(target=self._tick, daemon=True).start()

    def start(self, job: int, stage: str, logs: list[Path]) -> None:
        with self._lock:
            if stage not in self._began and self._bar.disable:
                self.say(f"{stage:<13} started")
            self._began.setdefault(stage, time.monotonic())
            self._running[job] = (stage, logs)
            self._draw()

    def finish(self, job: int, succeeded: bool) -> None:
        with self._lock:
            stage, _ = self._running.pop(job, ("", []))
            if not (stage and succeeded):
                return
            self._done[stage] += 1
            self._bar.update()
            if (count := self._done[stage]) == self._total[stage]:
                took = tqdm.format_interval(time.monotonic() - self._began[stage])
                self.say(f"{stage:<13} done in {took}, {count} job{'s' * (count > 1)}")

    def say(self, line: str) -> None:
        with self._lock:
            self._bar.write(line, file=self._screen)
            self._screen.flush()

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            self._bar.close()

    def _tick(self) -> None:
        while not self._closed.wait(1):
            with self._lock:
                self._draw(with_news=True)

    def _draw(self, with_news: bool = False) -> None:
        stages = dict.fromkeys(stage for stage, _ in self._running.values())
        text = ", ".join(f"{stage} {self._done[stage]}/{self._total[stage]}" for stage in stages)
        if with_news and self._running:
            # A long job, such as a download, says in its log how far it is.
            _, logs = next(iter(self._running.values()))
            for entry in [entry for log in logs for entry in job_logs.entries(log)][-1:]:
                text += ": " + "".join(filter(str.isprintable, entry.partition("\n")[0]))
        self._bar.set_description_str(text)
