"""The compiled splitter against Python's csv module. Where it gives no cells, the general reader decides."""

import csv
import io
import random
from dataclasses import replace

import pytest

from latent_entry.errors import InputError
from latent_entry.reading import containers, table
from latent_entry.reading.header import DELIMITERS, Header, Layout

pytest.importorskip("numba", reason="Numba has no wheels for this platform")
from latent_entry.reading import plain

LAYOUT = Layout(what="a table", required={"code": ("code",), "fare": ("fare",)}, remedy="Give one.", is_long=True)


def plain_text(rng):
    """Rows whose cells cross the splitter's words at every place, with a header that asks for some columns."""
    delimiter = rng.choice(DELIMITERS)
    width = rng.randint(2, 6)

    def cell():
        if rng.random() < 0.5:
            return "".join(rng.choices("a1 .é", k=rng.randint(0, plain.LONGEST_CELL // 2)))
        return '"' + "".join(rng.choices("a1 " + delimiter, k=rng.randint(0, plain.LONGEST_CELL))) + '"'

    rows = [delimiter.join(cell() for _ in range(width)) for _ in range(rng.randint(1, 12))]
    text = "".join(row + rng.choice(["\n", "\r\n"]) for row in rows).encode()
    names = [f"column{at}" for at in range(width)]
    wanted = rng.sample(range(width), rng.randint(1, width))
    header = Header(names, {names[at]: at for at in wanted}, delimiter, None, 1, 0)
    return text * (plain.WORD // len(text) + 1), header


def assert_as_csv(cells, text, header):
    lines = io.StringIO(text.decode("latin-1"), newline="")
    rows = list(csv.reader(lines, delimiter=header.delimiter, strict=True))
    assert {len(row) for row in rows} == {len(header.names)}
    assert len(rows) == text.count(b"\n")
    cells.validate(full=True)
    assert cells.to_pydict() == {
        column: [row[at].encode("latin-1") for row in rows] for column, at in header.positions.items()
    }


def test_plain_text_is_split_as_csv_splits_it():
    for seed in range(500):
        text, header = plain_text(random.Random(seed))
        assert_as_csv(plain.parse(text, header), text, header)


def test_other_text_is_split_rightly_or_not_at_all():
    split = 0
    for seed in range(3000):
        rng = random.Random(seed)
        text, header = plain_text(rng)
        for _ in range(rng.randint(1, 2)):
            place = rng.randint(0, len(text))
            stray = rng.choice([b"", b'"', b'""', b"\n", b"\r", b"\0", b"x" * 40, header.delimiter.encode()])
            text = text[:place] + stray + text[place + rng.randint(0, 2) :]
        cells = plain.parse(text, header)
        if cells is not None:
            split += 1
            assert b"\0" not in text
            assert_as_csv(cells, text, header)
    assert 100 < split < 2900


@pytest.mark.parametrize(
    "middle", ["", "\n", ",,\n", "code,note,fare\n", 'A,"two\nlines",7\n', 'A,"a ""b""",7\n', "A,7\n", "A,\0,7\n"]
)
def test_a_long_file_reads_as_a_short_one(middle, tmp_path, monkeypatch):
    half = "".join(f'"C{row}","x, y",{row}.5\r\n' for row in range(100))
    file = tmp_path / "long.csv"
    file.write_bytes(f"code,note,fare\n{half}{middle}{half}".encode())
    monkeypatch.setattr(containers, "PIECE", 300)
    monkeypatch.setattr(table, "COMPILED_FROM", 0)
    split = plain.parse
    outcomes = []

    def watched(chunk, header):
        cells = split(chunk, header)
        outcomes.append(cells)
        return cells

    monkeypatch.setattr(plain, "parse", watched)

    def read(layout):
        try:
            block = table.read(file, layout)
        except InputError as error:
            return str(error)
        return block.cells.to_pydict(), block.lines.tolist()

    assert read(LAYOUT) == read(replace(LAYOUT, is_long=False))
    assert sum(cells is not None for cells in outcomes) > 3
