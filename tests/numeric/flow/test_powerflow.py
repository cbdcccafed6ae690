"""Admittances and power flows against PYPOWER."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse

from gridgraph.errors import SolveError
from gridgraph.formats import read_grid
from gridgraph.numeric.flow.admittance import ac_matrix, dc_matrix
from gridgraph.numeric.flow.network import Network
from gridgraph.numeric.flow.powerflow import (
    ac_flows,
    dc_flows,
    factorize,
    roles,
    solve_ac,
    solve_dc,
    stressed,
)
from tests.support import reference
from tests.support.grids import electrical, random_grids


@settings(max_examples=40)
@given(grid=random_grids)
def test_matrices(grid):
    reference.assert_same_matrix(ac_matrix(Network(grid)).toarray(), reference.matrix(grid), 1e-13)
    reference.assert_same_matrix(
        dc_matrix(Network(grid)).toarray(), reference.matrix(grid, "dc"), 1e-13
    )


@pytest.mark.parametrize("case", ["case9", "case16ci", "case_RTS_GMLC", "case300", "case2383wp"])
def test_voltages_and_flows(case):
    grid = stressed(read_grid(case), 1.01)
    network, expected = Network(grid), reference.solved_case(grid)
    voltages = solve_ac(network)
    assert np.abs(voltages.phasor - reference.voltages(grid)).max() < 1e-8
    first, second = ac_flows(network, voltages)
    flows = np.c_[first.real, first.imag, second.real, second.imag]
    assert np.allclose(flows, expected["branch"][:, 13:17], atol=1e-5)
    expected = reference.solved_case(grid, "dc")["branch"][:, 13]
    assert np.allclose(dc_flows(network, solve_dc(network)), expected, atol=1e-7)


def test_islands_without_a_slack():
    network = Network(electrical([(1, 2), (3, 4), (4, 5), (6, 7)], pv=[4, 5]))
    role = roles(network)
    assert network.ids[role.slack].tolist() == ["1", "4"]
    assert network.ids[~role.supplied].tolist() == ["6", "7"]
    alone = reference.voltages(electrical([(1, 2)]))
    assert np.allclose(solve_ac(network).phasor[:2], alone, atol=1e-9)


def test_too_much_load_is_an_error():
    with pytest.raises(SolveError):
        solve_ac(Network(electrical([(1, 2)], pd=9000.0)))


@pytest.mark.parametrize("symmetric_pattern", [False, True])
def test_a_singular_pattern_is_an_error_and_no_crash(symmetric_pattern):
    """SuperLU itself ends the process on some of these."""
    for seed in range(60):
        rng = np.random.default_rng(seed)
        size = rng.integers(3, 40)
        dense = (rng.random((size, size)) < 2.5 / size) * rng.integers(-2, 3, (size, size)) * 1.0
        dense[:2] = 0
        dense[:2, 0] = 1
        with pytest.raises(SolveError, match="singular"):
            factorize(sparse.csc_array(dense), symmetric_pattern=symmetric_pattern)


def test_a_zero_on_the_diagonal_is_not_singular():
    factors = factorize(sparse.csc_array([[0.0, 2.0], [4.0, 1.0]]))
    assert factors.solve(np.array([2.0, 5.0])) == pytest.approx([1, 1])
