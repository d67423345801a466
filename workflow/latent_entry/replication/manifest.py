"""The zip archive and its list of hashes, in the format that `sha256sum --check` reads."""

import hashlib
import re
import shutil
import stat
import zipfile
from collections.abc import Mapping
from pathlib import Path

from latent_entry.errors import InputError
from latent_entry.pipeline.atomic import replacing
from latent_entry.pipeline.fingerprints import file_hash

MANIFEST = "MANIFEST.sha256"
RECIPE = "replication.json"
Contents = dict[str, bytes | Path]


def write_archive(contents: Mapping[str, bytes | Path], path: Path) -> None:
    for name in contents:
        if re.search(r"[\\\x00-\x1f\ud800-\udfff]", name):
            raise InputError(f"{name!r} cannot be a file name in a package. Rename the file.")
    lines = (f"{_digest(content)}  {name}\n" for name, content in sorted(contents.items()))
    complete = {**contents, MANIFEST: "".join(lines).encode()}
    with replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        for name, content in sorted(complete.items()):
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (stat.S_IFREG | (0o755 if name == "run" else 0o644)) << 16
            entry.compress_type = zipfile.ZIP_STORED if name.endswith((".zip", ".gz")) else zipfile.ZIP_DEFLATED
            if isinstance(content, bytes):
                archive.writestr(entry, content)
                continue
            entry.file_size = content.stat().st_size  # zipfile must know beforehand if it exceeds 2 GB.
            with content.open("rb") as source, archive.open(entry, "w") as member:
                shutil.copyfileobj(source, member)


def altered(folder: Path) -> list[str]:
    """The files of an unzipped package that are missing or differ from the manifest."""
    listed = (line.split("  ", 1) for line in (folder / MANIFEST).read_text(encoding="utf-8").splitlines())
    return [name for digest, name in listed if not (folder / name).is_file() or file_hash(folder / name) != digest]


def _digest(content: bytes | Path) -> str:
    return hashlib.sha256(content).hexdigest() if isinstance(content, bytes) else file_hash(content)
