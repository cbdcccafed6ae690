"""Tables of edits, without a database."""

from dataclasses import replace

import pandas as pd
import pytest

from gridgraph.edits.side_effects import notes_on_side_effects
from gridgraph.errors import InputError
from gridgraph.formats import read_grid
from gridgraph.formats.edit_table import read_edits
from tests.support.edits import assert_same_grid, edited, rows
from tests.support.grids import complete, electrical, topology


@pytest.fixture(scope="module")
def grid():
    """A ring of four, with a double circuit from 1 to 2 and a spur from 4 to 5."""
    circuits = [(1, 2), (1, 2), (2, 3), (3, 4), (4, 1), (4, 5)]
    return electrical(circuits, pv=[3], area=["A", "A", "B", "B", "B"])


def test_each_action(grid):
    table = rows(
        "open circuit 1-2-2",
        "set circuit 3 rating 250",
        "scale bus area:B load 1.5",
        "scale bus 5 pd 2",
        "increase generator 2 pg -1",
        "remove line 4-3",
        "add bus 6 kv 20",
        {"action": "add", "element": "circuit", "from": 6, "to": 5, "X": 0.1},
    )
    after = edited(grid, table)
    circuits = after.branches.set_index("id")
    assert circuits["in_service"].to_dict() == {n: n != "2" for n in "123567"}
    assert circuits["rate_a"].tolist() == [0, 0, 250, 0, 0, 0]
    assert circuits.loc["7", ["from_bus", "to_bus", "x", "r"]].tolist() == ["6", "5", 0.1, 0]
    assert after.buses["pd"].tolist() == [4, 4, 6, 6, 12, 0]
    assert after.buses["qd"].tolist() == [1.5, 1.5, 2.25, 2.25, 2.25, 0]
    assert after.generators["pg"].tolist() == [6, 5]
    assert_same_grid(edited(grid, table[::-1]), after)


def test_a_bus_comes_back_as_it_was(grid):
    off = edited(grid, rows("off bus 3", "off bus 5"))
    assert off.buses["type"].tolist() == [3, 1, 4, 1, 4]
    assert_same_grid(edited(off, rows("on bus 3", "on bus 5", "on bus 1")), grid)


def test_a_table_as_a_spreadsheet_saves_it(grid, tmp_path):
    path = tmp_path / "edits.csv"
    head = "Week 12\n\nAction;From Bus;To Bus;Ckt;Rate A;Ticket\n"
    path.write_text(head + "Set;2;1;2;99,5;T-1\nOutage;4;5;;;T-2\n", encoding="utf-16")
    branches = edited(grid, path).branches
    assert branches["rate_a"].tolist() == [0, 99.5, 0, 0, 0, 0]
    assert branches["in_service"].tolist() == [True] * 5 + [False]
    assert f"{path}: these columns are not used: Ticket." in read_edits(path, grid)[1]


def test_a_table_that_only_names_circuits_lists_outages(grid):
    edits, notes = read_edits(pd.DataFrame({"circuit": [3, "4-5"]}), grid)
    assert [(edit.id, edit.action, edit.value) for edit in edits] == [
        ("3", "switch", False),
        ("6", "switch", False),
    ]
    assert notes == ["The table has no column 'action', so each row is an outage."]


