"""A large grid is committed in parts, and still is either whole or absent."""

import pytest

from gridgraph import progress
from gridgraph.formats import read_grid
from tests.store.test_grids import assert_same_grid
from tests.support.graph import leftovers, write
from tests.support.grids import electrical

CASE = "case_RTS_GMLC"
MARKS = "MATCH (mark:Gridgraph {key: 'loading:' + $name}) RETURN mark"
KILLED_LOAD = """
CREATE (:Gridgraph {key: 'loading:' + $name, grid: $name, when: datetime() - duration($age)})
FOREACH (row IN range(1, $buses) | CREATE (:Bus {grid: $name, id: 'left' + row, grid_row: row}))
"""


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr("gridgraph.store.parts._BUSES_PER_TRANSACTION", 10)
    monkeypatch.setattr("gridgraph.store.grids._ROWS_PER_PART", 20)
    monkeypatch.setattr("gridgraph.store.catalog._NODES_PER_DELETE", 30)


def is_marked(workspace, name):
    return not workspace.query(MARKS, {"name": name}).empty


def test_it_loads_and_is_deleted_whole(workspace, fresh):
    name = fresh()
    write(workspace, KILLED_LOAD, name=name, age="PT1S", buses=3)
    workspace.load(CASE, name)
    assert_same_grid(workspace.grid(name), read_grid(CASE))
    assert not is_marked(workspace, name)
    workspace.delete_grid(name)
    assert leftovers(workspace, name) == 0
    assert workspace.query("MATCH (g:Generator {grid: $name}) RETURN g", {"name": name}).empty


@pytest.mark.parametrize("table", ["buses", "branches", "generators"])
def test_an_interruption_leaves_nothing(workspace, fresh, table):
    name = fresh()

    def interrupt(activity, fraction):
        if activity == f"Loading {table}" and fraction > 0:
            assert name not in set(workspace.grids()["grid"]) and is_marked(workspace, name)
            raise KeyboardInterrupt

    with progress.listening(interrupt), pytest.raises(KeyboardInterrupt):
        workspace.load(CASE, name)
    assert leftovers(workspace, name) == 0 and not is_marked(workspace, name)


def test_parts_that_all_meet_at_two_buses(workspace, fresh):
    """Neo4j locks a bus to add a circuit, and takes a further lock when its 50th comes."""
    grid = electrical([(hub, bus) for bus in range(3, 150) for hub in (1, 2)])
    assert_same_grid(workspace.grid(workspace.load(grid, fresh())["grid"]), grid)


def test_a_later_load_clears_what_a_kill_has_left_and_nothing_else(workspace, fresh):
    abandoned, recent, used_since = fresh(), fresh(), fresh()
    workspace.load("case9", used_since)
    write(workspace, KILLED_LOAD, name=abandoned, age="PT2H", buses=40)
    write(workspace, KILLED_LOAD, name=recent, age="PT1M", buses=2)
    write(workspace, KILLED_LOAD, name=used_since, age="PT2H", buses=0)
    workspace.load(CASE, fresh())
    assert leftovers(workspace, abandoned) == 0 and not is_marked(workspace, abandoned)
    assert leftovers(workspace, recent) == 2 and is_marked(workspace, recent)
    assert len(workspace.grid(used_since).buses) == 9 and not is_marked(workspace, used_since)
