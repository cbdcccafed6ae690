"""What an update does with the snapshots that its run was built from."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridgraph.numeric.flow.network import Network
from gridgraph.reduction.small.snapshots import choose
from gridgraph.requests.reducing import ReductionOptions
from gridgraph.requests.reduction_fields import Stored
from tests.support.dispatch import congested_grid, load_table
from tests.support.edits import edited, rows

GRID = congested_grid(1, size=12, loops=8)
# The last two differ only in what the generator G2 has available.
TABLE = load_table(GRID, np.outer([0.8, 0.9, 0.9], GRID.buses["pd"])).assign(
    **{"pmax:G2": [60.0, 50.0, 40.0]}
)


def chosen_for(grid, earlier=None):
    table = TABLE if earlier is None else Stored("hours.csv", earlier.packed)
    options = ReductionOptions(buses=12, dispatch=True, snapshots=table)
    return choose(Network(grid), options, np.random.default_rng(0))


def test_none_is_lost_while_a_generator_is_out_and_its_values_come_back():
    out = chosen_for(edited(GRID, rows("off generator G2")), chosen_for(GRID))
    assert [each.label for each in out.snapshots] == ["0", "1", "2"]
    assert [note.split(": ")[-1] for note in out.notes] == ["generator G2."]
    back = chosen_for(GRID, out)
    assert [each.pmax[2] for each in back.snapshots] == [60, 50, 40] and not back.notes


def test_an_edit_that_the_snapshots_override_is_named():
    revised = edited(GRID, rows("scale bus 3 pd 2", "set generator G2 pmax 45"))
    (note,) = chosen_for(revised, chosen_for(GRID)).notes
    assert "in place of" in note and "pd of bus 3, pmax of generator G2." in note


def test_a_new_load_is_named_as_it_does_not_vary():
    revised = edited(GRID, rows("add bus 99 pd 5"))
    found = chosen_for(revised, chosen_for(GRID))
    assert [each.load[-1] for each in found.snapshots] == [5, 5, 5]
    assert [note.split(": ")[-1] for note in found.notes] == ["bus 99."]


def test_varied_loads_that_a_revision_cannot_meet_are_counted(workspace, fresh):
    grid = replace(GRID, branches=GRID.branches.assign(rate_a=1000.0))
    run = workspace.reduce(workspace.load(grid, fresh())["grid"], fresh(), buses=6, dispatch=True)
    # The four units in service must now give nine tenths of the case's load.
    least = 0.9 * (grid.buses["pd"] + grid.buses["gs"]).sum() / 4
    changes = pd.DataFrame(rows(f"set generator all pmin {least}"))
    updated = run.update(workspace.revise(run.grid, fresh(), changes=changes)["grid"])
    lost = run.info["dispatch"]["snapshots"] - updated.info["dispatch"]["snapshots"]
    assert lost > 10 and not any("cannot meet" in note for note in run.info["notes"])
    assert any(f"cannot meet them: {lost} of the 61" in note for note in updated.info["notes"])
