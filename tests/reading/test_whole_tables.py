"""A table saved in any format reads back the same. A damaged one gives the same rows or a refusal."""

import csv
import gzip
import io
import tempfile
import zipfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from latent_entry.errors import InputError
from latent_entry.reading import containers
from latent_entry.reading.frame import column_names, read_frame


def table(seed, rows=30, digits=None):
    rng = np.random.default_rng(seed)
    numbers = rng.random((3, rows)) * [[0.1], [3000], [1e-7]]
    if digits:
        numbers = np.vectorize(lambda value: float(f"{value:.{digits}g}"))(numbers)
    return pd.DataFrame(
        {
            "market_ids": [f"{market:03}" for market in range(rows)],
            "firm_ids": rng.choice(["NA", "Öl & Co", "1e5", 'The "A"; B, C|D'], rows),
            "product_ids": rng.integers(10**9, size=rows),
            "shares": numbers[0],
            "prices": np.where(np.arange(rows) % 4 == 1, np.nan, numbers[1]),
            "tiny": -numbers[2],
            "organic": rng.random(rows) < 0.5,
            "note": pd.Series(rng.choice(["plain", "two words"], rows)).mask(np.arange(rows) == 2),
        }
    )


def zipped(content, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        archive.writestr(zipfile.ZipInfo("table.csv"), content, method)
    return packed.getvalue()


def saved(frame, form):
    file = io.BytesIO()
    if form == "xlsx":
        frame.to_excel(file, index=False, engine="openpyxl")
    elif form == "parquet":
        frame.to_parquet(file, write_page_checksum=True)
    elif form == "dta":
        frame.to_stata(file, write_index=False, version=118)
    else:
        text = frame.to_csv(index=False).encode()
        methods = {"zip": zipfile.ZIP_DEFLATED, "lzma": zipfile.ZIP_LZMA, "bzip2": zipfile.ZIP_BZIP2}
        return {"csv": text, "gz": gzip.compress(text, mtime=0)}.get(form) or zipped(text, methods[form])
    return file.getvalue()


def read(content, piece=containers.PIECE):
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(containers, "PIECE", piece):
        path = Path(folder, "table")
        path.write_bytes(content)
        frame = read_frame(path)
        assert column_names(path) == list(frame)
        return frame


@settings(max_examples=25)
@given(
    seed=st.integers(0, 99),
    delimiter=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    gap=st.sampled_from(["", "NA", ".", "#N/A", "NaN"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    index=st.booleans(),
    pack=st.sampled_from([bytes, gzip.compress, zipped]),
)
def test_text_reads_back_to_the_last_digit(seed, delimiter, decimal, encoding, ending, gap, quoting, index, pack):
    frame = table(seed)
    text = frame.to_csv(sep=delimiter, decimal=decimal, lineterminator=ending, na_rep=gap, quoting=quoting, index=index)
    pd.testing.assert_frame_equal(read(pack(text.encode(encoding))), frame, check_exact=True)


@pytest.mark.parametrize("form", ["xlsx", "parquet", "dta", "lzma", "bzip2"])
def test_other_formats_read_back(form):
    frame = table(0, digits=15)  # A workbook keeps no more.
    expected = frame.astype({"organic": "int8"}) if form == "dta" else frame
    pd.testing.assert_frame_equal(read(saved(frame, form)), expected, check_exact=True, check_dtype=form != "dta")


def test_parquet_keeps_its_types_and_its_named_index():
    frame = table(1).astype({"firm_ids": "category", "tiny": "float32", "product_ids": "uint64"})
    pd.testing.assert_frame_equal(read(saved(frame.set_index("market_ids"), "parquet")), frame)
    numbered = frame.drop(columns="market_ids").rename_axis("market_ids")
    pd.testing.assert_frame_equal(read(saved(numbered, "parquet")), numbered.reset_index())


@pytest.mark.parametrize(
    ("name", "cells", "values"),
    [
        ("firm_ids", ["1.10", "1.1"], ["1.10", "1.1"]),
        ("firm_ids", ["16.0", "7"], [16, 7]),
        ("firm_ids", [str(2**64 - 1), "7"], [2**64 - 1, 7]),
        ("firm_ids", [str(2**64 + 1), str(2**64)], [str(2**64 + 1), str(2**64)]),
        ("nesting_ids", [str(2**60 + 1), "NA"], [str(2**60 + 1), None]),
        ("nesting_ids", ["1", "NA"], [1, None]),
        ("firm_ids", ["Citroe\u0308n\u00a0SA", "Citroën SA"], ["Citroën SA"] * 2),
        ("product_ids", ['Pipe 12"', "Pipe 12'"], ['Pipe 12"', "Pipe 12'"]),
        ("product_ids", ['="007"', "'008"], ["007", "008"]),
        ("country", ["DE", "NA"], ["DE", "NA"]),
        ("colour", ["red", "NA"], ["red", None]),
        ("month", ["01", "12"], [1, 12]),
        ("zip", ["00501", "10001"], ["00501", "10001"]),
        ("flag", ["TRUE", ""], [True, None]),
        ("income", ['"1,234.5"', "n/a"], [1234.5, None]),
    ],
)
def test_a_columns_type(name, cells, values):
    column = read(f"market_ids,{name}\n1,{cells[0]}\n2,{cells[1]}\n".encode())[name]
    assert column.astype(object).where(column.notna(), None).tolist() == values


def test_statas_labels_name_categories_and_leave_numbers_alone():
    frame = pd.DataFrame({"market_ids": [1, 2, 3], "firm_ids": [1, 2, 1], "stars": [1, 2, 5], "region": [1, 2, 3]})
    frame = frame.assign(dummy=[0, 1, 0], encoded=[1, 2, 2], year=pd.to_datetime(["2011", "2012", "2013"]))
    labels = {
        "firm_ids": {1: "Fiat", 2: "VW"},
        "stars": {1: "worst", 5: "best"},
        "region": {1: "East", 2: "Other", 3: "Other"},
        "dummy": {0: "No", 1: "Yes"},
        "encoded": {1: "1990", 2: "2000"},
    }
    file = io.BytesIO()
    dated = frame.assign(day=frame["year"])
    dated.to_stata(file, write_index=False, value_labels=labels, convert_dates={"year": "ty", "day": "td"})
    assert read(file.getvalue()).to_dict("list") == dated.to_dict("list") | {
        "firm_ids": ["Fiat", "VW", "Fiat"],
        "region": ["East", "Other (2)", "Other (3)"],
        "encoded": [1990, 2000, 2000],
        "year": [2011, 2012, 2013],
    }


@pytest.mark.parametrize("form", ["gz", "zip", "lzma", "bzip2", "xlsx", "parquet", "dta"])
def test_a_damaged_file_gives_the_same_rows_or_a_refusal(form):
    whole = saved(table(2), form)
    expected = read(whole)
    for place in np.random.default_rng(0).integers(8, len(whole) - 1, 12):
        for damaged in (whole[:place], whole[:place] + bytes(40) + whole[place + 40 :]):
            try:
                frame = read(damaged)
            except InputError as error:
                assert "table" in str(error)
                continue
            assert len(frame) == len(expected)
            if form not in ("dta", "parquet"):  # Stata has no checksum, and Parquet none for its names.
                pd.testing.assert_frame_equal(frame, expected)


@settings(max_examples=60)
@given(
    places=st.lists(st.integers(0, 10**6), min_size=1, max_size=2),
    stray=st.sampled_from(['"', ',"', '",', "\0" * 300]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    piece=st.sampled_from([400, 1000, containers.PIECE]),
)
def test_stray_marks_never_lose_rows_in_silence(places, stray, quoting, piece):
    text = table(3).assign(firm_ids="A").to_csv(index=False, quoting=quoting)
    for place in places:
        text = text[: place % len(text)] + stray + text[place % len(text) :]
    try:
        frame = read(text.encode(), piece)
    except InputError:
        return
    assert len(frame) == 30


@pytest.mark.parametrize("piece", [300, containers.PIECE])
@pytest.mark.parametrize("notes", [{4: '"open'}, {29: '"open'}, {4: '"open', 5: '"too'}, {4: '"open', 20: 'wide 12"'}])
def test_an_open_quote_is_named_with_its_line(notes, piece):
    text = "market_ids,shares,note\n" + "".join(
        f"{row},0.25,{notes.get(row, 'checked by hand')}\n" for row in range(30)
    )
    with pytest.raises(InputError, match=f"line {min(notes) + 2}: a quotation mark"):
        read(text.encode(), piece)


@settings(max_examples=20)
@given(piece=st.integers(200, 900), ending=st.sampled_from(["\n", "\r\n"]), breaks=st.integers(1, 60))
def test_cells_and_headings_may_hold_line_breaks(piece, ending, breaks):
    note = ending.join(["Checked, and fine."] * (breaks + 1))
    frame = table(4, rows=8).assign(note=note).rename(columns={"tiny": "two\nlines"})
    text = frame.to_csv(index=False, lineterminator=ending)
    pd.testing.assert_frame_equal(read(text.encode(), piece), frame.rename(columns={"two\nlines": "two lines"}))
    line = text.count("\n") + 1
    with pytest.raises(InputError, match=f"line {line}: shares is 'many'"):
        read(f"{text}9,A,1,many,1,1,True,x".encode(), piece)


@pytest.mark.parametrize(
    "text",
    [
        'note,market_ids\n"two words,1\nplain,2\n"two words,3\nplain,4\n',
        '"market_ids","note\n"1","a"\n"2,"b"\n"3","c"\n"4","d"\n',
        'market_ids,size 12"\n1,a\n2,b"\n3,c\n4,d\n',
        'market_ids,note\n1,a\n2,b\n3,"c\n4,d\n"\n',
        'market_ids,"note\n1,a"\n2,b\n3,c\n4,d\n',
    ],
)
def test_stray_quotes_in_a_narrow_table_or_a_header_lose_no_row(text):
    try:
        frame = read(text.encode())
    except InputError as error:
        assert "quotation mark" in str(error)
    else:
        assert len(frame) == 4


def test_rows_above_the_header_are_not_taken_for_a_title():
    header, *rows = table(5).to_csv(index=False).splitlines()
    with pytest.raises(InputError, match="line 3: the header stands below line 1"):
        read("\n".join([*rows[:2], header, *rows[2:]]).encode())


def workbook(**sheets):
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="openpyxl") as book:
        for title, (frame, options) in sheets.items():
            frame.to_excel(book, sheet_name=title, **{"index": False} | options)
    return file.getvalue()


@pytest.mark.parametrize("options", [{"header": False}, {"header": False, "startcol": 2}, {"header": list("abcdefgh")}])
def test_rows_that_go_on_in_another_sheet_are_named(options):
    frame = table(6, digits=15)
    with pytest.raises(InputError, match="sheet Rest: its rows look like more rows of sheet First"):
        read(workbook(First=(frame[:29], {}), Rest=(frame[29:], options)))


def test_other_sheets_and_strict_workbooks_do_no_harm():
    frame = table(6, digits=15)
    codes = pd.DataFrame({"code": [1, 2], "meaning": ["low", "high"]})
    usual = workbook(Codes=(codes, {}), Data=(frame, {"startrow": 3, "startcol": 1}), Spare=(pd.DataFrame(), {}))
    strict = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(usual)) as source, zipfile.ZipFile(strict, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            for space in (b"spreadsheetml/2006/main", b"officeDocument/2006/relationships"):
                new = b"purl.oclc.org/ooxml/" + space.replace(b"2006/", b"")
                part = part.replace(b"schemas.openxmlformats.org/" + space, new)
            target.writestr(name, part)
    for content in (usual, strict.getvalue()):
        pd.testing.assert_frame_equal(read(content), frame)


@pytest.mark.parametrize("end", [b"</row>", b"</c>", b"<v>"])
def test_a_sheet_that_breaks_off_is_refused(end):
    broken = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(saved(table(7), "xlsx"))) as source, zipfile.ZipFile(broken, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, part[: part.index(end, 3000) + len(end)] if "worksheets/" in name else part)
    with pytest.raises(InputError, match="cut short"):
        read(broken.getvalue())
