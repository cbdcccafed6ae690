"""The exact stages against PYPOWER and a dense Schur complement."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

from gridgraph.formats import read_grid
from tests.support import reference
from tests.support.grids import complete, electrical, random_grids


@pytest.mark.parametrize(
    "case", ["case14", "case33bw", "case70da", "case89pegase", "case300", "case1888rte"]
)
@pytest.mark.parametrize("collapse_generators", [False, True])
def test_exported_cases_are_exact(reduced, tmp_path, case, collapse_generators):
    run, full = reduced(case, collapse_generators=collapse_generators), read_grid(case)
    run.export(tmp_path / "ac.m")
    run.export(tmp_path / "dc.m", "dc")
    reference.assert_exact_equivalent(full, read_grid(tmp_path / "ac.m"))
    reference.assert_same_voltages(full, read_grid(tmp_path / "dc.m"), "dc", 1e-9)


@settings(max_examples=25)
@given(grid=random_grids)
def test_random_grids_are_exact(workspace, fresh, grid):
    run = workspace.reduce(grid, fresh())
    reference.assert_exact_equivalent(grid, run.equivalent())
    reference.assert_same_voltages(grid, run.equivalent("dc"), "dc", 1e-9)


def test_the_dc_equivalent_is_exact_for_any_injections(reduced):
    run, full = reduced("case89pegase"), read_grid("case89pegase")
    change = np.random.default_rng(1).normal(0, 80, len(full.buses))
    small = run.equivalent("dc")
    small = replace(
        small, buses=small.buses.assign(pd=small.buses["pd"] + run.accompanying("dc") @ change)
    )
    full = replace(full, buses=full.buses.assign(pd=full.buses["pd"] + change))
    reference.assert_same_voltages(full, small, "dc", 1e-9)


def test_the_accompanying_matrix_carries_any_currents(reduced):
    run, dense = reduced("case89pegase"), reference.matrix(read_grid("case89pegase"))
    voltage = np.random.default_rng(2).normal(size=(len(dense), 2)) @ [1, 1j]
    kept = (run.bus_map()["kind"] == "kept").to_numpy()
    reference.assert_same_matrix(
        run.accompanying() @ (dense @ voltage), run.admittance() @ voltage[kept]
    )


@pytest.mark.parametrize("options", [{}, {"triangles": True, "collapse_generators": True}])
def test_the_graph_holds_the_exported_admittances(reduced, options):
    run = reduced("case1888rte", **options)
    nodes, edges = run.nodes(), run.edges().query("meta")
    first, second = (
        pd.Index(nodes["id"]).get_indexer(edges[end]) for end in ("from_bus", "to_bus")
    )
    dense = reference.matrix(run.equivalent())
    assert np.allclose(edges["g_ft"] + 1j * edges["b_ft"], dense[first, second], rtol=1e-9)
    assert np.allclose(edges["g_tf"] + 1j * edges["b_tf"], dense[second, first], rtol=1e-9)
    assert np.allclose(edges["b_dc"], -reference.matrix(run.equivalent("dc"), "dc")[first, second])
    assert nodes["pd"].tolist() == run.equivalent().buses["pd"].tolist()
    assert nodes["buses"].sum() + edges["buses"].sum() == 1888


def test_a_run_read_back_gives_the_same_equivalent(workspace, reduced):
    run = reduced("case300", triangles=True)
    for table in ("buses", "branches", "generators"):
        again = getattr(workspace.run(run.name).equivalent(), table)
        pd.testing.assert_frame_equal(again, getattr(run.equivalent(), table), check_dtype=False)


def test_a_case_that_does_not_solve_still_gives_admittances_and_dc(workspace, fresh):
    grid = electrical([*complete(1, 2, 3, 4), (1, 5), (5, 2), (5, 6)], pd=[0, 0, 0, 0, 0, 9000.0])
    run = workspace.reduce(grid, fresh())
    assert run.info["converged"] is False
    assert any("does not solve" in note for note in run.info["notes"])
    expected = reference.schur_complement(reference.matrix(grid), np.arange(6) < 4)
    reference.assert_same_matrix(reference.matrix(run.equivalent()), expected)
    reference.assert_same_voltages(grid, run.equivalent("dc"), "dc", 1e-9)


@pytest.mark.parametrize("model", ["ac", "dc"])
def test_a_case_written_with_its_run_is_the_later_export(workspace, fresh, tmp_path, model):
    name, early, late = fresh(), tmp_path / "early" / "small.m", tmp_path / "small.m"
    workspace.reduce("case118", name, collapse_generators=True, out=early, model=model)
    workspace.run(name).export(late, model)
    assert early.read_bytes() == late.read_bytes()


def test_hidden_generators_out_of_service_are_named(workspace, fresh):
    grid = electrical([*complete(1, 2, 3, 4), (4, 5)], pv=[5])
    grid.generators.loc[1, "in_service"] = False
    run = workspace.reduce(grid, fresh())
    assert run.equivalent().generators["bus"].tolist() == ["1"]
    assert any("out of service" in note and "bus 5" in note for note in run.info["notes"])
