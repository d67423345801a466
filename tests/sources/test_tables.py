"""Every way of saving a table gives the same rows, or a message that names the cause."""

import gzip
import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading.routes import KEYS, read_routes
from latent_entry.industries.airlines.sources import history, route_table
from latent_entry.reading import containers, spelling
from sources.samples import save, zipped

COLUMNS = [*KEYS, "passengers", "fare"]
HEADER = ",".join(COLUMNS) + "\n"
GOOD = HEADER + "2012,1,ATL,BOS,DL,2250,224.86\n"
ROWS = st.lists(
    st.tuples(
        st.integers(1999, 2013),
        st.integers(1, 4),
        st.sampled_from(["ATL", "NAN", "1G4"]),
        st.sampled_from(["BOS", "INF"]),
        st.sampled_from(["DL", "NA", "16", "9E"]),
        st.integers(1, 3_000_000),
        st.integers(1, 500_000).map(lambda cents: cents / 100),
    ),
    min_size=1,
    max_size=12,
    unique_by=lambda row: row[:5],
)


def assert_rows(path, rows):
    assert list(read_routes(path).itertuples(index=False, name=None)) == sorted(rows)


@given(
    rows=ROWS,
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("\u00a0", ",")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str.upper, str.lower]),
    pad=st.sampled_from(["", " "]),
    title=st.booleans(),
    index=st.booleans(),
    blank=st.sampled_from([[], [""], ["  "]]),
    pack=st.sampled_from([bytes, gzip.compress, zipped]),
)
def test_any_way_of_saving(rows, delimiter, marks, encoding, ending, case, pad, title, index, blank, pack):
    def line(cells):
        return delimiter.join(f'{pad}"{cell}"' if delimiter in cell else pad + case(cell) + pad for cell in cells)

    lines = ["Tarifs aériens, by year", ""] * title + [line([""] * index + COLUMNS)]
    for number, (*keys, passengers, fare) in enumerate(rows):
        amounts = [text.translate(dict(zip(b",.", marks, strict=True))) for text in (f"{passengers:,}", f"{fare:,.2f}")]
        lines += [line([str(number)] * index + [*map(str, keys), *amounts]), *blank]
    with tempfile.TemporaryDirectory() as folder:
        assert_rows(save(Path(folder, "routes"), pack(ending.join(lines).encode(encoding))), rows)


@given(piece=st.integers(120, 300), ending=st.sampled_from(["\n", "\r\n", "\r"]), pack=st.sampled_from([str, zipped]))
def test_rows_and_line_numbers_survive_the_seams_between_pieces(piece, ending, pack):
    rows = [(year, 1, "ATL", "BOS", "DL", 10, 99.5) for year in range(2000, 2030)]
    text = HEADER + "".join(",".join(map(str, row)) + "\n" + "\n" * (row[0] % 10 == 0) for row in rows)
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(containers, "PIECE", piece):
        assert_rows(save(Path(folder, "a"), pack(text.replace("\n", ending))), rows)
        with pytest.raises(InputError, match="line 35: fare"):
            read_routes(save(Path(folder, "a"), pack(f"{text}2030,1,ATL,BOS,DL,10,x".replace("\n", ending))))


