"""Members, the circuit map and the cookbook."""

import re
from pathlib import Path

import pandas as pd
import pytest

from gridgraph.errors import InputError, NotFoundError
from gridgraph.store.cookbook import recipes
from tests.support.grids import complete, electrical


@pytest.fixture(scope="module")
def run(workspace, fresh, tmp_path_factory):
    """Bus 5 lies between 1 and 2, with 6 hanging on it; 7 and 8 hang on 4."""
    circuits = [*complete(1, 2, 3, 4), (1, 5, {"rate_a": 50.0}), (5, 2), (5, 6), (4, 7), (7, 8)]
    grid = workspace.load(electrical(circuits, pv=[8]), fresh())["grid"]
    assets = tmp_path_factory.mktemp("assets") / "pmus.csv"
    assets.write_text("id,bus\nP1,6\nP2,3\n")
    workspace.import_assets(grid, assets, id="id", bus="bus", kind="PMU")
    return workspace.reduce(grid, fresh(), collapse_generators=True)


def test_trace(run):
    found = run.trace(6.0)
    assert (found["kind"], found["home"]) == ("edge", ["1", "2"])
    steps = [(step["stage"], step["bus"], step["into"]) for step in found["steps"]]
    assert steps == [("degree1", "6", ["5"]), ("degree2", "5", ["1", "2"])]
    assert (run.trace(" 1")["kind"], run.trace(1)["reason"]) == ("kept", "slack")
    with pytest.raises(NotFoundError, match="no bus '9'"):
        run.trace(9)


def test_members(run):
    node, edge = run.members(4), run.members(2, 1)
    assert node.buses["id"].tolist() == ["4", "7", "8"]
    assert node.circuits["id"].tolist() == ["10", "11"]
    assert node.generators["bus"].tolist() == ["8"]
    assert (node.load_mw, node.generation_mw) == (12, 6)
    assert edge.buses["id"].tolist() == ["5", "6"]
    assert edge.circuits["id"].tolist() == ["1", "7", "8", "9"]
    assert edge.assets["id"].tolist() == ["P1"]
    assert edge.equivalent["buses"] == 2
    with pytest.raises(NotFoundError, match="inside 1 - 2"):
        run.members(5)


def test_every_circuit_is_in_exactly_the_place_that_the_map_gives(reduced):
    run = reduced("case118", triangles=True, collapse_generators=True)
    homes = [(bus,) for bus in run.nodes()["id"]]
    homes += [tuple(sorted(pair)) for pair in run.edges()[["from_bus", "to_bus"]].to_numpy()]
    found = [(circuit, home) for home in homes for circuit in run.members(*home).circuits["id"]]
    mapped = [
        (row.circuit, tuple(bus for bus in (row.to_bus, row.to_bus2) if pd.notna(bus)))
        for row in run.circuit_map().itertuples()
    ]
    assert sorted(found) == sorted(mapped)


ANSWERS = {
    "where-is-bus": ({"bus": 6}, "home", [["1", "2"]]),
    "steps-of-bus": ({"bus": "6"}, "bus", ["6", "5"]),
    "inside-super-node": ({"bus": "4"}, "load_mw", [4, 4]),
    "largest-super-nodes": ({}, "buses", [3, 1, 1, 1]),
    "largest-meta-edges": ({}, "buses", [2]),
    "hidden-generators": ({}, "home", [["4"]]),
    "binding-circuits": ({}, "circuit", ["7"]),
    "where-is-asset": ({"asset": "P1"}, "home", [["1", "2"]]),
    "hidden-assets": ({}, "hidden", [1]),
}
ON_REGIONS = {
    "largest-regions": ("borders", [["2", "3", "4"]]),
    "inside-region": ("load_mw", [8]),
    "fictitious-buses": ("ports", [["2"], ["3"], ["4"]]),
}


@pytest.fixture(scope="module")
def studied(workspace, fresh):
    """Bus 1 and its buffer stay. Buses 5 and 6, with a generator, are the region beyond."""
    grid = electrical(
        [*complete(1, 2, 3, 4), (2, 5), (3, 5), (4, 6), (5, 6)], pv=[5], name=list("ABCDEE")
    )
    return workspace.reduce(grid, fresh(), study="bus:a", method="xward")


def test_the_cookbook_follows_a_bus_into_its_region(workspace, studied):
    found = workspace.query("where-is-bus", {"run": studied.name, "bus": 6}).iloc[0]
    assert (found["region"], sorted(found["home"])) == ("R1", ["2", "3", "4"])


def test_a_bus_may_be_given_by_its_name_where_that_is_unique(studied, fresh):
    assert studied.trace("b")["bus"] == studied.members("B").home[0] == "2"
    with pytest.raises(InputError, match=r"2 buses have the name 'E'.*5, 6"):
        studied.expand(fresh(), buses=["E"])


@pytest.mark.parametrize("name", recipes())
def test_the_cookbook(workspace, run, studied, name):
    page = (Path(__file__).parents[2] / "docs" / "cookbook.md").read_text()
    cypher = recipes()[name].cypher
    assert f"{recipes()[name].title} [`{name}`](../cypher/cookbook/{name}.cypher)" in page
    printed = re.findall(r"```cypher\n(.*?)\n```", page, re.DOTALL)
    assert printed and set(printed) <= {recipe.cypher for recipe in recipes().values()}
    if name == "neighbourhood":
        paths = workspace.query(cypher, {"run": run.name, "bus": "8"})["path"]
        assert {path["nodes"][-1]["properties"]["id"] for path in paths} == {"1", "2", "3"}
    elif name in ON_REGIONS:
        column, expected = ON_REGIONS[name]
        assert workspace.query(name, {"run": studied.name, "bus": 6})[column].tolist() == expected
    elif "grid" in recipes()[name].parameters:  # tests/revisions has their answers.
        assert workspace.query(name, dict.fromkeys(recipes()[name].parameters, "none")).empty
    else:
        parameters, column, expected = ANSWERS[name]
        assert workspace.query(name, parameters | {"run": run.name})[column].tolist() == expected


def test_queries_cannot_write(workspace):
    with pytest.raises(InputError, match="read-only"):
        workspace.query("CREATE (:Bus)")
