"""What collapses, and where it goes."""

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings

from gridgraph.errors import InputError, NotFoundError
from gridgraph.formats import read_grid
from tests.support.grids import complete, edge_set, electrical, random_grids, topology


def sizes(run):
    return run.stages[["buses", "edges"]].to_numpy().tolist()


def test_the_papers_network_gives_the_published_edges(midwest, shared_data, fresh):
    assert sizes(midwest) == [[53155, 63832], [32891, 43568], [9716, 18700]]
    published = shared_data / "midwest" / "published"
    assert edge_set(midwest.edges()) == edge_set(
        pd.read_csv(published / "degree2_edges.csv", dtype=str)
    )
    trees_only = midwest.expand(fresh(), after_step=53155 - 32891)
    assert edge_set(trees_only.edges()) == edge_set(
        pd.read_csv(published / "degree1_edges.csv", dtype=str)
    )

    bus_map, active = midwest.bus_map(), set(midwest.nodes()["id"])
    assert bus_map["bus"].nunique() == len(bus_map) == 53155
    assert set(bus_map["to_bus"]) == active >= set(bus_map["to_bus2"].dropna())


@settings(max_examples=25)
@given(grid=random_grids)
def test_homes_are_the_buses_that_each_hidden_piece_touches(workspace, fresh, grid):
    run = workspace.reduce(grid, fresh())
    full = nx.from_pandas_edgelist(grid.branches, "from_bus", "to_bus")
    bus_map, small = run.bus_map().set_index("bus"), run.to_networkx()
    expected = nx.Graph(full.subgraph(small))
    for piece in nx.connected_components(full.subgraph(set(full) - set(small))):
        ports = sorted(nx.node_boundary(full, piece))
        expected.add_edges_from([ports] if len(ports) == 2 else [])
        for bus in piece:
            assert bus_map.loc[bus, ["to_bus", "to_bus2"]].dropna().tolist() == ports
    assert nx.utils.edges_equal(small.edges, expected.edges)
    assert all(degree > 2 or "kept" in small.nodes[bus] for bus, degree in small.degree)


def test_the_steps_replay_the_reduction(reduced):
    run = reduced("case300")
    graph = nx.from_pandas_edgelist(read_grid("case300").branches, "from_bus", "to_bus")
    for step in run.collapses().itertuples():
        into = [bus for bus in (step.into, step.into2) if pd.notna(bus)]
        assert sorted(graph[step.bus]) == into
        graph.remove_node(step.bus)
        graph.add_edges_from([into] if len(into) == 2 else [])
    assert nx.utils.edges_equal(graph.edges, run.to_networkx().edges)


def test_the_same_input_gives_the_same_run(workspace, reduced, fresh):
    again = workspace.load("case300", fresh())["grid"]
    run = workspace.reduce(again, fresh(), triangles=True)
    pd.testing.assert_frame_equal(run.collapses(), reduced("case300", triangles=True).collapses())
    pd.testing.assert_frame_equal(run.edges(), reduced("case300", triangles=True).edges())


@pytest.mark.parametrize(
    "graph",
    [nx.path_graph(20_000), nx.cycle_graph(500), nx.star_graph(2000), nx.ladder_graph(300)],
    ids=["path", "ring", "star", "ladder"],
)
def test_series_parallel_islands_end_at_one_bus(workspace, fresh, graph):
    run = workspace.reduce(topology(list(graph.edges)), fresh())
    assert sizes(run)[-1] == [1, 0]
    assert run.bus_map()["to_bus"].nunique() == 1
    assert len(run.members(run.nodes()["id"][0]).buses) == len(graph)
    assert run.trace(0)["home"] == run.nodes()["id"].tolist()


@pytest.mark.parametrize(
    "grid", [topology([], buses=[1]), electrical([])], ids=["bare", "electrical"]
)
def test_a_lone_bus(workspace, fresh, tmp_path, grid):
    run = workspace.reduce(grid, fresh(), triangles=True, out=tmp_path / "out")
    assert sizes(run) == [[1, 0]] * 4
    assert len(read_grid(tmp_path / "out").buses) == 1


