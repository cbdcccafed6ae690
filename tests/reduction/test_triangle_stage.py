"""Triangles in the graph, and both aggregations."""

from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridgraph.errors import InputError, SolveError
from gridgraph.formats import read_grid
from tests.support import reference
from tests.support.grids import complete, electrical, meshed_grids, topology


@settings(max_examples=20)
@given(
    grid=meshed_grids,
    max_degree=st.integers(3, 9),
    max_kv=st.sampled_from([None, 110.0]),
    seed=st.integers(0, 99),
)
def test_merges_keep_to_the_limits_and_leave_no_triangle(
    workspace, fresh, grid, max_degree, max_kv, seed
):
    exact = workspace.reduce(grid, fresh())
    run = workspace.reduce(grid, fresh(), max_degree=max_degree, max_kv=max_kv, seed=seed)
    before, graph = exact.to_networkx(), exact.to_networkx()
    high = exact.bus_map()[grid.buses["kv"] > (max_kv or np.inf)]
    barred = {*high["to_bus"], *high["to_bus2"]}

    def allowed(base, one, other):
        return (
            all(graph.has_edge(*side) for side in combinations((base, one, other), 2))
            and all(
                graph.degree[bus] <= max_degree and bus not in barred for bus in (base, one, other)
            )
            and all("kept" not in graph.nodes[bus] for bus in (one, other))
        )

    for _, merge in run.collapses().query("stage == 'triangles'").groupby("step"):
        (base,) = set(merge["into"])
        assert allowed(base, *merge["bus"])
        for bus in merge["bus"]:
            graph = nx.contracted_nodes(graph, base, bus, self_loops=False)
    assert not any(allowed(base, *pair) for base in graph for pair in combinations(graph[base], 2))

    root = run.bus_map().set_index("bus")["to_bus"]
    joined = {frozenset((root[a], root[b])) for a, b in before.edges if root[a] != root[b]}
    assert {frozenset(edge) for edge in run.to_networkx().edges} == joined
    assert len(run.edges()) == len(joined) == run.info["edges"]
    reference.assert_same_voltages(grid, run.equivalent())
    reference.assert_same_voltages(grid, run.equivalent("dc"), "dc", 1e-9)


def test_the_sum_form_is_pt_y_p(reduced):
    exact = reduced("case300", collapse_generators=True)
    run = reduced("case300", collapse_generators=True, aggregation="sum")
    root = run.bus_map().set_index("bus")["to_bus"][exact.nodes()["id"]]
    merge = np.eye(len(run.nodes()))[pd.Index(run.nodes()["id"]).get_indexer(root)]
    for model in ("ac", "dc"):
        expected = merge.T @ reference.matrix(exact.equivalent(model), model) @ merge
        reference.assert_same_matrix(reference.matrix(run.equivalent(model), model), expected)
    assert run.info["aggregation"] == "sum" and not run.info["exact"]


@pytest.mark.parametrize("case", ["case300", "case1888rte"])
def test_the_ratio_form_reproduces_the_base_case(reduced, tmp_path, case):
    run = reduced(case, triangles=True, collapse_generators=True)
    run.export(tmp_path / "case.m")
    reference.assert_same_voltages(read_grid(case), read_grid(tmp_path / "case.m"))
    assert any("approximate" in note and "ratio" in note for note in run.info["notes"])


def test_provenance_runs_through_all_three_stages(reduced):
    run = reduced("case300", triangles=True, collapse_generators=True)
    bus_map = run.bus_map()
    merged = set(bus_map["bus"][bus_map["kind"] == "triangle"])
    traces = [run.trace(bus) for bus in bus_map["bus"][bus_map["stage"] == "degree1"]]
    longest = max(traces, key=lambda trace: len({step["stage"] for step in trace["steps"]}))
    assert {step["stage"] for step in longest["steps"]} == {"degree1", "degree2", "triangles"}
    assert any(step["bus"] in merged for step in longest["steps"])
    assert longest["bus"] in set(run.members(*longest["home"]).buses["id"])


@pytest.mark.parametrize(
    ("grid", "options", "error", "message"),
    [
        ("case118", {"max_degree": 2}, InputError, "at least 3"),
        ("case118", {"ensemble": -5}, InputError, "at least 1"),
        ("case118", {"triangles": True, "stop_after": "degree1"}, InputError, "no stage"),
        ("case57", {"max_kv": 138}, InputError, "no nominal voltages"),
        (topology(complete(1, 2, 3, 4)), {"max_angle_error": 1}, InputError, "no impedances"),
        (electrical([(1, 2)], pd=9000.0), {"max_angle_error": 1}, SolveError, "does not solve"),
    ],
)
def test_bad_options_store_nothing(workspace, fresh, grid, options, error, message):
    name = fresh()
    with pytest.raises(error, match=message):
        workspace.reduce(grid, name, **options)
    assert name not in set(workspace.runs()["run"])