@pytest.mark.parametrize("suffix", ["parquet", "dta", "xlsx"])
def test_other_formats(tmp_path, suffix):
    rows = [(2012, 1, "ATL", "BOS", "NA", 2250, 224.86), (2012, 2, "ATL", "BOS", "16", 10, 1.234)]
    table, path = pd.DataFrame(rows, columns=COLUMNS), tmp_path / f"routes.{suffix}"
    if suffix == "parquet":
        table.set_index(["year", "quarter"]).to_parquet(path)
    elif suffix == "dta":
        table.astype({"fare": "float32"}).to_stata(path)
    else:
        with pd.ExcelWriter(path) as book:
            pd.DataFrame({"Notes": ["See the next sheet"]}).to_excel(book, sheet_name="About")
            table.to_excel(book, sheet_name="Routes", startrow=2)
    assert_rows(path, rows)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GOOD.replace("fare", "price"), "line 1: missing column fare"),
        (GOOD.replace("fare", "fare,Fare").replace("86", "86,1"), "two columns are named fare"),
        (GOOD + "\n2012,1,atl,BOS,DL,10,99", r"line 4: duplicate of line 2 \(DL, ATL to BOS, 2012Q1\)"),
        (GOOD + "2012,1,ATL,BOS,DL,10,99", "non-stop rows only.*weighted by passengers"),
        (GOOD.replace("fare", "fare,Non-stop").replace("86", "86,0.0"), "line 2: Non-stop is '0.0'. Keep non-stop"),
        (GOOD.replace("fare", "fare,stops").replace("86", "86,1"), "line 2: stops is '1'. Keep non-stop"),
        (GOOD.replace("fare", "fare,stops").replace("86", "86,0.5"), "line 2: stops is '0.5'. Keep non-stop"),
        (GOOD.replace("fare", "fare,nonstop").replace("86", "86,F"), "line 2: nonstop is 'F'. Keep non-stop"),
        (GOOD.replace("fare", "fare,nonstop").replace("86", "86,via ORD"), "line 2: nonstop is 'via ORD'. Give 1"),
        (GOOD.replace("2012,1", "2012,2011Q1"), "line 2: quarter is '2011Q1'. That is not in the row's year"),
        (GOOD + "2012,2,ATL,BOS,DL,10,0", "line 3: fare is '0'. It must be positive"),
        (GOOD + "2012,2,ATL,BOS,DL,-10,99", "line 3: passengers is '-10'. It must be positive"),
        (GOOD + "2012,2,ATL,BOS,DL,10,nan", "line 3: fare is 'nan'"),
        (GOOD + "2012,2,ATL,BOS,,10,99", "line 3: carrier is empty"),
        (GOOD + "2012,5,ATL,BOS,DL,10,99", "line 3: quarter is '5'"),
        (GOOD + "2012,2,ATL,ATL,DL,10,99", "line 3: dest is 'ATL'. So is the origin"),
        (GOOD + "2012,2,ATL,BOS,DL,1,200,99", "line 3: 8 fields where the header has 7"),
        (GOOD + "2012,2,ATL,BO", "line 3: 4 fields"),
        (GOOD + '2012,2,ATL,BOS,DL,10,"99,5"\n2012,3,ATL,BOS,DL,10,9.5', "line 3: fare is '99,5'"),
        (HEADER.replace(",", ";") + "2012;1;ATL;BOS;DL;2.250;224", "line 2: passengers.*decimal or separates"),
        (GOOD.replace("2250", "2.250"), "line 2: passengers.*fraction or thousands"),
        (HEADER, "no rows"),
        ("", "is empty"),
        ("<html><body>Not found</body></html>", "web page"),
        (zipped(GOOD)[:-30], "cut short"),
        (gzip.compress(GOOD.encode(), mtime=0)[:-12], "cut short"),
        (b"PAR1 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0", "damaged or protected by a password"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "file",
)
def test_faults_are_named(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"routes\.csv.*{message}"):
        read_routes(save(tmp_path / "routes.csv", content))


@pytest.mark.parametrize(
    ("cells", "mark"), [(["1.234", "7"], None), (["1,5"], ","), (["1.234.567"], ","), (["1,234.5"], ".")]
)
def test_decimal_mark(cells, mark):
    assert spelling.decimal_mark(cells) == mark


@pytest.mark.parametrize("flags", [{0: "Via a hub", 1: "Plain"}, {1: "No", 2: "Yes"}, {1: "Connecting", 2: "Non-stop"}])
def test_statas_labels_and_formats(tmp_path, flags):
    rows = [(2012, 1, "ATL", "BOS", "DL", 2250, 224.86), (2012, 2, "ATL", "BOS", "AA", 10, 99.0)]
    table = pd.DataFrame(rows, columns=COLUMNS).assign(
        year=pd.Timestamp("2012"), quarter=pd.to_datetime(["2012-01", "2012-04"]), carrier=[2, 1], nonstop=max(flags)
    )
    options = {
        "convert_dates": {"year": "ty", "quarter": "tq"},
        "value_labels": {"carrier": {1: "AA", 2: "DL"}, "passengers": {10: "few", 11: "few"}, "nonstop": flags},
    }
    table.to_stata(tmp_path / "routes.dta", **options)
    assert_rows(tmp_path / "routes.dta", rows)
    table.assign(nonstop=[max(flags), min(flags)]).to_stata(tmp_path / "routes.dta", **options)
    with pytest.raises(InputError, match=r"row 2: nonstop is .* Keep non-stop"):
        read_routes(tmp_path / "routes.dta")


def test_a_sample_quarter_without_rows(tmp_path):
    routes = read_routes(save(tmp_path / "routes.csv", GOOD))
    with pytest.raises(InputError, match=r"routes\.csv has no rows for 2012Q2-2012Q3; it covers 2012Q1"):
        route_table.sample_rows(routes, [(2012, 1), (2012, 2), (2012, 3)], "routes.csv")


def test_history_that_the_data_do_not_cover():
    covered = [(2012, quarter) for quarter in (1, 2, 3, 4)]
    window = {"first_year": 2011, "last_year": 2012, "min_quarters": 4}
    count, (warning,) = history.check_coverage(covered, window, "table")
    assert count == 4 and "lacks 2011Q1-2011Q4" in warning
    with pytest.raises(InputError, match="no route can reach min_quarters"):
        history.check_coverage(covered, window | {"min_quarters": 5}, "table")


def test_the_real_panel_and_its_history(shared_data):
    path = shared_data / "real/routes_1999_2013.csv.gz"
    routes, panel = read_routes(path), pd.read_csv(path, keep_default_na=False)
    pd.testing.assert_frame_equal(routes, panel.sort_values(KEYS, ignore_index=True), check_dtype=False)
    served = {(*sorted(row[2:]), *row[:2]) for row in panel[KEYS[:4]].to_numpy().tolist() if row[0] >= 2001}
    counted = history.count_quarters(routes, {"first_year": 2001, "last_year": 2013})
    assert counted.set_index(["origin", "dest"]).quarters.to_dict() == Counter(pair[:2] for pair in served)
