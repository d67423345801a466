"""The one sheet of a workbook that holds a table, as delimited text."""

import csv
import io
import zipfile
from datetime import datetime, time
from pathlib import Path

from latent_entry.errors import InputError
from latent_entry.reading import containers, spelling
from latent_entry.reading.header import Header, Layout, find_header

Sheet = list[list[str]]
_WIDE = 4  # cells, from which rows are unlikely to have the same pattern of numbers and text by chance


def table_sheet(path: Path, layout: Layout) -> tuple[str, bytes]:
    """Its name for messages, and its text with a line for each row. No other sheet may hold rows of the table."""
    sheets = {title: rows for title, rows in _sheets(path).items() if any(map(any, rows))}
    if not sheets:
        raise InputError(f"{path} is empty. It should be {layout.what}. {layout.remedy}")
    texts = {title: _as_text(rows) for title, rows in sheets.items()}
    headers = {}
    complaints = {}
    for title, text in texts.items():
        try:
            headers[title] = find_header(text, layout, f"{path}, sheet {title}")
        except InputError as error:
            complaints[title] = error
    if not headers:
        raise complaints[max(texts, key=lambda title: len(texts[title]))]
    if len(headers) > 1:
        raise InputError(
            f"Several sheets of {path} could be {layout.what}: {'; '.join(headers)}. Put all rows on one sheet."
        )
    title, header = headers.popitem()
    for other in complaints:
        if _continues(sheets[other], sheets[title], header):
            raise InputError(
                f"{path}, sheet {other}: its rows look like more rows of sheet {title}, without that header. "
                "Put all rows on one sheet, or save them as CSV; if they are something else, remove the sheet."
            )
    return f"{path}, sheet {title}", texts[title]


def _sheets(path: Path) -> dict[str, Sheet]:
    import python_calamine as calamine

    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if archive.testzip():
                    raise zipfile.BadZipFile("its content does not match its checksum")
        with path.open("rb") as file:  # Given a path, calamine would trust the suffix.
            workbook = calamine.CalamineWorkbook.from_filelike(file)
        titles = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
        values = {title: workbook.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles}
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the library's Rust is no Exception.
        raise InputError(
            f"{path} cannot be read as a workbook ({error}): it is cut short, damaged or protected by a password. "
            "Replace it with a whole copy, or save the table as CSV."
        ) from None
    return {title: [list(map(_cell_text, row)) for row in rows] for title, rows in values.items()}


def _cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return containers.on_one_line(str(value))


def _as_text(rows: Sheet) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def _continues(other: Sheet, sheet: Sheet, header: Header) -> bool:
    """Whether most rows of the `other` sheet have their numbers and text where the table's rows have them."""
    known = {spelling.number_pattern(row) for row in sheet[header.line :][-200:]}
    known |= {pattern[1:] for pattern in known if not header.names[0].strip()}  # without saved row numbers
    known = {pattern for pattern in known if any(pattern)}
    patterns = [pattern for pattern in map(spelling.number_pattern, other[:200]) if len(pattern) > 1]
    alike = [pattern for pattern in patterns if pattern in known]
    if not alike or 2 * len(alike) < len(patterns):
        return False
    # A narrow table under a header of its own is likely to be about something else.
    return patterns[0] in known or len(alike[0]) >= _WIDE
