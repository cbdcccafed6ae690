"""The columns that an edit may name, and its value in that column's type."""

import math
from difflib import get_close_matches
from functools import cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gridgraph.columns import BUS_REFERENCES, TABLES, WORDS
from gridgraph.edits.edit import ELEMENTS, Holds, what_column_holds
from gridgraph.errors import InputError
from gridgraph.formats.cells import NumberReader, normalize_ids
from gridgraph.formats.edit_table.words import code_of
from gridgraph.formats.grid_tables import spellings_of
from gridgraph.formats.matpower.layout import cost_row
from gridgraph.formats.titles import Titles
from gridgraph.grid import Grid
from gridgraph.vocabulary import bus_id, listed


class Columns:
    """The columns that an edit of one kind of element may name. `holds` has them all."""

    def __init__(self, grid: Grid, element: str, numbers: NumberReader) -> None:
        self._numbers = numbers
        self._table = table = ELEMENTS[element]
        frame, schema = getattr(grid, table), TABLES[table]
        # A grid with no impedances cannot get them one at a time.
        optional = [
            name
            for name, spec in schema.items()
            if grid.electrical or not (spec.electrical or (table, name) == ("branches", "x"))
        ]
        self.holds = {name: what_column_holds(table, frame, name) for name in [*frame, *optional]}
        spellings = spellings_of(table)
        self._titles = Titles({name: spellings.get(name, ()) for name in self.holds})
        self.named = cache(self._named)

    def add(self, name: str, holds: str) -> None:
        self.holds[name] = holds
        self.named.cache_clear()

    def _named(self, title: str) -> str | None:
        return title if title in self.holds else self._titles.name_of(title)

    def get(self, title: Any) -> str:
        if column := self.named(str(title)):
            return column
        near = get_close_matches(str(title), self.holds, 1)
        advice = f"Is it {near[0]!r}?" if near else f"They have: {listed(self.holds, 30)}."
        raise InputError(f"the {self._table} have no column {str(title)[:60]!r}. {advice}")

    def amount(self, action: str, column: str, value: Any) -> float:
        if self.holds[column] != Holds.NUMBER or column == "type":
            raise InputError(f"{column} is not a quantity, so there is nothing to {action}.")
        amount = number_in(self._numbers, "value", value)
        if not math.isfinite(amount):
            raise InputError(f"{action} needs a finite number as its value.")
        return amount

    def typed(self, column: str, value: Any) -> Any:
        spec = TABLES[self._table].get(column)
        if value is None:
            if spec and (spec.required or spec.default is not None):
                raise InputError(f"there is no value for {column}.")
            return None
        holds = self.holds[column]
        if (self._table, column) == ("buses", "type"):
            return code_of(column, value, WORDS["type"])
        if holds == Holds.FLAG:
            return bool(code_of(column, value, WORDS["in_service"]))
        if holds == Holds.NUMBER:
            return number_in(self._numbers, column, value)
        if spec and column in ("cost", "cost_q"):
            cost_row(str(value), column)
        if spec and column in (*BUS_REFERENCES, "area", "zone"):
            return normalize_ids(pd.Series([value], dtype=object))[0]
        return value if isinstance(value, str) else bus_id(value)


def number_in(numbers: NumberReader, name: str, value: Any) -> float:
    if isinstance(value, Real):
        return value if type(value) is int else float(value)
    text = "" if value is None else str(value)
    return float(numbers.read(np.array([text], object), lambda _: name)[0])
