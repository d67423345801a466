"""A file's content as pieces of delimited text, whatever it was packed or saved in."""

import codecs
import csv
import gzip
import io
import itertools
import struct
import zipfile
import zlib
from collections.abc import Generator, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, TYPE_CHECKING, Any

from isal import igzip, isal_zlib

from latent_entry.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

PIECE = 8 << 20
DATA_SUFFIXES = (".csv", ".txt", ".tsv", ".json")
UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"BZh9": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"%PDF": "a PDF",
}
# UTF-32's marks begin with UTF-16's, so they come first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
DAMAGE: tuple[Any, ...] = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, isal_zlib.error, EOFError, UnicodeError)
# What publishers pack beside the data.
_COMPANIONS = ("readme", "documentation", "term", "metadata", "table-notes", "aff_download")


def is_companion(stem: str) -> bool:
    return stem.lower().startswith(_COMPANIONS) or stem.lower().endswith(_COMPANIONS)


def kind(path: Path) -> str:
    """zip, gzip, excel, parquet, stata or text. The first bytes decide, since suffixes are often wrong."""
    with path.open("rb") as file:
        start = file.read(16)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        try:
            with zipfile.ZipFile(path) as archive:
                return "excel" if "xl/workbook.xml" in archive.namelist() else "zip"
        except zipfile.BadZipFile as error:
            raise _damaged(path, error) from None
    if start.startswith(b"\x1f\x8b"):
        return "gzip"
    if start.startswith(b"PAR1"):
        return "parquet"
    if start.startswith(b"<stata_dta>") or start[1:3] in (b"\x01\x01", b"\x02\x01"):
        return "stata"
    for signature, description in UNREADABLE.items():
        if start.startswith(signature):
            raise InputError(f"{path} is {description}, which cannot be read. Save the table as CSV.")
    return "text"


def pieces(path: Path) -> Generator[bytes, None, None]:
    """The unpacked content. UTF-16 and UTF-32 become UTF-8; `decode` settles other encodings cell by cell."""
    try:
        unpacked = _unpacked(path)
        first = next(unpacked, b"")
        if encoding := _wide_encoding(first):
            for text in codecs.iterdecode(itertools.chain([first], unpacked), encoding):
                yield text.encode()
        else:
            yield first.removeprefix(codecs.BOM_UTF8)
            yield from unpacked
    except DAMAGE as error:
        raise _damaged(path, error) from None


def decode(cell: bytes) -> str:
    """Only place names leave ASCII, and the Census Bureau writes them in Latin-1."""
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return cell.decode("cp1252", errors="replace")


def sheets(path: Path) -> dict[str, bytes]:
    """Each sheet of a workbook as CSV, a line for each row."""
    import openpyxl

    texts = {}
    with path.open("rb") as file:
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # Some programs record too small a range, which would hide rows.
            rows = [["" if cell is None else " ".join(str(cell).split()) for cell in row] for row in sheet.values]
            width = max(map(len, rows), default=0)
            text = io.StringIO()
            csv.writer(text).writerows(row + [""] * (width - len(row)) for row in rows)
            texts[sheet.title] = text.getvalue().encode()
    return texts


def data_member(archive: zipfile.ZipFile, path: Path) -> zipfile.ZipInfo:
    def is_data(name: PurePosixPath) -> bool:
        return name.suffix in DATA_SUFFIXES and not name.name.startswith(".") and not is_companion(name.stem)

    members = [member for member in archive.infolist() if is_data(PurePosixPath(member.filename.lower()))]
    tables = [member for member in members if member.filename.lower().endswith(".csv")] or members
    if len(tables) != 1:
        held = ", ".join(archive.namelist()[:6]) or "nothing"
        raise InputError(f"{path} should hold one CSV file, and holds {held}. Unpack the one that is meant.")
    if tables[0].flag_bits & 1 or tables[0].compress_type not in (0, 8, 12, 14):
        raise InputError(f"{path} has a password or an unusual compression method. Unpack it first.")
    return tables[0]


def _unpacked(path: Path) -> Iterator[bytes]:
    form = kind(path)
    if form == "zip":
        with zipfile.ZipFile(path) as archive:
            member = data_member(archive, path)
            with archive.open(member) as content:
                deflated = member.compress_type == zipfile.ZIP_DEFLATED
                yield from _inflate(path, member) if deflated else _read(content)
    elif form == "gzip":
        with igzip.open(path) as stream:
            yield from _read(stream)
    elif form == "text":
        with path.open("rb") as file:
            yield from _read(file)
    else:
        yield _frame_as_text(path, form)


def _inflate(path: Path, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """ISA-L unpacks and checks several times faster than the zlib behind zipfile."""
    inflater, crc = isal_zlib.decompressobj(-zlib.MAX_WBITS), 0
    with path.open("rb") as file:
        # The local header ends with the lengths of the two fields that come before the data.
        file.seek(member.header_offset + 26)
        file.seek(sum(struct.unpack("<HH", file.read(4))), io.SEEK_CUR)
        while not inflater.eof:
            packed = inflater.unconsumed_tail or file.read(PIECE // 8)
            if piece := inflater.decompress(packed, PIECE):
                crc = isal_zlib.crc32(piece, crc)
                yield piece
            elif not packed:
                break
    if not inflater.eof or crc != member.CRC:
        raise zipfile.BadZipFile("its content does not match its checksum")


def _read(file: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
    return iter(lambda: file.read(PIECE), b"")


def typed_table(path: Path, form: str) -> "pd.DataFrame":
    """A Parquet or Stata file with its own types. Named levels of the index become columns."""
    import pandas as pd

    try:
        frame = pd.read_parquet(path) if form == "parquet" else pd.read_stata(path)
    except Exception as error:  # Each library has many ways to fail on a broken file.
        raise _damaged(path, error) from None
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    return (frame.reset_index(levels) if levels else frame).reset_index(drop=True)


def _frame_as_text(path: Path, form: str) -> bytes:
    # Going through text gives every format the same checks, and Stata's 224.86f comes out as 224.86.
    return str(typed_table(path, form).to_csv(index=False, lineterminator="\n")).encode()


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if start.startswith(mark):
            return encoding
    if start[1:8:2] == b"\0" * 4:
        return "utf-16-le"
    return "utf-16-be" if start[0:8:2] == b"\0" * 4 else None


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path} is cut short or damaged ({error}). Replace it with a whole copy.")
