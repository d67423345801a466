"""`latent-entry run`: Snakemake in this process, with its output in a log and a short account on the screen."""

import contextlib
import gc
import io
import re
import sys
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from latent_entry.launcher import failures
from latent_entry.launcher.arguments import snakemake_arguments
from latent_entry.launcher.forks import fork_server, forked_jobs
from latent_entry.launcher.interruptions import STOPPING, stopping_cleanly
from latent_entry.launcher.screen import diverted_to, screen_of
from latent_entry.launcher.support import NOTICES, can_read
from latent_entry.launcher.watch import Watch, running_workflow
from latent_entry.pipeline.atomic import remove_partials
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
_USUAL_OPTIONS = ("--cores", "-c", "--snakefile", "--configfile", "--config", FULL_LOG)


def build(arguments: Sequence[str]) -> int:
    """Snakemake's exit status."""
    words = snakemake_arguments([word for word in arguments if word != FULL_LOG], project_folder())
    sys.argv = ["snakemake", *words]
    with stopping_cleanly(), fork_server(_is_first_run(arguments)):
        gc.disable()  # Imports make many objects and no garbage.
        import snakemake.cli

        gc.freeze()
        gc.enable()
        if not can_read(snakemake, "cli.parse_args", "cli.args_to_api", otherwise="it runs and reports by itself"):
            return snakemake.cli.main(words) or 0
        return _parse_and_run(words, wants_full_log=FULL_LOG in arguments)


def _is_first_run(arguments: Sequence[str]) -> bool:
    """Then jobs are certain, and their libraries can load on another core while Snakemake does."""
    options = [word for word in arguments if word.startswith("-")]
    return set(options) <= set(_USUAL_OPTIONS) and not Path(".snakemake/metadata").exists()


def _parse_and_run(words: list[str], wants_full_log: bool) -> int:
    from snakemake.cli import parse_args

    printed = io.StringIO()
    try:
        with contextlib.redirect_stderr(printed):
            parser, options = parse_args(words)
    except SystemExit as leaving:
        if leaving.code:
            # What went wrong follows two hundred lines of usage.
            complaint = re.split("[Ee]rror: ", printed.getvalue(), maxsplit=1)[-1]
            print(f"Error: {complaint.strip()}", file=sys.stderr)
        return int(leaving.code or 0)
    except Exception as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    if wants_full_log or options.quiet is not None or any(getattr(options, name, None) for name in SPEAKING):
        return _snakemake(parser, options)
    return _watched(parser, options)


def _snakemake(parser: ArgumentParser, options: Namespace, log: Path | None = None) -> int:
    from snakemake.cli import args_to_api

    try:
        # A job under the debugger needs the keyboard, which a forked one lacks.
        with contextlib.nullcontext() if options.debug else forked_jobs(log):
            return 0 if args_to_api(options, parser) else 1
    except SystemExit as leaving:
        return leaving.code if isinstance(leaving.code, int) else 1
    except Exception as error:
        with contextlib.suppress(OSError):  # The error may be that the log has no room.
            print(f"\nError: {error}", file=sys.stderr)
        return 1
    finally:
        # The scheduler leaves a timer running, for which Python would wait a second before it exits.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()


def _watched(parser: ArgumentParser, options: Namespace) -> int:
    from snakemake.logging import logger

    folder = Path(options.directory or "").absolute()
    log = folder / ".snakemake/log" / f"{datetime.now():%Y-%m-%dT%H%M%S.%f}.run.log"
    earlier_kills = failures.memory_kills()
    output = screen_of(sys.stdout)
    screen = screen_of(sys.stderr)
    NOTICES.screen = screen
    watch = Watch(screen)
    with diverted_to(log):
        logger.addFilter(watch)
        try:
            status = _snakemake(parser, options, log)
        except KeyboardInterrupt:
            status = 130
        finally:
            logger.removeFilter(watch)
            if watch.display:
                watch.display.close()
    if status == 0:
        with contextlib.chdir(folder):
            for line in _account(had_jobs=watch.display is not None):
                print(line, file=output)
        return 0
    if watch.interrupted or STOPPING.is_set():
        lines = ["Stopped. The same command resumes the run."]
    else:
        memory_ran_out = failures.memory_kills() > earlier_kills
        lines = failures.explain(watch.failed.values(), watch.errors, log, memory_ran_out)
    for files in watch.unfinished.values():
        for file in files:
            remove_partials(file)
    print(*lines, sep="\n", file=screen)
    return status


def _account(had_jobs: bool) -> list[str]:
    from latent_entry.launcher import closing  # It loads NumPy, which must not delay the start.

    lines = [] if had_jobs else ["Everything is up to date."]
    workflow = running_workflow()
    if workflow is None:
        return lines
    outputs: set[Path] = set()
    logs: set[Path] = set()
    for job in workflow.dag.jobs:
        outputs.update(map(Path, job.output))
        logs.update(map(Path, job.log))
    targets: list[Path] = []
    for job in workflow.dag.targetjobs:
        targets += map(Path, job.output or job.input)
    return lines + closing.summary(workflow.globals, outputs, sorted(targets), logs)
