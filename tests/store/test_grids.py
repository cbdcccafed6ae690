"""Nothing in a grid is lost on the way through the graph."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from gridgraph import Grid
from gridgraph.columns import BUS_REFERENCES, TABLES
from gridgraph.errors import ConflictError, InputError
from gridgraph.formats import read_grid, write_grid
from tests.support.grids import complete, electrical

AWKWARD = ["007", "7", "a'}) DETACH DELETE (n) //", 'say "hi"', "<b>é</b>", "😀", "\uff21", "$run"]


def assert_same_grid(actual, expected):
    for table in TABLES:
        one, other = (getattr(grid, table).astype(object) for grid in (actual, expected))
        pd.testing.assert_frame_equal(
            one.where(one.notna(), None), other.where(other.notna(), None)
        )
    assert (actual.base_mva, actual.extras) == (expected.base_mva, expected.extras)


@pytest.mark.parametrize("case", ["case_RTS_GMLC", "case30Q", "case_ACTIVSg200", "case33bw"])
def test_a_case_comes_back_as_it_went_in(workspace, fresh, case):
    name = workspace.load(case, fresh())["grid"]
    assert_same_grid(workspace.grid(name), read_grid(case))


def test_every_column_of_the_schema_is_a_property(workspace, fresh):
    """The queries name these columns, so a new one would be lost unless it is added there."""
    grid = read_grid("case_RTS_GMLC")
    for table, schema in TABLES.items():
        frame = getattr(grid, table)
        for name in schema.keys() - set(frame):
            is_text = schema[name].kind is str
            frame[name] = [
                f"2 0 0 2 {row} 0" if is_text else row / 1e6 for row in range(len(frame))
            ]
    name = workspace.load(grid, fresh())["grid"]
    patterns = {
        "buses": "(n:Bus {grid: $grid})",
        "branches": "(:Bus {grid: $grid})-[n:BRANCH]->()",
        "generators": "(:Bus {grid: $grid})<-[:AT]-(n:Generator)",
        "dclines": "(:Bus {grid: $grid})-[n:DC_LINE]->()",
    }
    for table, pattern in patterns.items():
        query = f"MATCH {pattern} RETURN properties(n) AS found ORDER BY n.grid_row DESC LIMIT 1"
        (found,) = workspace.query(query, grid=name)["found"]
        last_row = getattr(grid, table).iloc[-1].drop(list(BUS_REFERENCES), errors="ignore")
        assert found == dict(last_row, grid=name, grid_row=len(getattr(grid, table)) - 1)


def test_a_run_that_keeps_everything_exports_the_whole_case(reduced, tmp_path):
    reduced("case_RTS_GMLC", keep="kv>=0").export(tmp_path / "whole.m")
    whole, original = read_grid(tmp_path / "whole.m"), read_grid("case_RTS_GMLC")
    for grid in (whole, original):
        grid.buses[["vm", "va"]] = 0.0  # The export holds the solved base case.
    assert_same_grid(whole, original)


def test_users_text_and_columns_stay_as_they_are(workspace, fresh):
    buses = pd.DataFrame(
        {"id": AWKWARD, "grid": "mine", "step": range(8), "a`b": [np.nan, 1.5] * 4}
    )
    edges = [*complete(*AWKWARD[:4]), *pairwise(AWKWARD[3:])]
    edges += [(AWKWARD[-1], AWKWARD[0])]
    grid = Grid.from_tables(buses, pd.DataFrame(edges, columns=["from_bus", "to_bus"]))
    name = workspace.load(grid, fresh("it's a/<grid> `x`"))["grid"]
    assert_same_grid(workspace.grid(name), grid)
    run = workspace.reduce(name, fresh('"}) //'), keep=["bus:😀", "bus:\uff21"])
    assert run.bus_map()["bus"].tolist() == AWKWARD
    assert run.trace("007")["bus"] == "007"
    assert run.members("😀", 'say "hi"').buses["id"].tolist() == ["<b>é</b>"]
    run = workspace.reduce(name, fresh(), keep=["bus:😀", "bus:\uff21", "bus:$run"])
    assert len(run.members("😀", "\uff21").circuits) == 1


def test_a_file_is_stored_once_and_again_when_it_changes(workspace, fresh, tmp_path):
    path = tmp_path / f"{fresh('file')}.m"
    write_grid(electrical([(1, 2)]), path)
    first, second = workspace.reduce(path), workspace.reduce(path)
    assert (first.name, second.name) == (f"{path.stem}-1", f"{path.stem}-2")
    assert first.grid == second.grid == path.stem
    write_grid(electrical([(1, 2), (2, 3)]), path)
    changed = workspace.reduce(path)
    assert changed.grid != first.grid and len(changed.bus_map()) == 3


def test_names(workspace, fresh):
    name = workspace.load("case9", fresh())["grid"]
    with pytest.raises(ConflictError, match="already a grid"):
        workspace.load("case14", name)
    for bad in ("", " ", "two\nlines", "x" * 201):
        with pytest.raises(InputError, match="printable"):
            workspace.reduce(name, bad)
    assert len(workspace.grid(name).buses) == 9


@pytest.mark.parametrize(
    ("buses", "branches", "message"),
    [
        ({"id": [1, 1]}, {"from_bus": [1], "to_bus": [1]}, "buses, row 1: the id '1' is repeated"),
        ({"id": [1]}, {"from_bus": [1], "to_bus": [2]}, "row 0: to_bus '2' is not among the buses"),
        ({"id": [1], "kv": [np.nan]}, {"from_bus": [], "to_bus": []}, "kv is nan, not a number"),
        ({"id": [1]}, {"from": [], "to": []}, "no column 'from_bus'. The columns are: from, to"),
    ],
)
def test_bad_tables(buses, branches, message):
    with pytest.raises(InputError, match=message):
        Grid.from_tables(pd.DataFrame(buses), pd.DataFrame(branches))


def test_tables_may_have_words_for_their_codes():
    buses = {"id": [1, 2, 3], "type": ["Slack", " pq", 2]}
    branches = {"from_bus": [1, 2], "to_bus": [2, 3], "in_service": ["yes", "OPEN"]}
    grid = Grid.from_tables(buses, branches)
    assert grid.buses["type"].tolist() == [3, 1, 2]
    assert grid.branches["in_service"].tolist() == [True, False]
    with pytest.raises(InputError, match="row 1: type is hub"):
        Grid.from_tables(buses | {"type": ["slack", "hub", "pq"]}, branches)


def test_an_edited_folder_comes_before_the_stored_grid_but_an_export_does_not(
    workspace, fresh, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / fresh()
    folder.mkdir()
    (folder / "branches.csv").write_text("from_bus,to_bus\n1,2\n")
    for buses in ("id\n1\n2\n", "id\n1\n2\n3\n"):
        (folder / "buses.csv").write_text(buses)
        assert len(workspace.reduce(folder.name).bus_map()) == len(buses.split()) - 1
    name = workspace.load("case30", fresh())["grid"]
    for _ in range(2):
        assert len(workspace.reduce(name, out=name).bus_map()) == 30


def test_the_source_is_never_overwritten(workspace, tmp_path):
    write_grid(read_grid("case9"), path := tmp_path / "mine.m")
    with pytest.raises(InputError, match="one of the inputs"):
        workspace.reduce(path, out=path)
    assert len(read_grid(path).buses) == 9
