"""Any file gives a grid or one of our errors. GRIDGRAPH_FUZZ=100 runs 100 times as many."""

import io
import os
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from gridgraph.errors import GridgraphError, InputError
from gridgraph.formats import read_grid, write_grid
from gridgraph.formats.matpower.from_grid import case_from_grid
from gridgraph.formats.snapshots import read_blocks
from gridgraph.formats.tables import read_table, write_table
from gridgraph.grid import Grid
from tests.formats.samples import SCRIPT, assert_same_grid, awkward_grid

pytestmark = pytest.mark.filterwarnings("error")


def fuzz(examples):
    return settings(
        max_examples=examples * int(os.environ.get("GRIDGRAPH_FUZZ", "1")),
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


def pieces(text):
    return st.sampled_from([*text.split(), " ", "\n", "\t", "\r"])


MATLAB = pieces(
    "[ ] { } ( ) ; , : = == ~ ' \" . ... % %{ %} + - * / ^ .* 0 1 2 1e999 NaN Inf if else end "
    "function return mpc mpc.bus mpc.gen mpc.v sqrt zeros char size idx_bus [] {} 'a' é"
)
TABLE = pieces("\" ' , ; | . - 0 1 1,5 1.000 e inf nan id x r type status sep= # é \0 \ufeff")
FIELDS = pieces(
    "mpc mpc.v mpc.bus mpc.gen mpc.branch mpc.dcline mpc.gencost mpc.dclinecost mpc.bus_id "
    "mpc.bus_name mpc.bus_area mpc.gen_id mpc.gen_cost mpc.gen_bus mpc.branch_g_to mpc.version "
    "mpc.baseMVA mpc.extras_json mpc.bus(:,2) mpc.bus(1,:) mpc.gen(end,1) mpc.bus_x mpc.storage"
)
VALUES = st.recursive(
    st.sampled_from(
        "0 1 2 -1 0.5 Inf NaN [] {} '' 'a' mpc mpc.bus mpc.gen mpc.bus(:,1) zeros(0,3) [1;2;3] "  # noqa: SIM905
        "{'a';'b';'c'} [2,0,0,1,5] ones(1,17)".split()
    ),
    lambda inner: st.builds(
        str.format,
        pieces("[{},{}] [{};{}] {{{},{}}} {}+{} {}/{} {}^{} ({})' {}:{} sqrt({}) size({},{})"),
        inner,
        inner,
    ),
    max_leaves=4,
)


def edits(insertions):
    return st.lists(
        st.tuples(st.integers(0, 9999), st.integers(0, 4), insertions), min_size=1, max_size=4
    )


def edited(original, changes):
    for position, cut, insertion in changes:
        position %= len(original) + 1
        original = original[:position] + insertion + original[position + cut :]
    return original


def assert_read_or_refused(path):
    try:
        grid = read_grid(path)
    except GridgraphError as error:
        assert path.name in str(error)
    else:
        assert set(grid.branches["from_bus"]) <= set(grid.buses["id"])


@fuzz(120)
@given(changes=edits(st.lists(MATLAB, max_size=5).map("".join)))
def test_edited_scripts(tmp_path, changes):
    text = SCRIPT + "if 1 > 0\n mpc.bus(:, [3 4]) = mpc.bus(:, 3:4) / 2^3;\nend\nmpc.v = {'a'};"
    (tmp_path / "c.m").write_text(edited(text, changes), "utf-8")
    assert_read_or_refused(tmp_path / "c.m")


@fuzz(80)
@given(statements=st.lists(st.tuples(FIELDS, VALUES), min_size=1, max_size=2))
def test_fields_of_any_type(tmp_path, statements):
    (tmp_path / "c.m").write_text(SCRIPT + "".join(f"{f} = {v};\n" for f, v in statements))
    assert_read_or_refused(tmp_path / "c.m")


@fuzz(50)
@given(changes=edits(TABLE), name=st.sampled_from(["buses", "branches"]))
def test_edited_tables(tmp_path, changes, name):
    texts = {
        "buses": 'id,kv,type,note\n1,0.4,ref,"a"\n2,10,1,2\n',
        "branches": "from;to;x;status\n1;2;0,1;1\n",
    }
    for each, text in (texts | {name: edited(texts[name], changes)}).items():
        (tmp_path / f"{each}.csv").write_bytes(text.encode())
    assert_read_or_refused(tmp_path)


@pytest.fixture(scope="module")
def binaries(tmp_path_factory):
    folder, grid = tmp_path_factory.mktemp("binaries"), read_grid("case4gs")
    scipy.io.savemat(folder / "g.mat", {"mpc": case_from_grid(grid) | {"s": {"t": "a"}}})
    write_grid(awkward_grid(), folder / "packed.mat")
    with (
        pd.ExcelWriter(folder / "g.xlsx") as book,
        zipfile.ZipFile(folder / "g.zip", "w") as packed,
    ):
        for table in ("buses", "branches"):
            getattr(grid, table).to_excel(book, sheet_name=table)
            packed.writestr(f"{table}.csv", getattr(grid, table).to_csv(), zipfile.ZIP_DEFLATED)
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("name", ["g.mat", "packed.mat", "g.xlsx", "g.zip"])
@fuzz(15)
@given(changes=edits(st.binary(min_size=1, max_size=1)))
def test_damaged_binary_files(tmp_path, binaries, name, changes):
    (tmp_path / name).write_bytes(edited(binaries[name], [(at, 1, new) for at, _, new in changes]))
    assert_read_or_refused(tmp_path / name)


def npy(values, old=b"", new=b""):
    np.save(stream := io.BytesIO(), values)
    return stream.getvalue().replace(old, new)


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"pd": npy([[1.0]], b"'<f8'", b"',f8'")}, "'pd' has a damaged header"),
        ({"pd": npy([[1.0]], b" 'shape'", b"b'shape'")}, "'pd' has a damaged header"),
        ({"pd": npy([[1.0]], b"1), }" + b" " * 20, b"9" * 20 + b",1),}")}, "'pd' is cut short"),
        ({"pd": npy(np.ones((10**15, 0))), "bus": npy([])}, "names no bus"),
        ({"bus": npy(np.zeros(1, "V4"))}, "'bus' must hold text or numbers"),
        ({"bus": npy(["z"], b"z\0\0\0", b"zzzz")}, "'bus' must hold text or numbers"),
    ],
)
def test_damaged_arrays_of_snapshots(tmp_path, arrays, cause):
    with zipfile.ZipFile(tmp_path / "s.npz", "w") as archive:
        for name, content in ({"pd": npy([[1.0]]), "bus": npy(["1"])} | arrays).items():
            archive.writestr(f"{name}.npy", content)
    with pytest.raises(InputError, match=rf"s\.npz.*{cause}"):
        next(read_blocks(tmp_path / "s.npz"))


