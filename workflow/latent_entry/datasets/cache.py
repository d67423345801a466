"""The folder in which downloaded data sets are kept."""

import contextlib
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from latent_entry.errors import InputError
from latent_entry.pipeline.downloads.remote import Remote, pinned_file, without_key
from latent_entry.pipeline.downloads.transfer import Patience, download
from latent_entry.pipeline.files import write_table
from latent_entry.pipeline.provenance import receipt_path

HOME_VARIABLE = "LATENT_ENTRY_DATA"
TIMEOUT = 60  # seconds of silence
Place = str | os.PathLike[str]


def get_data_home(data_home: Place | None = None) -> Path:
    """Name the folder in which the fetchers keep their files.

    Parameters
    ----------
    data_home
        A folder of your choice. By default it is the one in the environment variable LATENT_ENTRY_DATA, or else
        latent_entry_data in your home folder.

    Returns
    -------
    pathlib.Path
        The folder, which is made at the first download.

    Examples
    --------
    >>> le.datasets.get_data_home("data/raw").as_posix()
    'data/raw'
    """
    if data_home is None:
        data_home = os.environ.get(HOME_VARIABLE) or "~/latent_entry_data"
    return Path(data_home).expanduser()


@dataclass(frozen=True)
class DataCache:
    """The options that all fetchers share."""

    data_home: Place | None
    download_if_missing: bool
    n_retries: int
    delay: float

    @property
    def folder(self) -> Path:
        return get_data_home(self.data_home)

    def fetch(self, remotes: Mapping[Path, Remote]) -> None:
        """Download those of the files that are missing."""
        missing = [path for path in remotes if not path.exists()]
        for position, path in enumerate(missing):
            try:
                self._download(remotes[path], path)
            except InputError as error:
                others = [other.name for other in missing[position + 1 :]]
                raise InputError(f"{error}{_also_needed(others)}") from None

    def _download(self, remote: Remote, path: Path) -> None:
        if not self.download_if_missing:
            raise InputError(
                f"{path.name} is missing, and download_if_missing is false. To fetch it by hand, "
                f"{without_key(remote.by_hand)} and save it as {path}."
            )
        try:
            download(remote, path, Patience(TIMEOUT, self.n_retries, self.delay))
        except OSError as error:
            raise InputError(f"{path} cannot be saved: {error.strerror}. Give another folder as data_home.") from None

    def r_table(self, name: str, address: str, sha256: str) -> pd.DataFrame:
        """The data frame `name` in R's file of that name. A file from an earlier call is checked again."""
        remote = pinned_file(address, sha256)
        path = self.folder / f"{name}.rda"
        self.fetch({path: remote})
        try:
            remote.verify(path)
        except InputError as error:
            raise InputError(f"{error}. Delete it to have it downloaded again.") from None
        # Reading R's format can take ten seconds or more, so the table is kept as Parquet too.
        converted = receipt_path(path).with_name(f"{name}.{sha256[:16]}.parquet")
        with contextlib.suppress(OSError, ValueError):
            return pd.read_parquet(converted)
        table = _read_r_table(path, name)
        with contextlib.suppress(OSError):  # A folder that is shared may be read-only.
            write_table(table, converted)
        return table


def _read_r_table(path: Path, name: str) -> pd.DataFrame:
    import rdata  # It loads xarray, which takes a while.

    with warnings.catch_warnings():
        # A tibble comes as a plain data frame and a date as a number of days, which is what we want.
        warnings.filterwarnings("ignore", "Missing constructor for R class")
        table = rdata.read_rda(path)[name]
    return table.rename(columns=str).reset_index(drop=True)


def _also_needed(names: list[str]) -> str:
    if len(names) > 6:
        return f"\nThat folder needs {len(names)} more files: {', '.join(names[:3])}, …, {names[-1]}."
    return f"\nThat folder also needs {', '.join(names)}." if names else ""
