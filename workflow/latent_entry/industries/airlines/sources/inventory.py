"""Which agency files a folder holds, and for which periods.

This runs whenever the workflow is parsed. So whatever needs a look inside a file is remembered under the
file's hash, and the readers are imported only for a file that is new.
"""

import hashlib
import json
import re
from collections import defaultdict
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading import names
from latent_entry.industries.airlines.sources.periods import Quarter
from latent_entry.pipeline.atomic import write_text
from latent_entry.pipeline.fingerprints import HASHES, cached_hash
from latent_entry.reading.containers import is_companion

CONTENTS = Path(".snakemake/contents")
SUFFIXES = (".zip", ".gz", ".csv", ".tsv", ".txt", ".json", ".xlsx", ".parquet", ".dta")
# What the names of files contain.
DB1B = "DB1B[_ ]?"
DB1C = "DB1C[._ -]?MARKET"
T100 = "T100D?_SEGMENT"
ACS = r"^acs_\d{4}\.|ACS.*1Y.*B01003(?!.*(metadata|notes|\.txt))"
ESTIMATES = r"^cbsa-est(\d{4})-alldata\."
COUNTIES = r"^co-est00int-tot\."
LAWFORD = r"data_\d{4}_[1-4]\.bin"
RECOGNISED = "|".join([f"{DB1B}(Market|Ticket)", DB1C, T100, ACS, ESTIMATES, COUNTIES])


def listing(folder: Path, pattern: str) -> list[Path]:
    """Matching files in the folder and, since unzipping often makes them, in its subfolders."""
    paths = [*folder.glob("*"), *folder.glob("*/*")]
    return sorted(
        path
        for path in paths
        if re.search(pattern, path.name, re.IGNORECASE)
        and path.suffix.lower() in SUFFIXES
        and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
        and path.parent != folder / "downloads"
        and not path.is_dir()
    )


def unrecognised(folder: Path, used: Collection[Path]) -> list[str]:
    """Files that no study would find in the folder. Those of other periods are recognised, since studies share it."""
    known = {path.resolve() for path in (*used, *listing(folder, RECOGNISED))}
    known |= {path.resolve() for path in folder.rglob("*.bin") if re.fullmatch(LAWFORD, path.name)}
    strangers = []
    # A linked subfolder is followed as far as `listing` follows it.
    for path in sorted({*folder.rglob("*"), *folder.glob("*/*")}):
        name = path.relative_to(folder)
        hidden = name.parts[0] == "downloads" or any(part.startswith((".", "~$", "__MACOSX")) for part in name.parts)
        if not hidden and not path.is_dir() and not is_companion(path.stem) and path.resolve() not in known:
            strangers.append(name.as_posix())
    return strangers


def t100_files(folder: Path) -> dict[Path, set[Quarter]]:
    return {path: t100_quarters(path) for path in listing(folder, T100)}


def acs_files(folder: Path, years: Collection[int]) -> dict[int, Path]:
    by_year = defaultdict(list)
    for path in listing(folder, ACS):
        year = names.year_in(path.name)
        if year and year in years:
            by_year[year].append(path)
    return {year: only(paths, f"the ACS for {year}") for year, paths in by_year.items()}


def estimate_files(folder: Path) -> dict[int, Path]:
    """The Census Bureau's metro estimates, by the last year of their vintage."""
    by_vintage = defaultdict(list)
    for path in listing(folder, ESTIMATES):
        (vintage,) = re.findall(ESTIMATES, path.name, re.IGNORECASE)
        by_vintage[int(vintage)].append(path)
    return {vintage: only(paths, f"the estimates of {vintage}") for vintage, paths in by_vintage.items()}


def t100_quarters(path: Path) -> set[Quarter]:
    def look() -> list[list[int]]:
        from latent_entry.industries.airlines.reading.t100 import read_t100

        return list(read_t100(path)[["year", "quarter"]].drop_duplicates().to_numpy().tolist())

    return {(year, quarter) for year, quarter in remembered(path, "t100", look)}


def only(paths: list[Path], what: str) -> Path:
    """An archive often lies beside its unpacked content. Files that differ leave the choice to the user."""
    if len(paths) > 1 and len({_content_hash(path) for path in paths}) > 1:
        raise InputError(f"{' and '.join(map(str, paths))} each hold {what}, and differ. Keep one of them there.")
    return min(paths, key=lambda path: (path.suffix != ".zip", len(str(path))))


def _content_hash(path: Path) -> str:
    def look() -> str:
        from latent_entry.reading import containers

        if containers.kind(path) in ("excel", "parquet"):
            return cached_hash(path, HASHES)
        digest = hashlib.sha256()
        for piece in containers.pieces(path):
            digest.update(piece)
        return digest.hexdigest()

    return str(remembered(path, "content", look))


def remembered(path: Path, question: str, look: Callable[[], Any]) -> Any:
    """What `look` answers about a file, asked once for each content."""
    entry = CONTENTS / f"{cached_hash(path, HASHES)}-{question}.json"
    if not entry.exists():
        write_text(entry, json.dumps(look()))
    return json.loads(entry.read_text(encoding="utf-8"))