TEXT = st.text(st.characters(codec="utf-8", exclude_characters="\0"), min_size=1, max_size=6) | (
    st.lists(TABLE | MATLAB, min_size=1, max_size=4).map("".join).filter(lambda t: "\0" not in t)
)


@pytest.mark.parametrize("suffix", [".m", ".mat", ""])
@fuzz(10)
@given(
    ids=st.lists(TEXT, min_size=2, max_size=2, unique=True),
    name=TEXT,
    number=st.floats(allow_nan=False, allow_infinity=False),
)
def test_any_text_and_number_come_back(tmp_path, suffix, ids, name, number):
    buses = pd.DataFrame({"id": ids, "name": name, "pd": number, "area": name, "zone": "1"})
    branches = pd.DataFrame({"from_bus": ids[:1], "to_bus": ids[1:], "x": number})
    grid = Grid.from_tables(buses, branches, extras={"title": name})
    write_grid(grid, tmp_path / f"out{suffix}", comments=[name])
    assert_same_grid(read_grid(tmp_path / f"out{suffix}"), grid)


@fuzz(15)
@given(texts=st.lists(TEXT, min_size=1, max_size=4))
def test_any_text_comes_back_from_a_table(tmp_path, texts):
    write_table(pd.DataFrame({"a": texts, "b": 1}), tmp_path / "t.csv")
    assert read_table(tmp_path / "t.csv")["a"].tolist() == texts
