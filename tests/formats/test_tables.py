import csv
import unicodedata

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gridgraph.errors import InputError
from gridgraph.formats.cells import normalize_ids
from gridgraph.formats.tables import read_chunks, read_table, write_table

CLEAN = "id,name,kv\n007,Zürich,0.4\n117,Elm,1250.5\n"
ROWS = [["007", "Zürich", 0.4], ["117", "Elm", 1250.5]]
SEMICOLONS = "id;name;kv\n007;Zürich;0,4\n117;Elm;1250,5\n"
OPTIONS = {"expected": {"id": ["bus"], "name": [], "kv": []}, "numeric": ["kv"], "ids": ["id"]}


@pytest.fixture
def read(tmp_path):
    def read_text(text, saved_as="utf-8", **options):
        (tmp_path / "t.csv").write_bytes(text.encode(saved_as))
        return read_table(tmp_path / "t.csv", **OPTIONS | options)

    return read_text


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


SAVED = {
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": SEMICOLONS,
    "quoted decimal commas": 'id,name,kv\n007,Zürich,"0,4"\n117,Elm,"1250,5"',
    "thousands commas": CLEAN.replace("1250.5", '"1,250.5"'),
    "thousands points": SEMICOLONS.replace("1250", "1.250"),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "spellings": CLEAN.replace("id,name,kv", "Bus #, NAME ,k_V"),
    "title": 'Buses, "2030 plan\n\nBus\n' + CLEAN,
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "padding": CLEAN.replace(",", " , "),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "float ids": CLEAN.replace("117", "117.0"),
    "joined files": CLEAN.replace("117", "id,name,kv\n117"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
}


@pytest.mark.parametrize("kind", SAVED)
def test_files_as_people_save_them(read, kind):
    frame = read(SAVED[kind])
    assert (list(frame), frame.to_numpy().tolist()) == (["id", "name", "kv"], ROWS)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    frame = read(CLEAN, encoding)
    assert frame.to_numpy().tolist() == ROWS
    assert bool(frame.attrs["notes"]) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Москва", "cp1251"), ("東京", "cp932"), ("Łódź", "cp1250"), ("Zürich", "mac_roman")],
)
def test_other_code_pages_must_be_named(read, name, encoding):
    text = CLEAN.replace("Zürich", name)
    with pytest.raises(InputError, match=r"line 2: .*not UTF-8"):
        read(text, encoding)
    assert read(text, encoding, encoding=encoding)["name"][2] == name


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('id,kv\n1,"1,250"\n', "line 2: kv is '1,250', which is ambiguous"),
        ("id;kv\n1;1.250\n2;20\n", "line 2: kv is '1.250', which is ambiguous"),
        ("id;kv\n1;0,4\n2;1.250\n", "line 3: kv is '1.250', which is ambiguous"),
        ("id;kv\n1;0,4\n2;0.4\n", "line 3: .*decimal mark ','"),
        ("id,kv\n1,0,4\n", "line 2: the row has 3 cells"),
        ("id,name,kv\n1,a,2\n2,b", "line 3: .*truncated"),
        ('id,kv\n"1,2\n3,4\n', "line 2: a quote"),
        ("id,kv\n1,NaN\n", "line 2: kv is 'NaN', not a number"),
        ("id,kv\n1,1_0\n", "line 2: kv is '1_0', not a number"),
        ("id,kv,kv\n1,2,3\n", "two columns named 'kv'"),
        ("id,KV,Kv\n1,2,3\n", "both 'KV' and 'Kv'"),
        ("id,,kv\n1,2,3\n", "line 2: column 2 has a value but no title"),
        ("tag,kv\n1,2\n", "no column 'id'. The columns are: tag, kv"),
        ("\n,,\n", "is empty"),
        ("PK\3\4", "not a text file"),
    ],
)
def test_what_is_ambiguous_or_broken_names_its_cause(read, text, message):
    with pytest.raises(InputError, match=rf"t\.csv.*{message}"):
        read(text, required=["id"])


