"""Shapes that reducers are known to get wrong. Buses 1 to 4 are a core that stays."""

import pandas as pd
import pytest

from gridgraph.formats import read_grid
from tests.support import reference
from tests.support.grids import complete, edge_set, electrical

CORE = complete(1, 2, 3, 4)
OPEN_CORE = [edge for edge in CORE if edge != (1, 2)]
BREAKER = {"r": 0.0, "x": 0.0, "b": 0.0}

SHAPES = {
    "two chains with the same ends": [*OPEN_CORE, (1, 5), (5, 2), (2, 6), (6, 7), (7, 1)],
    "opposite directions with taps": [
        *OPEN_CORE,
        (5, 1, {"tap": 1.04}),
        (1, 5, {"tap": 0.97}),
        (2, 5, {"tap": 1.02}),
    ],
    "parallel phase shifters": [*OPEN_CORE, (1, 5, {"shift": 4.0}), (5, 1, {"shift": 3.0}), (5, 2)],
    "a shifter beside a line": [*OPEN_CORE, (1, 5, {"shift": 8.0, "r": 0.02}), (1, 5), (5, 2)],
    "a double circuit in a chain": [*OPEN_CORE, (1, 5), (5, 6), (5, 6), (6, 2)],
    "an equivalent beside a real line": [*CORE, (1, 5), (5, 2)],
    "a tree that peels in many rounds": [*CORE, (4, 5), (5, 6), (5, 7), (7, 8), (7, 9), (9, 10)],
    "a tree with taps and charging": [*CORE, (5, 4, {"tap": 1.05}), (5, 6, {"b": 0.4})],
    "a three-winding transformer at the border": [
        *OPEN_CORE,
        (1, 5, {"x": 0.08, "tap": 1.02}),
        (2, 5, {"x": -0.004}),
        (6, 5, {"x": 0.12, "tap": 0.98}),
    ],
    "a zero pivot in a sound piece": [
        *OPEN_CORE,
        (1, 5, {"r": 0.0, "x": 0.05, "b": 0.0}),
        (5, 6, {"r": 0.0, "x": -0.05, "b": 0.0}),
        (6, 2),
    ],
    "a circuit from a bus to itself": [*CORE, (4, 5), (5, 5, {"tap": 1.01})],
    "a circuit out of service": [*CORE, (4, 5), (5, 3, {"in_service": False}), (5, 6)],
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(workspace, fresh, tmp_path, shape):
    grid = electrical(SHAPES[shape], gs=0.0, bs=0.0)
    run = workspace.reduce(grid, fresh(), out=tmp_path / "case.m")
    assert run.nodes()["id"].tolist() == ["1", "2", "3", "4"]
    assert len(run.edges()) == len(edge_set(run.edges())) == 6
    reference.assert_exact_equivalent(grid, read_grid(tmp_path / "case.m"))
    reference.assert_same_voltages(grid, run.equivalent("dc"), "dc", 1e-9)


def test_a_real_line_beside_an_equivalent_keeps_its_id_and_rating(workspace, fresh):
    grid = electrical([(1, 2, {"rate_a": 70.0}), *OPEN_CORE, (1, 5), (5, 2)])
    branches = workspace.reduce(grid, fresh()).equivalent().branches.set_index("id")
    assert branches.loc["1", "rate_a"] == 70
    assert branches.loc["meta:1-2", "rate_a"] == 0


@pytest.mark.parametrize("beside", [[], [(5, 6)]], ids=["alone", "beside a line"])
def test_a_closed_breaker_acts_as_one_bus(workspace, fresh, beside):
    grid = electrical([*OPEN_CORE, (1, 5), (6, 2), (5, 6, BREAKER), *beside])
    fused = electrical(
        [*OPEN_CORE, (1, 5), (5, 2)],
        pd=[4, 4, 4, 4, 8],
        qd=[1.5, 1.5, 1.5, 1.5, 3],
        gs=[0.1, 0.1, 0.1, 0.1, 0.2],
        bs=[0.5, 0.5, 0.5, 0.5, 1 + len(beside)],  # the shorted line still charges
    )
    run = workspace.reduce(grid, fresh())
    reference.assert_same_voltages(fused, run.equivalent())
    assert any("Zero impedance" in note for note in run.info["notes"])
    reference.assert_same_voltages(fused, run.expand(fresh(), buses=[5]).equivalent())


def test_a_piece_in_resonance_keeps_a_bus_and_says_why(workspace, fresh):
    lossless = {"r": 0.0, "b": 0.0}
    chain = [(1, 5, lossless | {"x": 0.05}), (5, 2, lossless | {"x": -0.05}), (3, 6)]
    run = workspace.reduce(electrical([*CORE, *chain], gs=0.0, bs=0.0), fresh())
    assert run.nodes()["id"].tolist() == ["1", "2", "3", "4", "5"]
    assert run.trace(5)["reason"] == "resonance"
    assert any("resonance" in note and "bus 5" in note for note in run.info["notes"])


def test_slack_and_pv_buses_keep_their_types(workspace, fresh):
    grid = electrical([*CORE, (4, 5), (5, 6), (3, 7)], slack=[6], pv=[7])
    small = workspace.reduce(grid, fresh()).equivalent()
    assert small.buses.set_index("id")["type"][["6", "7"]].tolist() == [3, 2]
    reference.assert_exact_equivalent(grid, small)


def test_hvdc_terminals_and_small_islands_stay(workspace, fresh):
    link = pd.DataFrame({"from_bus": [5], "to_bus": [7], "pf": [10.0]})
    grid = electrical([*CORE, (4, 5), (6, 7), (7, 8), (9, 10)], slack=[1, 6, 9], dclines=link)
    small = workspace.reduce(grid, fresh(), collapse_generators=True).equivalent()
    assert small.buses["id"].tolist() == ["1", "2", "3", "4", "5", "6", "7", "9"]
    assert small.dclines["pf"].tolist() == [10]
    reference.assert_exact_equivalent(grid, small)


def test_reducing_a_reduced_case(workspace, reduced, fresh, tmp_path):
    first = reduced("case300")
    first.export(tmp_path / "once.m")
    again = workspace.reduce(tmp_path / "once.m", fresh())
    assert again.stages["buses"].nunique() == 1
    further = workspace.reduce(tmp_path / "once.m", fresh(), collapse_generators=True)
    assert len(further.nodes()) < len(first.nodes())
    reference.assert_exact_equivalent(read_grid("case300"), further.equivalent())
