import zipfile

import numpy as np
import pandas as pd
import pytest

from gridgraph import limits
from gridgraph.errors import InputError, LimitError
from gridgraph.formats import check_destination, read_grid, write_grid
from tests.formats.samples import assert_same_grid, awkward_grid


@pytest.fixture
def read(tmp_path):
    def read_texts(buses="id\n1\n2\n", branches="from_bus,to_bus\n1,2\n"):
        (tmp_path / "Buses.CSV").write_text(buses)
        (tmp_path / "branches.csv").write_text(branches)
        return read_grid(tmp_path)

    return read_texts


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_the_midwest_network(shared_data):
    grid = read_grid(shared_data / "midwest" / "grid")
    assert (len(grid.buses), grid.electrical, grid.notes) == (53_155, False, ())


def test_an_export_loads_again_identically(tmp_path):
    grid = awkward_grid()
    grid.buses["id"] = grid.buses["id"].replace("'x", "total")
    for end in ("from_bus", "to_bus"):
        grid.branches[end] = grid.branches[end].replace("'x", "total")
    further = {
        "code": ["1", "2", "03", "", None, "nan", "1e3", "True"],
        "count": np.arange(8) + 2**60,
        "lat": [-0.0, np.nan, np.inf, 1e-320, 1, 2, 3, 4],
        "status": [True, False] * 4,
        "members": [["a", 1], None, 2, "x", {"k": 1.5}, True, [], "=1"],
    }
    for name, values in further.items():
        grid.buses[name] = values
    write_grid(grid, tmp_path / "out", tables={"busmap": pd.DataFrame({"bus": ["007"]})})
    loaded = read_grid(tmp_path / "out")
    assert_same_grid(loaded, grid)
    assert loaded.notes == ()
    assert (tmp_path / "out" / "busmap.csv").read_text().split() == ["bus", "007"]


def test_a_new_export_replaces_only_the_earlier_one(tmp_path):
    (tmp_path / "mine.csv").write_text("mine")
    write_grid(awkward_grid(), tmp_path, tables={"busmap": pd.DataFrame({"bus": ["1"]})})
    write_grid(read_grid("case9"), tmp_path)
    expected = ["branches.csv", "buses.csv", "generators.csv", "gridgraph.json", "mine.csv"]
    assert names_in(tmp_path) == expected
    assert_same_grid(read_grid(tmp_path), read_grid("case9"))


def test_the_users_own_tables_are_not_written_over(tmp_path, read):
    read()
    with pytest.raises(InputError, match="not from an earlier export"):
        check_destination(tmp_path)
    with pytest.raises(InputError, match="not from an earlier export"):
        write_grid(read_grid("case9"), tmp_path)
    assert names_in(tmp_path) == ["Buses.CSV", "branches.csv"]


def test_words_spellings_and_defaults(read):
    grid = read(
        ",Bus Number,Base kV,Type,Status,Pd (MW),Lon,Lat,base_mva,owner\n"
        "0,01,345,Slack,yes,,-88.5,41,10,007\n"
        "1,2.0,,pv,,5,,,10,8\n2,3,1,PQ,Out of service,1,,,,9\n",
        "From,To,X (p.u.),Status\n01,2,0.1,TRUE\n01, 3,0.2,0\n",
    )
    buses = grid.buses[["id", "kv", "type", "pd", "owner"]].to_numpy().tolist()
    assert buses == [["01", 345, 3, 0, "007"], ["2", 0, 2, 5, "8"], ["3", 1, 4, 1, "9"]]
    assert (grid.buses["x"][0], grid.buses["y"][0], grid.base_mva) == (-88.5, 41, 10)
    assert grid.branches[["x", "in_service"]].to_numpy().tolist() == [[0.1, True], [0.2, False]]
    assert "line 3: kv is empty, and taken as 0" in grid.notes[0]
    assert grid.notes[-1].endswith("not used: owner.")


