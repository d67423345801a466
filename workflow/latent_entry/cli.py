"""The `latent-entry` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from latent_entry.errors import InputError
from latent_entry.launcher.targets import target_list
from latent_entry.pipeline.atomic import replacing
from latent_entry.pipeline.launch import project_folder

RUN_HELP = """\
targets (the first is the default):
{targets}

Options go to Snakemake; `snakemake --help` lists them all. The usual ones:
  --cores N           jobs at a time (default: all cores)
  --configfile FILE   settings that override ./config.yaml, key by key
  --config KEY=VALUE  one setting, as in seed=2
  --dry-run           show what would be done, and why

  --full-log          show all that Snakemake and the jobs print; otherwise it goes to .snakemake/log/
"""


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    # What follows `run` and `replicate` belongs to Snakemake, so argparse sees only a request for help.
    is_for_snakemake = words[:1] in (["run"], ["replicate"]) and not {"-h", "--help"} & set(words)
    try:
        if is_for_snakemake:
            return _run(words[0], words[1:])
        initialise(_parser().parse_args(words).folder)
        return 0
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _run(command: str, arguments: Sequence[str]) -> int:
    if sys.platform == "win32":
        raise InputError("The workflow needs Linux or macOS. On Windows, run `wsl --install` and work in that shell.")
    # Imported here, since each takes long to load and only one is needed.
    if command == "replicate":
        from latent_entry.replication.check import replicate

        return replicate(arguments)
    from latent_entry.launcher.build import build

    return build(arguments)


def initialise(folder: Path) -> None:
    """Copy the settings and the paper's text for editing. A file that exists is left as it is."""
    project = project_folder()
    text = sorted(path for path in (project / "paper").rglob("*") if path.is_file())
    for source in (project / "config.yaml", *text):
        copy = folder / source.relative_to(project)
        if os.path.lexists(copy):
            print(f"kept   {copy}")
            continue
        with replacing(copy) as partial:
            partial.write_bytes(source.read_bytes())
        print(f"wrote  {copy}")
    print("Edit these as you like, then build the paper with `latent-entry run` in that folder.")


def _parser() -> argparse.ArgumentParser:
    from importlib.metadata import version

    parser = argparse.ArgumentParser(
        prog="latent-entry",
        description="Demand estimation with endogenous product entry, from a table of markets to a compiled paper.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('latent-entry')}")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser(
        "run",
        help="build a study in this folder",
        usage="%(prog)s [target ...] [Snakemake's options]",
        description="Build a study under data/ and results/, using ./config.yaml and ./paper if they exist.",
        epilog=RUN_HELP.format(targets=target_list(project_folder())),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    init = commands.add_parser(
        "init",
        help="write config.yaml and the paper's text here, for editing",
        description="Write config.yaml and paper/ for editing. No file is overwritten.",
    )
    init.add_argument("folder", nargs="?", type=Path, default=Path(), help="where to write (default: here)")
    commands.add_parser(
        "replicate",
        help="in an unzipped replication package, rebuild the results and compare them",
        usage="%(prog)s [--search] [Snakemake's options]",
        description="Rebuild the package in this folder with its own code, confirming the deposited solutions of the "
        "first step. Exits with 1 if any result differs. --search also repeats the search, and says where it ends.",
    )
    return parser
