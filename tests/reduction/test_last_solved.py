"""A workspace solves a grid's base case once, and never uses it for other tables or options."""

import pandas as pd
import pytest

import gridgraph
from gridgraph.numeric.flow.base_case import BaseCase
from tests.support.graph import write


@pytest.fixture
def solved(monkeypatch):
    networks, solve = [], BaseCase.solve

    def counted(network):
        networks.append(network)
        return solve(network)

    monkeypatch.setattr(BaseCase, "solve", counted)
    return networks


def assert_as_in_a_new_workspace(run):
    with gridgraph.connect() as other:
        expected = other.run(run.name).equivalent()
    pd.testing.assert_frame_equal(run.equivalent().buses, expected.buses)


def test_a_second_reduction_does_not_solve_again(workspace, fresh, solved):
    grid = workspace.load("case57", fresh())["grid"]
    with gridgraph.connect() as own:
        users_own = own.reduce(grid, fresh(), stop_after="degree1").equivalent().buses
        users_own.loc[:, "pd"] = 0.0
        second = own.reduce(grid, fresh())
    assert len(solved) == 1
    assert_as_in_a_new_workspace(second)


def test_other_limits_and_other_tables_are_solved_anew(workspace, fresh):
    grid = workspace.load("case118", fresh())["grid"]
    first = workspace.reduce(grid, fresh())
    assert_as_in_a_new_workspace(workspace.reduce(grid, fresh(), reactive_limits=True))
    assert_as_in_a_new_workspace(workspace.reduce(grid, fresh()))
    write(workspace, "MATCH (bus:Bus {grid: $grid, id: '117'}) SET bus.pd = 90.0", grid=grid)
    edited = workspace.reduce(grid, fresh())
    assert_as_in_a_new_workspace(edited)
    assert not edited.equivalent().buses["va"].equals(first.equivalent().buses["va"])