def test_a_substation_is_not_called_unused_since_coordinates_go_by_it(tmp_path):
    (tmp_path / "buses.csv").write_text("id,substation\n1,North\n2,South\n")
    (tmp_path / "branches.csv").write_text("from_bus,to_bus\n1,2\n")
    assert read_grid(tmp_path).notes == ()


@pytest.mark.parametrize(
    ("columns", "meant"),
    [
        ("reactence", "x"),
        ("x_ohm", "x"),
        ("x,R (ohm)", "r"),
        ("x,r_ohm_per_km", "r"),
        ("x,R %", "r"),
        ("x,shfit", "shift"),
        ("x,shift_rad", "shift"),
        ("x,in_servce", "in_service"),
        ("r,ex", "x"),
    ],
)
def test_a_near_miss_does_not_become_a_default(read, columns, meant):
    ones = ",1" * len(columns.split(","))
    with pytest.raises(InputError, match=rf"branches\.csv: .*(looks like|no column) '{meant}'"):
        read(branches=f"from_bus,to_bus,{columns}\n1,2{ones}\n")


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("buses", "id\n1\n\n2\n1.0\n", "line 5: the id '1' is repeated"),
        ("buses", "id,type\n1,big\n", "line 2: type is 'big'"),
        ("buses", "id,kv\n1,1\n2,1\nTotal,2\n", "line 4: 'Total' looks like a total"),
        ("buses", "id,Pd (kW)\n1,1\n2,1\n", "looks like 'pd'"),
        ("buses", "id,base_mva\n1,1\n2,10\n", "one positive number"),
        ("branches", "from_bus,to_bus\n1,9\n", "line 2: to_bus '9' is not among the buses"),
        ("branches", "from_bus,to_bus\n1,\n", "line 2: to_bus is empty"),
        ("branches", "from_bus,to_bus,x\n1,2,\n", "line 2: x is empty"),
        ("branches", "a,b\n1,2\n", "no column 'from_bus'. The columns are: a, b"),
    ],
)
def test_bad_tables(read, table, text, message):
    with pytest.raises(InputError, match=message):
        read(**{table: text})


def test_a_part_of_a_folder_or_a_damaged_manifest(tmp_path, read):
    with pytest.raises(InputError, match=r"no buses\.csv"):
        read_grid(tmp_path)
    read()
    with pytest.raises(InputError, match="Give the folder"):
        read_grid(tmp_path / "branches.csv")
    for text in ("{", "[]", '{"files": 3}', '{"base_mva": "1"}'):
        (tmp_path / "gridgraph.json").write_text(text)
        with pytest.raises(InputError, match=r"gridgraph\.json is damaged"):
            read_grid(tmp_path)


def test_a_workbook(tmp_path):
    grid = read_grid("case9")
    with pd.ExcelWriter(tmp_path / "grid.xlsx") as book:
        for table in ("buses", "branches", "generators"):
            getattr(grid, table).to_excel(book, sheet_name=table.title(), startrow=2)
    assert_same_grid(read_grid(tmp_path / "grid.xlsx"), grid)


@pytest.mark.parametrize("folder", ["", "my grid/", "../"])
def test_a_zipped_folder(tmp_path, monkeypatch, folder):
    write_grid(awkward_grid(), tmp_path / "out")
    with zipfile.ZipFile(tmp_path / "g.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for file in (tmp_path / "out").iterdir():
            archive.writestr(folder + file.name, file.read_bytes())
        archive.writestr("__MACOSX/._buses.csv", b"\0" * 50_000)
    assert_same_grid(read_grid(tmp_path / "g.zip"), awkward_grid())
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 20_000)
    with pytest.raises(LimitError, match="unpacked"):
        read_grid(tmp_path / "g.zip")


def test_an_error_in_a_zip_file_names_the_member(tmp_path):
    with zipfile.ZipFile(tmp_path / "g.zip", "w") as archive:
        archive.writestr("a/buses.csv", "id\n1\n1\n")
        archive.writestr("a/branches.csv", "from_bus,to_bus\n")
    with pytest.raises(InputError, match=r"g\.zip.a.buses\.csv, line 3"):
        read_grid(tmp_path / "g.zip")
