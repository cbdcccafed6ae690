"""A run says that it is exact only if its exports balance at the full grid's solution."""

import pytest

from gridgraph.formats import read_grid
from gridgraph.numeric.equivalents import ward
from gridgraph.studies.verdict import what_is_exact
from tests.support import reference
from tests.support.grids import complete, electrical

CHAIN = [*complete(1, 2, 3, 4), (1, 5), (5, 6), (6, 2)]


def test_the_figure_is_stored(workspace, reduced):
    info = workspace.run(reduced("case118").name).info
    assert info["exact"] and 0 < info["mismatch_mw"] < 1e-6


def test_a_wrong_equivalent_is_not_called_exact(workspace, fresh, monkeypatch):
    right = ward.branch_table

    def with_a_slip(*arguments, **columns):
        table = right(*arguments, **columns)
        return table.assign(x=table["x"] * 1.01)

    monkeypatch.setattr(ward, "branch_table", with_a_slip)
    info = workspace.reduce(electrical(CHAIN), fresh()).info
    assert not info["exact"] and info["mismatch_mw"] > 1e-3
    assert "This run is not exact" in info["notes"][0]
    assert what_is_exact(info | {"notes": []}).startswith("Not exact")
    assert what_is_exact(info | {"mismatch_mw": 1e-9}).startswith("Exact in DC")


def test_the_papers_sum_gets_its_figure_and_no_alarm(reduced):
    info = reduced("case118", collapse_generators=True, aggregation="sum").info
    assert info["mismatch_mw"] > 1 and not any("not exact" in note for note in info["notes"])
    assert info["verdict"].startswith("Approximate even")


@pytest.mark.parametrize("reactance", [2.8e-17, 1e-12, 1e-9])
def test_a_nearly_zero_impedance_gives_the_voltages_of_a_breaker(
    workspace, fresh, tmp_path, reactance
):
    def with_reactance(x):
        return electrical([*CHAIN, (5, 7, {"r": 0.0, "x": x, "b": 0.0}), (7, 8)])

    run = workspace.reduce(with_reactance(reactance), fresh(), out=tmp_path / "small.m")
    assert run.info["exact"] and not any("resonance" in note for note in run.info["notes"])
    reference.assert_same_voltages(with_reactance(1e-6), read_grid(tmp_path / "small.m"))
