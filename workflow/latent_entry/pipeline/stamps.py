"""Let rules follow a data file by its content.

A file from the user or an agency is neither an input nor an output of any rule, so Snakemake can neither delete it
nor be misled by its timestamp. A rule gets the file's path as a parameter, and depends on a stamp that holds its hash.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from latent_entry.pipeline.fingerprints import refresh_stamp


@dataclass(frozen=True)
class WatchedFiles:
    """Data files, each known by a key that is safe in a wildcard.

    Attributes
    ----------
    folder
        Where the stamps are kept.
    paths
        The file behind each key.
    missing
        The keys of files that are yet to be downloaded. The rule that fetches one writes its stamp.
    built
        The keys of files that are ordinary outputs of a rule, and need no stamp.
    """

    folder: str
    paths: Mapping[str, Path]
    missing: Collection[str] = ()
    built: Collection[str] = ()

    def stamp(self, key: str) -> str:
        """What a rule lists as an input in order to follow the file."""
        if key in self.built:
            return self.path(key)
        return f"{self.folder}/{key}"

    def path(self, key: str) -> str:
        """What a rule takes as a parameter in order to read the file."""
        return str(self.paths[key])

    def refresh(self) -> None:
        """Bring the stamps up to date. Call this before Snakemake builds its graph."""
        for key, path in self.paths.items():
            if key in self.missing:
                Path(self.stamp(key)).unlink(missing_ok=True)
            elif key not in self.built:
                refresh_stamp(path, Path(self.stamp(key)))
