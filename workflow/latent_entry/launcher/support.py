"""Which Snakemake the launcher may reach into, and the line of notice when it may not."""

import functools
import sys
from operator import attrgetter
from typing import TextIO

# The upper bound in pyproject.toml is the same, which a test checks.
TESTED_SERIES = "9.27"


class Notices:
    """Lines that are shown once in a run, also while all other output goes to the log."""

    def __init__(self) -> None:
        self.screen: TextIO | None = None
        self._shown: set[str] = set()

    def show(self, line: str) -> None:
        if line not in self._shown:
            self._shown.add(line)
            print(line, file=self.screen or sys.stderr, flush=True)


NOTICES = Notices()


def can_read(owner: object, *attributes: str, otherwise: str) -> bool:
    """Whether one of Snakemake's objects has all these dotted attributes. If not, say what happens `otherwise`."""
    for attribute in attributes:
        try:
            attrgetter(attribute)(owner)
        except AttributeError:
            NOTICES.show(f"Note: Snakemake {_version()} has no `{attribute}`, so {otherwise}.")
            return False
    return True


def can_replace(owner: object, *attributes: str, otherwise: str) -> bool:
    """Like `can_read`, for behaviour that we replace. That is safe only in a version that was tested."""
    if _version().split(".")[:2] != TESTED_SERIES.split("."):
        NOTICES.show(
            f"Note: latent-entry is tested with Snakemake {TESTED_SERIES} and not {_version()}, "
            "so jobs start in the ordinary way and dates decide which built files are out of date."
        )
        return False
    return can_read(owner, *attributes, otherwise=otherwise)


@functools.cache
def _version() -> str:
    import snakemake

    return str(snakemake.__version__)
