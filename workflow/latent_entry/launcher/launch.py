"""The Snakemake command behind `latent-entry run` and `./run`."""

import sys
from collections.abc import Sequence
from pathlib import Path

from latent_entry.errors import InputError
from latent_entry.pipeline.config_files import check_config_file

LIBRARY = Path(__file__).resolve().parents[1]
_CONFIG_FILES, _SETTINGS = ("--configfile", "--configfiles"), ("--config", "-C")
_PARALLELISM = ("--cores", "--jobs", "--profile", "--executor")


def project_folder() -> Path:
    """Where the Snakefile lies: inside the installed library, or above it in a checkout."""
    installed = LIBRARY / "project"
    return installed if installed.is_dir() else LIBRARY.parents[1]


def snakemake_command(arguments: Sequence[str], project: Path) -> list[str]:
    # -P keeps the user's own .py files from being imported.
    return [sys.executable, "-P", "-m", "snakemake", *snakemake_arguments(arguments, project)]


def snakemake_arguments(arguments: Sequence[str], project: Path) -> list[str]:
    """The user's arguments, with the project's defaults and ./config.yaml underneath them."""
    words = [part for word in arguments for part in _split(word)]
    own = Path(_value(words, "--directory") or _value(words, "-d") or "", "config.yaml")
    files = [str(own)] if own.is_file() and not own.samefile(project / "config.yaml") else []
    for file in files:
        check_config_file(file)
    defaults = ["--configfile", *files] if files else []
    if not any(word in _PARALLELISM or word.startswith(("-c", "-j", "-e")) for word in words):
        defaults += ["--cores", "all"]
    if (profile := _value(words, "--profile")) and not Path(profile).exists():
        shipped = project / "workflow/profiles" / Path(profile).name
        words[words.index("--profile") + 1] = str(shipped) if shipped.is_dir() else profile
    defaults += ["--workflow-profile", str(project / "workflow/profiles/default")]
    # This option takes one value, so a target may follow it.
    defaults += ["--snakefile", str(project / "Snakefile")]
    return [*defaults, *_untangled(words, files)]


def _untangled(words: list[str], files: list[str]) -> list[str]:
    """Snakemake takes a target after --configfile or --config for a value, and only the last of each option counts."""
    targets: list[str] = []
    kept: list[str] = []
    settings: list[str] = []
    option = ""
    for word in words:
        if word.startswith("-"):
            option = word
            kept += [word, *(files if word in _CONFIG_FILES else settings if word in _SETTINGS else [])]
        elif option not in (*_CONFIG_FILES, *_SETTINGS):
            kept.append(word)
        elif option in _CONFIG_FILES and (word == _value(words, option) or _is_config_file(word)):
            if not Path(word).is_file():
                raise InputError(f"--configfile: {word} is not a file. Relative paths start at {Path.cwd()}.")
            check_config_file(word)
            files = [*files, word]
            kept.append(word)
        elif option in _SETTINGS and ("=" in word or word == _value(words, option)):
            settings.append(word)
            kept.append(word)
        else:
            targets.append(word)
    return targets + kept


def _is_config_file(word: str) -> bool:
    path = Path(word)
    return path.suffix in (".yaml", ".yml") or (path.suffix == ".json" and path.parts[0] not in ("data", "results"))


def _split(word: str) -> list[str]:
    option, equals, value = word.partition("=")
    known = (*_CONFIG_FILES, *_PARALLELISM, "--config", "--directory")
    return [option, value] if equals and option in known else [word]


def _value(words: list[str], option: str) -> str | None:
    return words[words.index(option) + 1] if option in words[:-1] else None