def test_rows_are_indexed_by_their_first_line(read):
    assert read('title\nid,name\n1,"a\nb"\n\n2,\n')["name"].to_dict() == {3: "a\nb", 6: None}


def test_a_byte_order_mark_is_one_only_at_the_start(read):
    assert read("\ufeffid\n\ufeff\n", "utf-8-sig")["id"].tolist() == ["\ufeff"]


def test_nothing_is_dropped_silently(read):
    assert read(",id\nmonday,1\n")["untitled"].tolist() == ["monday"]
    assert "line 1: not read" in read("5,6\nid,kv\n1,2\n").attrs["notes"][0]


def test_chunks_share_one_decimal_mark(tmp_path):
    (tmp_path / "t.csv").write_text("id\tkv\n1\t0,5\n2\t3\n3\t1,250\n4\t2\n5\t0.5\n")
    chunks = read_chunks(tmp_path / "t.csv", rows=2, **OPTIONS)
    assert [next(chunks)["kv"].tolist() for _ in range(2)] == [[0.5, 3], [1.25, 2]]
    with pytest.raises(InputError, match="line 6"):
        next(chunks)


def test_a_wide_table(tmp_path):
    values = np.random.default_rng(1).normal(size=(3, 8760))
    pd.DataFrame(values).to_csv(tmp_path / "t.csv", index_label="bus")
    frame = read_table(tmp_path / "t.csv", required=["bus"], numeric=lambda name: name != "bus")
    np.testing.assert_array_equal(frame.drop(columns="bus"), values)


def test_normalize_ids():
    ids = normalize_ids(pd.Series([117, 117.0, " 117", "117.00", "0117", "1.5", " ", np.nan]))
    assert ids.tolist() == ["117"] * 4 + ["0117", "1.5", None, None]


def test_formulas_are_written_as_text_and_negative_numbers_as_they_are(tmp_path):
    texts = ["=1+1", "+x", "-x", "@x", "\t=x", "'=x", "-5", "'s-Hertogenbosch"]
    frame = pd.DataFrame({"=name": texts, "kv": -0.5})
    write_table(frame, tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(newline="") as stream:
        names, numbers = zip(*csv.reader(stream), strict=True)
    assert list(names) == ["'=name", *[f"'{text}" for text in texts[:6]], *texts[6:]]
    assert set(numbers[1:]) == {"-0.5"}
    assert read_table(tmp_path / "t.csv", numeric=["kv"]).to_dict("list") == frame.to_dict("list")


def test_a_sheet_with_a_title_and_zero_padded_ids(tmp_path):
    rows = [["Buses"], [], ["Bus", "Name", "kV"], [7, "Zürich", 0.4], [], [117.0, "Elm ", "1250.5"]]
    book = workbook(tmp_path / "t.xlsx", notes=[["read me"]], data=rows)
    book["data"]["A4"].number_format = "000"
    book.save(tmp_path / "t.xlsx")
    frame = read_table(tmp_path / "t.xlsx", **OPTIONS)
    assert (frame.index.tolist(), frame.to_numpy().tolist()) == ([4, 6], ROWS)


def test_bad_workbooks(tmp_path):
    path = tmp_path / "t.xlsx"
    workbook(path, a=[["id", "kv"], [1, "=1+1"]], b=[["id", "kv"]])
    with pytest.raises(InputError, match="sheet a, row 2: a formula has no stored result"):
        read_table(path, sheet="A", **OPTIONS)
    workbook(path, a=[["id", "kv"]], b=[["id", "kv"]])
    with pytest.raises(InputError, match="several sheets"):
        read_table(path, **OPTIONS)
    with pytest.raises(InputError, match="no sheet 'c'"):
        read_table(path, sheet="c")
    path.write_bytes(path.read_bytes()[:-99])
    with pytest.raises(InputError, match="damaged"):
        read_table(path)
