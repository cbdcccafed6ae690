"""Tables whose rows stand at buses, lists with an entry for each row, and tables not known.

The layouts are those of MATPOWER, PowerModels, PowerModelsACDC and MatACDC.

A field such as `gen_data` goes over the remaining rows, and an equivalent's row gets NaN or empty
text. DC and three-phase networks, text and single numbers are unchanged. Any other table is left
out, since it may refer to rows or buses. So is a MOST list that names a hidden generator.
"""

import math
import re
from contextlib import suppress
from typing import Any, NamedTuple

from gridgraph.grid import Grid
from gridgraph.references.change import (
    GONE,
    NOT_UNDERSTOOD,
    Change,
    UnusableError,
    as_json,
    as_matrix,
    as_rows,
    ids_by_number,
)

# The extras' entry for PowerModels' "%column_names%" comments: each field's names, as one text.
COLUMN_NAMES = "column_names"

Table = list[list[Any]]


class _Equipment(NamedTuple):
    reason: str  # for keeping its buses
    bus_columns: tuple[int, ...]  # where the file does not name its columns
    least_width: int = 0  # A narrower table is another tool's, and names no AC bus.


_EQUIPMENT = {
    "ne_branch": _Equipment("candidate branch", (0, 1)),
    "storage": _Equipment("storage", (0,)),
    "switch": _Equipment("switch", (0, 1)),
    "buslink": _Equipment("three-phase link", (1,)),
    # PowerModelsACDC names a converter's AC bus among the converters, MatACDC among the DC buses.
    **dict.fromkeys(("convdc", "dcconv", "convdc_ne"), _Equipment("converter", (1,), 30)),
    **dict.fromkeys(("busdc", "dcbus", "busdc_ne"), _Equipment("converter", (1,), 9)),
}
# Parts of DC and three-phase networks, which have buses of their own.
_SELF_CONTAINED = re.compile(r"branchdc(_ne)?|dcbranch|lc|(bus|line|xfmr|load|gen|shunt)3p")
_PREFIXES = {"bus": "buses", "branch": "branches", "gen": "generators", "dcline": "dclines"}
_COSTS = {"gencost": "generators", "dclinecost": "dclines"}
# MOST's lists of the generators of each kind.
_GENERATOR_LISTS = re.compile(r"i(ess|wind|solar|coal|hydro|ng|nuke|oil|syncgen)")
_BUS_COLUMN = re.compile(r"(\w+_|[ft]|ref)?bus(_i|_id)?|busac_i", re.IGNORECASE)
_ROW_WORDS = re.compile(r"bus|branch|line|gen(?!eral)|slack|ref(?!er)|idx|index|row", re.IGNORECASE)


def buses_in_use(grid: Grid) -> dict[str, str]:
    """The buses of equipment that the grid carries without modelling it."""
    reasons: dict[str, str] = {}
    for name in (name for name in _EQUIPMENT if name in grid.extras):
        with suppress(UnusableError):
            ids, columns = ids_by_number(grid), _bus_columns(name, grid)
            numbers = [row[column] for row in grid.extras[name] for column in columns]
            buses = [ids[number] for number in numbers if number in ids]
            reasons |= dict.fromkeys(buses, _EQUIPMENT[name].reason)
    return reasons


def carry_areas(areas: Any, change: Change) -> Any:
    """Each area names a bus for its price. The bus that holds a hidden one takes its place."""
    table = as_matrix(areas, least_columns=2)
    stays = []
    for row in table:
        number = change.holder_number(row[1]) if change.is_bus(row[1]) else row[1]
        stays.append(number is not None)
        if number is None:
            change.notes.append(f"areas: area {row[0]:g} is left out, as its bus is gone.")
        else:
            row[1] = number
    return as_json(table[stays])


def carry_table(name: str, value: Any, change: Change) -> Any:
    """Any field that has no layout of its own in `opf`."""
    if _SELF_CONTAINED.fullmatch(name):
        return value
    if name in _COSTS:  # They are among the extras only if they do not fit their table.
        if change.moves_rows(_COSTS[name]):
            raise UnusableError("These costs are tied to no unit, and the units have changed.")
        return value
    if _GENERATOR_LISTS.fullmatch(name):
        return _carry_generator_list(value, change)
    if name in _EQUIPMENT:
        return _carry_equipment(name, change)
    if isinstance(value, list):
        return _carry_list(name, value, change)
    if _may_refer(name, value):
        raise UnusableError(NOT_UNDERSTOOD)
    return value