def test_an_island_ends_at_its_most_important_bus(workspace, fresh):
    ring_with_tail, path = [(1, 2), (2, 3), (3, 1), (3, 4), (4, 5)], [(6, 7), (7, 8), (8, 9)]
    grid = topology(
        [*ring_with_tail, *path, *complete(10, 11, 12, 13), (13, 14)], kv={5: 400, 6: 400, 14: 750}
    )
    assert workspace.reduce(grid, fresh()).nodes()["id"].tolist()[:3] == ["5", "6", "10"]
    assert workspace.reduce(grid, fresh(), keep="bus:8").nodes()["id"].tolist()[:2] == ["5", "8"]


def test_degree_zero(workspace, fresh):
    edges = [*complete(1, 2, 3, 4), (4, 5), (5, 6), (7, 8)]
    grid = topology(edges, kv={5: 0.0})
    assert "dropped" not in set(workspace.reduce(grid, fresh()).bus_map()["kind"])
    run = workspace.reduce(grid, fresh(), degree_zero=True)
    assert sizes(run) == [[8, 9], [4, 6], [4, 6], [4, 6]]
    assert run.bus_map()["kind"].tolist() == ["kept"] * 4 + ["dropped"] * 4
    assert run.trace(5)["reason"] == "no nominal voltage"
    assert run.trace(6)["reason"] == "outside the largest island"
    assert run.expand(fresh(), everything=True).bus_map().equals(run.bus_map())
    with pytest.raises(InputError, match="every kV is 0"):
        workspace.reduce("case14", fresh(), degree_zero=True)


def test_a_bus_out_of_service_is_dropped_and_accounted_for(workspace, fresh):
    grid = electrical([*complete(1, 2, 3, 4), (4, 5), (5, 3)], type=[3, 1, 1, 1, 4])
    run = workspace.reduce(grid, fresh())
    assert run.trace(5)["kind"] == "dropped"
    assert len(run.equivalent().branches) == 6
    assert run.circuit_map()["kind"].tolist() == ["kept"] * 6 + ["dropped"] * 2


def test_keep_rules(workspace, reduced, fresh, tmp_path):
    buses, default = read_grid("case300").buses, set(reduced("case300").nodes()["id"])
    (tmp_path / "keep.txt").write_text("bus\r\n# feeders\r\n9533\r\n bus:9072 \r\n", "utf-16")
    rules = ["kv>=345", "zone:9", "bus:1190", f"@{tmp_path / 'keep.txt'}"]
    wanted = set(buses["id"][(buses["kv"] >= 345) | (buses["zone"] == "9")]) | {
        "1190",
        "9533",
        "9072",
    }
    assert wanted - default
    assert wanted | default <= set(workspace.reduce("case300", fresh(), keep=rules).nodes()["id"])


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize(
    ("rule", "error"),
    [
        ("bus:999", NotFoundError),
        ("area:7", NotFoundError),
        ("kv>900", NotFoundError),
        ("kv", InputError),
    ],
)
def test_a_bad_keep_rule_stores_nothing(workspace, fresh, rule, error, stored):
    grid, name = electrical([(1, 2)], pd=float(hash(fresh()) % 997)), fresh()
    source = workspace.load(grid, fresh())["grid"] if stored else grid
    grids = len(workspace.query("MATCH (g:Grid {buses: 2}) RETURN g.name"))
    with pytest.raises(error, match=rule.removeprefix("bus:")):
        workspace.reduce(source, name, keep=rule)
    assert len(workspace.query("MATCH (g:Grid {buses: 2}) RETURN g.name")) == grids
    assert workspace.query("MATCH (r:Gridgraph {name: $name}) RETURN r", {"name": name}).empty


def test_stop_after_degree_one(reduced):
    run = reduced("case300", stop_after="degree1")
    assert run.stages["stage"].tolist() == ["full", "degree1"]
    assert sizes(run) == sizes(reduced("case300"))[:2]
    assert not run.edges()["meta"].any()
