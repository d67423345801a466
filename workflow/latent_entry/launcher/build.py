"""`latent-entry run`: Snakemake in this process, with its output in a log and a short account on the screen."""

import contextlib
import gc
import io
import os
import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import TextIO

from latent_entry.launcher import closing
from latent_entry.launcher.arguments import snakemake_arguments
from latent_entry.launcher.forks import forked_jobs
from latent_entry.pipeline.launch import project_folder

FULL_LOG = "--full-log"
# With any of these options, what Snakemake prints is what was asked for.
SPEAKING = (
    *("dryrun", "touch", "lint", "report", "reporter", "unlock", "archive", "containerize", "generate_unit_tests"),
    *("dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary", "print_compilation"),
    *("list_rules", "list_target_rules", "list_changes", "list_input_changes", "list_params_changes"),
    *("list_untracked", "list_conda_envs", "conda_cleanup_envs", "conda_create_envs_only", "container_cleanup_images"),
    *("cleanup_metadata", "cleanup_shadow", "delete_all_output", "delete_temp_output", "immediate_submit"),
    *("verbose", "debug", "debug_dag", "printshellcmds", "show_failed_logs", "logger", "edit_notebook"),
)


def build(arguments: Sequence[str]) -> int:
    """Snakemake's exit status."""
    words = snakemake_arguments([word for word in arguments if word != FULL_LOG], project_folder())
    sys.argv = ["snakemake", *words]
    gc.disable()  # Imports make many objects and no garbage.
    from snakemake.cli import parse_args

    gc.enable()
    said = io.StringIO()
    try:
        with contextlib.redirect_stderr(said):
            parser, options = parse_args(words)
    except SystemExit as leaving:
        if leaving.code:  # What went wrong follows two hundred lines of usage.
            print(f"Error: {re.split('[Ee]rror: ', said.getvalue(), maxsplit=1)[-1].strip()}", file=sys.stderr)
        return int(leaving.code or 0)
    except Exception as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    if FULL_LOG in arguments or options.quiet is not None or any(getattr(options, name, None) for name in SPEAKING):
        return _snakemake(parser, options)
    return _watched(parser, options)


def _snakemake(parser: ArgumentParser, options: Namespace) -> int:
    from snakemake.cli import args_to_api

    try:
        # A job under the debugger needs the keyboard, which a forked one lacks.
        with contextlib.nullcontext() if options.debug else forked_jobs():
            return 0 if args_to_api(options, parser) else 1
    except SystemExit as leaving:
        return leaving.code if isinstance(leaving.code, int) else 1
    except Exception as error:
        print(f"\nError: {error}", file=sys.stderr)
        return 1


def _watched(parser: ArgumentParser, options: Namespace) -> int:
    from snakemake.logging import logger

    from latent_entry.launcher.watch import Watch

    folder = Path(options.directory or "").absolute()
    log = folder / ".snakemake/log" / f"{datetime.now():%Y-%m-%dT%H%M%S.%f}.run.log"
    with _diverted(log) as screen:
        logger.addFilter(watch := Watch(screen))
        try:
            status = _snakemake(parser, options)
        except KeyboardInterrupt:
            status, watch.interrupted = 130, True
        finally:
            logger.removeFilter(watch)
            if watch.display:
                watch.display.close()
    if status:
        stopped = ["Stopped. The same command resumes the run."]
        lines = stopped if watch.interrupted else closing.failure(watch.failed.values(), watch.errors, log)
        print(*lines, sep="\n", file=sys.stderr)
        return status
    dag = watch.workflow.dag
    with contextlib.chdir(folder):
        lines = closing.summary(
            watch.workflow.globals.get("CONFIG", {}),
            outputs={Path(file) for job in dag.jobs for file in job.output},
            targets=sorted(Path(file) for job in dag.targetjobs for file in job.output or job.input),
            logs={Path(file) for job in dag.jobs for file in job.log},
        )
    print(*([] if watch.display else ["Everything is up to date."]), *lines, sep="\n")
    return 0


@contextlib.contextmanager
def _diverted(log: Path) -> Iterator[TextIO]:
    """Send all that this process and its jobs print to the log, and yield the way to the screen."""
    log.parent.mkdir(parents=True, exist_ok=True)
    streams = (sys.stdout, sys.stderr)
    kept = [os.dup(stream.fileno()) for stream in streams]
    with log.open("a") as file, os.fdopen(kept[1], "w", encoding=sys.stderr.encoding, errors="replace") as screen:
        try:
            for stream in streams:
                stream.flush()
                os.dup2(file.fileno(), stream.fileno())
            yield screen
        finally:
            for stream, descriptor in zip(streams, kept, strict=True):
                stream.flush()
                os.dup2(descriptor, stream.fileno())
            os.close(kept[0])