def _may_refer(name: str, value: Any) -> bool:
    """A list may, and so may a single number with a name like `slack_bus`."""
    if isinstance(value, dict):
        return any(_may_refer(f"{name}.{key}", item) for key, item in value.items())
    if isinstance(value, list):
        return bool(value)
    is_row_number = type(value) in (int, float) and value >= 1 and value % 1 == 0
    return is_row_number and bool(_ROW_WORDS.search(name))


def _carry_generator_list(value: Any, change: Change) -> Any:
    positions = change.positions["generators"]
    old_rows = as_matrix(value)
    new_rows = positions[as_rows(old_rows, len(positions))]
    if (new_rows == GONE).any():
        raise UnusableError("Some of the generators that are listed there are hidden.")
    return as_json(new_rows + 1.0)


def _table(value: Any) -> Table:
    is_rows = isinstance(value, list) and all(isinstance(row, list) for row in value)
    if not is_rows or len({len(row) for row in value}) != 1:
        raise UnusableError(NOT_UNDERSTOOD)
    return value


def _column_names(name: str, grid: Grid) -> list[str]:
    all_names = grid.extras.get(COLUMN_NAMES)
    return str(all_names.get(name, "")).split() if isinstance(all_names, dict) else []


def _bus_columns(name: str, grid: Grid) -> list[int]:
    """The columns of the equipment `name` that hold the numbers of AC buses."""
    table, layout = _table(grid.extras[name]), _EQUIPMENT[name]
    width = len(table[0])
    if names := _column_names(name, grid):
        columns = [at for at, title in enumerate(names) if _BUS_COLUMN.fullmatch(title)]
    else:
        columns = list(layout.bus_columns) if width >= layout.least_width else []
    if not columns and not layout.least_width:
        columns = list(layout.bus_columns)
    if any(at >= width or type(row[at]) not in (int, float) for row in table for at in columns):
        raise UnusableError(NOT_UNDERSTOOD)
    return columns


def _rows_that_stay(name: str, change: Change) -> list[bool]:
    columns = _bus_columns(name, change.full)
    return [
        all(change.new_number(row[at]) or not change.is_bus(row[at]) for at in columns)
        for row in change.full.extras[name]
    ]


def _carry_equipment(name: str, change: Change) -> Table:
    """Equipment cannot move to another bus, so it goes with a hidden one."""
    columns, stays = _bus_columns(name, change.full), _rows_that_stay(name, change)
    if not all(stays):
        change.notes.append(f"{name}: rows at hidden buses are left out ({stays.count(False):,}).")
    table = [list(row) for row, kept in zip(change.full.extras[name], stays, strict=True) if kept]
    for row in table:
        for at in columns:
            row[at] = change.new_number(row[at]) or row[at]
    return table


def _lists_buses_in_another_order(rows: Table, grid: Grid) -> bool:
    listed = [row[0] for row in rows if type(row[0]) in (int, float)]
    numbers = list(ids_by_number(grid))
    return listed != numbers and sorted(listed) == sorted(numbers)


def _carry_list(name: str, value: Any, change: Change) -> Table:
    """A field such as `gen_data` or `storage_extra` has a row for each row of the table named."""
    rows, extras = _table(value), change.full.extras
    if any(map(_BUS_COLUMN.fullmatch, _column_names(name, change.full))):
        raise UnusableError(NOT_UNDERSTOOD)
    for owner in _EQUIPMENT:
        if name.startswith(f"{owner}_") and len(_table(extras.get(owner))) == len(rows):
            stays = _rows_that_stay(owner, change)
            return [row for row, kept in zip(rows, stays, strict=True) if kept]
    table = _PREFIXES.get(name.partition("_")[0])
    if table is None or len(change.positions[table]) != len(rows):
        raise UnusableError(NOT_UNDERSTOOD)
    if table == "buses" and _lists_buses_in_another_order(rows, change.full):
        raise UnusableError(NOT_UNDERSTOOD)
    blank = ["" if isinstance(cell, str) else math.nan for cell in rows[0]]
    new_rows = [list(blank) for _ in range(change.new_count(table))]
    for row, position in zip(rows, change.positions[table], strict=True):
        if position != GONE:
            new_rows[position] = row
    return new_rows
