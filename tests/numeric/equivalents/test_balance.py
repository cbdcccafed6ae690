"""The balance check passes a right equivalent, and says where and by how much one is wrong."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx

from gridgraph.limits import MAX_MISMATCH_MW
from gridgraph.numeric.equivalents.balance import base_case_mismatch, imbalance
from gridgraph.numeric.equivalents.equivalent import Equivalent
from gridgraph.numeric.equivalents.ward import ward
from gridgraph.numeric.flow.network import Network
from gridgraph.numeric.flow.powerflow import Voltages
from tests.numeric.by_hand import bare, chain, hiding, hiding_at_random, line, roots, star
from tests.support import reference
from tests.support.grids import random_grids


def spoiled(exact, table, row, column, by):
    """An equivalent whose method gets one value of the AC case wrong."""

    def method(exact):
        reduced = ward(exact, "ac")
        wrong = getattr(reduced.case, table).copy()
        wrong.loc[row, column] += by
        return replace(reduced, case=replace(reduced.case, **{table: wrong}))

    return Equivalent(exact, method=method)


@settings(max_examples=20)
@given(grid=random_grids, seed=st.integers(0, 10**6))
def test_any_ward_equivalent_balances(grid, seed):
    equivalent = Equivalent(hiding_at_random(grid, seed))
    for model in ("ac", "dc"):
        assert base_case_mismatch(equivalent, model).max() < 1e-6


@pytest.mark.parametrize("column", ["pd", "qd"])
@pytest.mark.parametrize("row", [0, 1, 2], ids=["slack", "pv", "pq"])
def test_a_wrong_load_shows_at_its_bus_even_where_a_generator_would_make_it_up(row, column):
    exact = hiding(star(pv=[2], pd={4: 30}, qd={4: 10}), 4)
    mismatch = base_case_mismatch(spoiled(exact, "buses", row, column, 0.002), "ac")
    assert_allclose(mismatch, 0.002 * np.eye(3)[row], atol=1e-7)
    assert mismatch.max() > MAX_MISMATCH_MW


def test_a_wrong_branch_shows_at_both_its_ends():
    # With no load both ends are at 1.02 pu. A false shift s puts 2 V sin(s / 2) across x = 0.4.
    mismatch = base_case_mismatch(spoiled(hiding(chain(), 2), "branches", 0, "shift", 60), "ac")
    assert mismatch.tolist() == approx([100 * 1.02**2 / 0.4] * 2)


def test_the_sum_misses_the_base_case_and_the_ratios_do_not():
    # 100 MW pass along 1, 2, 3, 4. With bus 3 put at the angle of bus 2, the last line has
    # 0.05 + 0.2 across it and carries 0.25 / 0.2 = 125 MW, which is 25 too many at both ends.
    grid = bare(line(1, 2, 0.1), line(2, 3, 0.05), line(3, 4, 0.2), pd={4: 100})
    exact, root = hiding(grid), roots(grid, {3: 2})
    assert base_case_mismatch(Equivalent(exact, root), "dc").tolist() == approx([0, 25, 25])
    for model in ("ac", "dc"):
        assert base_case_mismatch(Equivalent(exact, root, by_ratio=True), model).max() < 1e-6


def dc_imbalance(grid, angles, rounding=0.0, dispatched=False):
    voltages = Voltages(np.ones(len(angles)), np.array(angles))
    return imbalance(Network(grid), voltages, rounding, "dc", dispatched=dispatched).tolist()


def test_given_angles_that_miss_a_load():
    # 50 MW over 0.1 and 0.3 need the angles -0.05 and -0.2. At -0.23 the last line carries 60 MW.
    grid = chain(pd={3: 50})
    assert dc_imbalance(grid, [0, -0.05, -0.2]) == [0, 0, 0]
    assert dc_imbalance(grid, [0, -0.05, -0.23]) == approx([0, 10, 10])


def test_rounded_angles_are_no_imbalance():
    # An error of 0.003 across 0.3 is 1 MW, which angles with two decimals may well have.
    grid, angles = chain(pd={3: 50}), [0, -0.05, -0.203]
    assert dc_imbalance(grid, angles) == approx([0, 1, 1])
    assert dc_imbalance(grid, angles, rounding=0.005) == [0, 0, 0]


def test_a_generator_may_give_anything_unless_it_is_dispatched():
    # With all angles at zero nothing flows, though the generator at bus 3 is scheduled for 6 MW.
    assert dc_imbalance(chain(pv=[3]), [0.0, 0, 0]) == [0, 0, 0]
    assert dc_imbalance(chain(pv=[3]), [0.0, 0, 0], dispatched=True) == approx([0, 0, 6])


def test_pypowers_solution_balances_its_own_case_and_not_another():
    grid = star(pd={4: 30}, qd={4: 10})
    phasor = reference.voltages(grid).to_numpy()
    solution = Voltages(np.abs(phasor), np.angle(phasor))
    assert not imbalance(Network(grid), solution, 0, "ac", dispatched=True).any()
    # 3 MW and 4 Mvar more are 5 MVA.
    other = Network(star(pd={4: 33}, qd={4: 14}))
    assert imbalance(other, solution, 0, "ac", dispatched=True).tolist() == approx([0, 0, 0, 5])