def test_further_tables_follow_their_rows():
    case = replace(read_grid("case9"), extras={"if": {"map": [[1.0, 5.0]], "lims": [[1, -9, 9]]}})
    assert edited(case, rows("remove circuit 2")).extras["if"]["map"] == [[1, 4]]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (["off circuit 99"], "row 1: there is no circuit '99'"),
        (["off circuit 1-2"], "row 1: there are 2 circuits between the buses 1 and 2"),
        (["off bus 1", "remove bus 5"], "row 2: removing bus 5 would leave circuit 6 without a"),
        (["set circuit 3 to_bus 9"], "row 1: to_bus '9' is not among the buses"),
        (["set bus 2 pd 1", "set bus 2 pd 2"], r"set pd to 1.0 \(The table, row 1\) and set pd"),
        (["off circuit 3", "on circuit 2-3"], "circuit 3 conflict: switch off .* and switch on"),
        (["scale bus all pd 2", "set bus 2 pd 2"], "Two edits of bus 2 conflict"),
        (["remove circuit 3", "set circuit 3 x 1"], "Two edits of circuit 3 conflict: remove"),
        (["add bus 2 pd 5"], "there is already a bus '2'"),
        (["add circuit 9 from_bus 1"], "the new circuit 9 needs a value for to_bus and x"),
        (["set bus 2 pdd 5"], "the buses have no column 'pdd'. Is it 'pd'"),
        (["set bus 2 pd lots"], "row 1: pd is 'lots', not a number"),
        (["set bus 2 pd inf"], "row 1: pd is inf, not a finite number"),
        (["set bus 2 pd"], "there is no value for pd"),
        (["set circuit 2 x"], "row 1: x is empty"),
        (["set bus 2 type 7"], "type is '7', not one of"),
        (["set bus 2 id 7"], "an id cannot change"),
        (["set generator 1 cost 5"], "not a MATPOWER cost row"),
        (["scale bus 2 area 2"], "area is not a quantity"),
        (["scale bus area:C pd 2"], "'area:C' matches no bus"),
        (["switch circuit 3"], "switch needs the value on or off"),
        (["remove circuit 3 rate_a"], "remove takes away a whole circuit"),
        (["shift bus 2"], "action is 'shift', not one of switch"),
        (["off pylon 2"], "element is 'pylon', not one of bus"),
        ([{"id": 1, "from_bus": 4, "to_bus": 5}], "id means circuit 1, but from_bus is '4'"),
        ([{"id": 1, "circuit": 6}], "id means circuit 1, but circuit is '6'"),
        ([{"id": 3, "rate_a": 100}], "there is no column 'action'"),
    ],
)
def test_a_bad_edit_names_its_row_and_its_cause(grid, table, message):
    with pytest.raises(InputError, match=message):
        edited(grid, rows(*table))


def test_a_grid_with_no_impedances_takes_none():
    ring = topology([(1, 2), (2, 3), (3, 1)])
    assert len(edited(ring, [{"action": "add", "from_bus": 1, "to_bus": 2}]).branches) == 4
    with pytest.raises(InputError, match="no column 'x'"):
        edited(ring, rows("set circuit 1 x 0.1"))


def test_a_split_is_told(grid):
    def notes(*table):
        return notes_on_side_effects(grid, edited(grid, rows(*table)))

    assert notes("off circuit 3") == notes("off bus 5", "increase generator 1 pg -4") == []
    assert "the slack must give 6.0 MW more" in notes("off generator 2")[0]
    assert notes("off circuit 3", "off circuit 4", "off circuit 6") == [
        "This revision splits the grid: it cuts off bus 3, with 4.0 MW of load and 6.0 MW of "
        "generation.",
        "This revision splits the grid: it cuts off bus 5, with 4.0 MW of load and no generator.",
    ]
    assert notes("add bus 6") == [
        "Nothing joins bus 6 to the rest of the grid.",
        "Added with no kv, which other tools need: bus 6.",
    ]
    assert "no slack" in notes("off bus 1")[0]
    assert "No generator is in service at the slack bus 1," in notes("off generator 1")[0]


def test_each_value_in_a_rules_list_must_match():
    grid = electrical(complete(1, 2, 3), area=["1", "2", "3"])
    assert edited(grid, rows("set bus area:1,3 pd 9")).buses["pd"].tolist() == [9, 4, 9]
    with pytest.raises(InputError, match="row 1: 'area:33' matches no bus"):
        edited(grid, rows("set bus area:1,33 pd 9"))


def test_a_rating_or_a_tap_of_zero_is_none_and_not_a_number():
    grid = electrical([(1, 2, {"rate_a": 100.0}), (2, 3), (1, 3, {"tap": 0.98})])

    def after(edit):
        return edited(grid, rows(edit)).branches[edit.split()[3]].tolist()

    assert after("increase circuit all rate_a 50") == [150, 0, 0]
    assert after("increase circuit all tap 0.01") == [0, 0, 0.99]
    assert after("increase circuit 2 tap 0.0125") == [0, 1.0125, 0.98]
    assert after("scale circuit 2 tap 1.02") == [0, 1.02, 0.98]
    with pytest.raises(InputError, match="row 1: circuit 2 has no rate_a to increase"):
        after("increase circuit 2 rate_a 50")
    for edit in ("increase circuit 1 rate_a -150", "scale circuit all rate_a 0"):
        with pytest.raises(InputError, match=r"row 1: this takes the rate_a of circuit 1 to"):
            after(edit)
