import json
from dataclasses import replace

import pandas as pd
import pytest
from typer.testing import CliRunner

from gridgraph.cli import app
from gridgraph.errors import InputError, NotFoundError
from gridgraph.plain import plain
from tests.support.grids import random_grid

ASSETS = pd.DataFrame(
    [
        ("P1", "PMU", 1, None),
        ("P2", "PMU", 117, None),
        ("T-1042", "transformer", None, "L5-6"),
        ("007", "meter", 5, None),
    ],
    columns=["id", "kind", "bus", "circuit"],
)


@pytest.fixture
def imported(workspace, grid):
    return workspace.import_assets(grid, ASSETS.assign(year=1999), bus="bus", circuit="circuit")


def test_assets_are_mapped_and_leave_a_finished_run_as_it_was(workspace, grid, run):
    network = plain([run.nodes(), run.edges(), run.bus_map(), run.info])
    empty = run.asset_map()
    workspace.import_assets(grid, ASSETS, bus="bus", circuit="circuit")
    assert run.asset_map().to_numpy().tolist() == [
        ["007", "meter", "5", None, "edge", "1", "2"],
        ["P1", "PMU", "1", None, "kept", "1", None],
        ["P2", "PMU", "117", None, "tree", "3", None],
        ["T-1042", "transformer", None, "L5-6", "edge", "1", "2"],
    ]
    assert empty.empty and list(empty) == list(run.asset_map())
    again = workspace.run(run.name)
    assert plain([again.nodes(), again.edges(), again.bus_map(), again.info]) == network


def test_an_asset_is_traced_like_its_bus(run, imported):
    ours = {"asset": "P2", "asset_kind": "PMU", "circuit": None, "ends": None}
    assert run.trace_asset(" P2") == run.trace(117) | ours | {"properties": {"year": 1999}}
    on_circuit = run.trace_asset("T-1042")
    assert on_circuit.keys() == run.trace_asset("007").keys()
    assert (on_circuit["home"], on_circuit["ends"]) == (["1", "2"], ["5", "6"])
    assert {step["bus"] for step in on_circuit["steps"]} == {"5", "6"}
    with pytest.raises(NotFoundError, match="no asset '7'"):
        run.trace_asset(7)


@pytest.mark.parametrize("seed", [1, 2])
def test_trace_map_and_members_agree_on_every_bus_and_circuit(workspace, fresh, seed):
    grid = random_grid(seed, 30, 32)
    live = grid.branches.index < len(grid.branches) - 4
    grid = replace(grid, branches=grid.branches.assign(in_service=live))
    run = workspace.reduce(grid, fresh("assets"), triangles=True)
    for place, table in (("bus", grid.buses), ("circuit", grid.branches)):
        options = {place: "id", "kind": place, "id_prefix": place}
        workspace.import_assets(run.grid, table[["id"]], **options)
    mapped, homes = run.asset_map(), {}
    assert len(mapped) == 30 + 61 and {"kept", "triangle", "dropped"} <= set(mapped["kind"])
    for row in mapped.itertuples():
        found = run.trace_asset(row.asset)
        home = [bus for bus in (row.to_bus, row.to_bus2) if bus]
        assert (found["kind"], found["home"]) == (row.kind, home)
        homes.setdefault(tuple(home), set()).add(row.asset)
    dropped = homes.pop(())
    for home, assets in homes.items():
        assert set(run.members(*home).assets["id"]) - dropped == assets


def test_a_kind_of_asset_keeps_its_buses(workspace, grid, imported, fresh):
    run = workspace.reduce(grid, fresh("assets"), keep=["asset:pmu", "asset:transformer"])
    assert set(run.nodes()["id"]) == {"1", "2", "3", "4", "5", "6", "117"}
    with pytest.raises(NotFoundError, match="matches no bus"):
        workspace.reduce(grid, fresh("assets"), keep="asset:relay")


def test_the_cookbook_finds_assets(workspace, run, imported):
    where = workspace.query("where-is-asset", {"run": run.name, "asset": "T-1042"})
    assert where.to_numpy().tolist() == [["T-1042", "transformer", ["1", "2"]]]
    hidden = workspace.query("hidden-assets", {"run": run.name})
    assert hidden.to_numpy().tolist() == [["PMU", 2, 1], ["meter", 1, 1], ["transformer", 1, 1]]


def test_assets_are_listed_in_pages(workspace, grid, imported, monkeypatch):
    monkeypatch.setattr("gridgraph.store.assets._PAGE", 2)

    def ids(**options):
        return workspace.assets(grid, **options)["id"].tolist()

    assert ids() == ["007", "P1", "P2", "T-1042"]
    assert ids(offset=1, limit=3) == ids(after="007") == ["P1", "P2", "T-1042"]
    assert ids(kind="pmu", after="P1") == ["P2"] and ids(limit=0) == []
    assert ids(bus=5.0) == ["007", "T-1042"]
    with pytest.raises(NotFoundError, match="no bus '99'"):
        ids(bus=99)
    with pytest.raises(InputError, match="from 0"):
        ids(offset=-1)


def test_assets_go_with_their_grid(workspace, grid, imported, stored):
    assert len(stored()) == 4
    workspace.delete_grid(grid)
    assert not stored()


def test_the_commands(cli, grid, run, sqlite):
    sqlite(
        "CREATE TABLE pmus (tag, node, since DATE)",
        "INSERT INTO pmus VALUES ('P1', 117, '2019-03-01'), ('P2', 99, NULL)",
    )
    source = ["--url", sqlite.url, "--table", "pmus", "--id", "tag", "--kind", "PMU"]
    summary = cli.json("assets", "import", grid, *source, "--bus", "node")
    assert (summary["imported"], summary["unmatched"]) == (1, 1)

    def printed(*arguments, **options):
        return CliRunner().invoke(app, arguments, catch_exceptions=False, **options).stdout

    assert "unknown bus  99" in printed("assets", "import", grid, *source, "--dry-run")
    assert json.loads(printed("assets", "list", grid, "--json"))[0]["since"] == "2019-03-01"
    assert printed("assets", "list", grid).split()[-4:] == ["P1", "PMU", "117", "2019-03-01"]
    assert printed("trace", run.name, "--asset", "P1").startswith(
        "PMU P1 is on bus 117.\nBus 117 is inside the super node 3."
    )
    with pytest.raises(InputError, match="one thing to trace"):
        printed("trace", run.name)
    printed("assets", "publish", run.name, env={"GRIDGRAPH_SQL_URL": sqlite.url})
    assert sqlite("SELECT asset, to_bus FROM gridgraph_asset_map") == [("P1", "3")]
