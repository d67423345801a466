"""From the arguments of `latent-entry run` to Snakemake's."""

import sys
from collections.abc import Sequence
from pathlib import Path

import platformdirs

from latent_entry.errors import InputError
from latent_entry.pipeline.config_files import check_config_file

_CONFIG_FILES = ("--configfile", "--configfiles")
_SETTINGS = ("--config", "-C")
_PARALLELISM = ("--cores", "--jobs", "--profile", "--executor")


def snakemake_command(arguments: Sequence[str], project: Path) -> list[str]:
    # -P keeps the user's own .py files from being imported.
    return [sys.executable, "-P", "-m", "snakemake", *snakemake_arguments(arguments, project)]


def snakemake_arguments(arguments: Sequence[str], project: Path) -> list[str]:
    """The user's arguments, with the project's defaults underneath them."""
    words = []
    for word in arguments:
        words += _split(word)
    for position in range(1, len(words)):
        if words[position - 1] == "--profile":
            words[position] = _profile(words[position], project)
    defaults = []
    if not any(word in _PARALLELISM or word.startswith(("-c", "-j", "-e")) for word in words):
        defaults += ["--cores", "all"]
    defaults += ["--workflow-profile", str(project / "workflow/profiles/default")]
    # This option takes one value, so a target may follow it.
    defaults += ["--snakefile", str(project / "Snakefile")]
    return [*defaults, *_untangled(words)]


def _profile(name: str, project: Path) -> str:
    """A profile of the project's, unless the user or the site has one of that name where Snakemake looks."""
    folders = platformdirs.PlatformDirs("snakemake", "snakemake", multipath=True)
    places = [".", folders.user_config_dir, *folders.site_config_dir.split(":")]
    for place in places:
        own = Path(place, name)
        # A folder without settings, as one for SLURM's logs, is no profile.
        if own.is_file() or any(own.glob("config*.yaml")) or any(own.glob("profile*.yaml")):
            return name if place == "." else str(own)
    shipped = project / "workflow/profiles" / Path(name).name
    is_ours = Path(name).parent in (Path(), Path("profiles"), Path("workflow/profiles"))
    return str(shipped) if is_ours and shipped.is_dir() else name


def _untangled(words: Sequence[str]) -> list[str]:
    """Snakemake takes a target after --configfile or --config for a value, and only the last of each option counts."""
    targets: list[str] = []
    others: list[str] = []
    files: list[str] = []
    settings: list[str] = []
    option = ""
    for position, word in enumerate(words):
        is_first_value = position > 0 and words[position - 1] == option
        if word.startswith("-"):
            option = word
            others.append(word)
            if option in _CONFIG_FILES:
                others += files
            elif option in _SETTINGS:
                others += settings
        elif option in _CONFIG_FILES and (is_first_value or _is_config_file(word)):
            _check_file(word)
            files.append(word)
            others.append(word)
        elif option in _SETTINGS and (is_first_value or "=" in word):
            settings.append(word)
            others.append(word)
        elif option in (*_CONFIG_FILES, *_SETTINGS):
            targets.append(word)
        else:
            others.append(word)
    return targets + others


def _check_file(word: str) -> None:
    if not Path(word).is_file():
        raise InputError(f"--configfile: {word} is not a file. Relative paths start at {Path.cwd()}.")
    check_config_file(word)


def _is_config_file(word: str) -> bool:
    path = Path(word)
    return path.suffix in (".yaml", ".yml") or (path.suffix == ".json" and path.parts[0] not in ("data", "results"))


def _split(word: str) -> list[str]:
    option, equals, value = word.partition("=")
    known = (*_CONFIG_FILES, *_PARALLELISM, "--config", "--directory")
    return [option, value] if equals and option in known else [word]
