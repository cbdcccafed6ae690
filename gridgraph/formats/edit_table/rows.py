"""From each row of a table to its edits."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from gridgraph.edits.edit import ELEMENTS, EXTRAS, GRID, Action, Edit
from gridgraph.edits.matching import next_numbers
from gridgraph.errors import InputError
from gridgraph.formats.cells import NumberReader
from gridgraph.formats.edit_table.finding import Finder
from gridgraph.formats.edit_table.values import Columns, number_in
from gridgraph.formats.edit_table.words import (
    ACTIONS,
    ELEMENT_WORDS,
    OFF,
    ON,
    TITLES,
    Row,
    is_switched_on,
    needed,
    word_in,
)
from gridgraph.formats.places import at
from gridgraph.formats.titles import header_key
from gridgraph.grid import Grid
from gridgraph.vocabulary import listed


class RowReader:
    def __init__(self, grid: Grid, place: str, delimiter: str) -> None:
        self._grid, self._place, self._label = grid, place, place.rpartition(",")[0]
        self._finder, self._numbers = Finder(grid), NumberReader(delimiter)
        self._columns = {element: Columns(grid, element, self._numbers) for element in ELEMENTS}
        self._added: dict[str, set[str]] = {element: set() for element in ELEMENTS}
        self._used_titles = set(TITLES)
        self.notes: list[str] = []

    def edits(self, table: pd.DataFrame) -> list[Edit]:
        if table.empty:
            return []
        if "action" not in table:
            table = self._as_outages(table)
        cells = table.astype(object).where(table.notna() & (table != ""), None)
        rows = [
            (f"{self._place} {line}", {k: v for k, v in row.items() if v is not None})
            for line, row in zip(table.index, cells.to_dict("records"), strict=True)
        ]
        edits: list[Edit] = []
        # A row may act on a column or an element that a later row adds.
        for step in (self._understand, self._number_new_element, self._edits_of):
            for place, row in filter(lambda each: each[1], rows):
                # Other causes may start with a column's title, which keeps its capital.
                with at(place, lambda cause: cause.replace("There ", "there ", 1)):
                    edits += step(place, row) or ()
        if unused := [title for title in table if title not in self._used_titles]:
            self.notes.append(f"{self._label}: these columns are not used: {listed(unused, 12)}.")
        return edits

    def _as_outages(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table that only names elements lists outages. One with values must say what to do."""
        further = [title for title in table if title not in TITLES]
        has_values = {"column", "value"} & set(table) or any(
            columns.named(title) not in (None, "name")
            for columns in self._columns.values()
            for title in further
        )
        if has_values or not {"id", "circuit", "from_bus", "generator"} & set(table):
            raise InputError(
                f"{self._label}: there is no column 'action', to say what each row does: "
                f"{', '.join(ACTIONS)}. The columns are: {listed(table.columns, 20)}."
            )
        self.notes.append(f"{self._label} has no column 'action', so each row is an outage.")
        is_blank = table.isna().all(axis=1)
        kinds = {} if {"element", "generator"} & set(table) else {"element": "circuit"}
        return table[~is_blank].assign(action=OFF, **kinds)

    def _understand(self, place: str, row: Row) -> None:
        """Put the row's action and element in their usual words, and note what it adds."""
        action = row["action"] = word_in(row, "action", ACTIONS)
        if "element" not in row:
            implied = {"circuit": "circuit", "from_bus": "circuit", "generator": "generator"}
            implied |= {"machine_id": "generator", "bus": "bus"}
            row["element"] = next((implied[title] for title in implied if title in row), None)
        element = row["element"] = word_in(row, "element", ELEMENT_WORDS)
        if element == GRID:
            return
        if "id" not in row and element in row and not (element == "circuit" and "from_bus" in row):
            row["id"] = row.pop(element)
        if action == Action.ADD and "id" in row:
            self._added[element].add(row["id"])
        if action == Action.ADD_COLUMN:
            row["value"] = word_in(row, "value", dict.fromkeys(("number", "flag", "text"), ""))
            self._columns[element].add(str(needed(row, "column")), row["value"])

    def _number_new_element(self, place: str, row: Row) -> None:
        element = row["element"]
        if row["action"] == Action.ADD and "id" not in row and element not in ("bus", GRID):
            taken = pd.Series([*self._finder.ids(element), *self._added[element]], dtype=str)
            (row["id"],) = next_numbers(taken, 1)
            self._added[element].add(row["id"])
            self.notes.append(f"{place}: the new {element} has the id {row['id']}.")

    def _edits_of(self, place: str, row: Row) -> list[Edit]:
        action, element = row["action"], row["element"]
        if element == GRID:
            return [self._grid_edit(place, row)]
        if action in (Action.ADD_COLUMN, Action.REMOVE_COLUMN):
            column = self._columns[element].get(needed(row, "column"))
            return [Edit(place, action, element, None, column, row.get("value"))]
        ids, in_bulk = self._targets(row)
        changes: list[tuple[str | None, Any]]
        if action in (Action.SWITCH, ON, OFF):
            action, changes = Action.SWITCH, [(None, is_switched_on(row))]
        elif action == Action.REMOVE:
            if "column" in row:
                raise InputError(
                    f"remove takes away a whole {element}, so it takes no column. To empty a "
                    "cell, set it with no value."
                )
            changes = [(None, None)]
        else:
            changes = list(self._values(row))
            if not changes and action != Action.ADD:
                raise InputError(f"{action} needs a column and a value.")
        return [
            Edit(place, action, element, id_, column, value, in_bulk)
            for id_ in ids
            for column, value in changes or [(None, None)]
        ]

    def _targets(self, row: Row) -> tuple[list[str], bool]:
        """The ids that a row acts on, and whether a rule chose them."""
        element, finder = row["element"], self._finder
        if "id" not in row:
            return [finder.by_place(element, row)], False
        if row["id"] in self._added[element]:
            return [row["id"]], False
        if row["id"] not in finder.ids(element) and (chosen := finder.by_rule(element, row["id"])):
            return chosen, True
        found = finder.by_name(element, row["id"])
        finder.check_same(element, found, row)
        return [found], False

    def _values(self, row: Row) -> Iterator[tuple[str, Any]]:
        """From `column` and `value`, and from cells under the titles of the grid's own columns."""
        action, element, columns = row["action"], row["element"], self._columns[row["element"]]
        given = []
        if "column" in row:
            is_load = element == "bus" and header_key(str(row["column"])) == "load"
            names = ["pd", "qd"] if is_load and action == Action.SCALE else [row["column"]]
            given += [(columns.get(name), row.get("value")) for name in names]
        elif "value" in row:
            raise InputError("there is a value, but no column for it.")
        for title in [title for title in row if title not in TITLES or action == Action.ADD]:
            column = None if title in ("action", "element", "id") else columns.named(title)
            is_remark = column == "name" and ("column" in row or action == Action.SCALE)
            if column and title not in ("column", "value") and not is_remark:
                given.append((column, row[title]))
                self._used_titles.add(title)
        for column, value in given:
            if column == "id":
                raise InputError(f"an id cannot change. Remove the {element}, and add another.")
            if action in (Action.SCALE, Action.INCREASE):
                yield column, columns.amount(action, column, value)
            else:
                yield column, columns.typed(column, value)

    def _grid_edit(self, place: str, row: Row) -> Edit:
        column, value = str(needed(row, "column")), row.get("value")
        if row["action"] != Action.SET or not (column == "base_mva" or column.startswith(EXTRAS)):
            raise InputError(f"of the grid itself, only base_mva and {EXTRAS}NAME can be set.")
        if column == "base_mva":
            value = number_in(self._numbers, column, needed(row, "value"))
            if not 0 < value < float("inf"):
                raise InputError(f"base_mva must be a positive number, not {value:g}.")
        elif value is not None:
            try:
                value = json.dumps(json.loads(str(value)))
            except (ValueError, RecursionError):
                raise InputError(f"the value of {column} is not JSON.") from None
        return Edit(place, Action.SET, GRID, None, column, value)
