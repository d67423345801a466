"""A file's content as pieces of delimited text, whatever it was packed or saved in."""

import codecs
import errno
import gzip
import io
import itertools
import lzma
import re
import struct
import zipfile
import zlib
from collections.abc import Generator, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any

from isal import igzip, isal_zlib

from latent_entry.errors import InputError

PIECE = 8 << 20
DATA_SUFFIXES = (".csv", ".txt", ".tsv", ".json")
UNREADABLE = {
    b"BZh9": "a bzip2 archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"Rar!": "a RAR archive",
    b"\xfd7zXZ": "an xz archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"%PDF": "a PDF",
    b"ARROW1": "a Feather file",
    b"$FL2": "an SPSS file",
}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}  # of .xlsx, .xlsb and .ods
# UTF-32's marks begin with UTF-16's, so they come first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
DAMAGE: tuple[Any, ...] = (
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    zlib.error,
    isal_zlib.error,
    lzma.LZMAError,
    EOFError,
    UnicodeError,
    NotImplementedError,
    struct.error,
)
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
                return "excel" if _WORKBOOK_PARTS.intersection(archive.namelist()) else "zip"
        except DAMAGE as error:
            raise damaged(path, error) from None
    if start.startswith(_OLD_EXCEL):
        return "excel"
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
        encoding = _wide_encoding(first)
        if encoding:
            for text in codecs.iterdecode(itertools.chain([first], unpacked), encoding):
                yield text.encode()
        else:
            yield first.removeprefix(codecs.BOM_UTF8)
            yield from unpacked
    except DAMAGE as error:
        raise damaged(path, error) from None
    except OSError as error:
        # bzip2 reports bad data without an error number, and a bad offset in an archive is an invalid argument.
        if error.errno not in (None, errno.EINVAL):
            raise
        raise damaged(path, error) from None


def decode(cell: bytes) -> str:
    """UTF-8, or else the Latin-1 of Windows."""
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return cell.decode("cp1252", errors="replace")


def on_one_line(text: str) -> str:
    return re.sub(r"[\r\n\0]+", " ", text)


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
    else:
        with path.open("rb") as file:
            yield from _read(file)


def _inflate(path: Path, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """ISA-L unpacks and checks several times faster than the zlib behind zipfile."""
    inflater = isal_zlib.decompressobj(-zlib.MAX_WBITS)
    crc = 0
    with path.open("rb") as file:
        # The local header ends with the lengths of the two fields that come before the data.
        file.seek(member.header_offset + 26)
        file.seek(sum(struct.unpack("<HH", file.read(4))), io.SEEK_CUR)
        while not inflater.eof:
            packed = inflater.unconsumed_tail or file.read(PIECE // 8)
            piece = inflater.decompress(packed, PIECE)
            if piece:
                crc = isal_zlib.crc32(piece, crc)
                yield piece
            elif not packed:
                break
    if not inflater.eof or crc != member.CRC:
        raise zipfile.BadZipFile("its content does not match its checksum")


def _read(file: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
    return iter(lambda: file.read(PIECE), b"")


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if start.startswith(mark):
            return encoding
    if start[1:8:2] == b"\0" * 4:
        return "utf-16-le"
    return "utf-16-be" if start[0:8:2] == b"\0" * 4 else None


def damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path} is cut short or damaged ({error}). Replace it with a whole copy.")
