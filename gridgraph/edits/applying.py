"""A grid after a set of edits. Their order never matters, so two that depend on it conflict."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gridgraph import references
from gridgraph.columns import BUS_REFERENCES, ISOLATED, PQ, PV, TABLES
from gridgraph.edits.edit import ELEMENTS, EXTRAS, GRID, Action, Edit, Holds
from gridgraph.errors import InputError
from gridgraph.grid import Grid
from gridgraph.vocabulary import listed

_ARITHMETIC = (Action.SCALE, Action.INCREASE)
_ZERO_FOR_NONE = ("tap", "rate_a", "rate_b", "rate_c")
_UNTOUCHED = "After the edits"


def apply_edits(grid: Grid, edits: Iterable[Edit]) -> Grid:
    """Rows keep their order, and new ones come last. The ids that the edits name must exist."""
    by_element: dict[str, list[Edit]] = defaultdict(list)
    for edit in edits:
        by_element[edit.element].append(edit)
    tables = {
        element: _TableEdits(grid, element, by_element[element]) for element in reversed(ELEMENTS)
    }
    frames = {each.table: each.result() for each in tables.values()}
    _check_nothing_is_left_at(tables["bus"].removed, frames)
    frames["buses"] = tables["bus"].with_buses_switched_on(frames["buses"], frames["generators"])
    whole = {edit.column: edit.value for edit in _agreed(by_element[GRID])}
    base_mva = whole.pop("base_mva", grid.base_mva)
    try:
        # Each row's label is the place of its edit, so that a refusal names it.
        revised = Grid.from_tables(**frames, base_mva=base_mva, places=dict.fromkeys(frames, ""))
    except InputError as error:
        raise InputError(str(error).lstrip(": ")) from None
    extras, notes = references.carry_over(grid, revised, {})
    for column, text in whole.items():
        name = str(column).removeprefix(EXTRAS)
        if text is None:
            extras.pop(name, None)
        else:
            extras[name] = json.loads(text)
    notes += _notes_on_series(grid, by_element["generator"])
    return replace(revised, original=grid.original, extras=extras, notes=(*grid.notes, *notes))


def _notes_on_series(grid: Grid, edits: list[Edit]) -> list[str]:
    """A grid from PyPSA has its first snapshot's limits, which its series are scaled by."""
    edited = grid.generators["id"].isin([e.id for e in edits if e.column in ("pmin", "pmax")])
    if grid.original is None or not edited.any():
        return []
    notes = [
        "An edit of pmin or pmax is of PyPSA's first snapshot, and the generator's series follow "
        "in proportion. An extendable generator loses its series, and storage and links keep "
        "their size: change those in PyPSA."
    ]
    if len(idle := grid.generators["id"][edited & (grid.generators["pmax"] == 0)]):
        notes.append(
            f"In that snapshot nothing is available from generator {listed(idle)}. So scaling its "
            "pmax does nothing, and setting it replaces its series. Change its p_nom in PyPSA."
        )
    return notes


class _TableEdits:
    """The edits to one table. `added` and `removed` give each id's edit."""

    def __init__(self, grid: Grid, element: str, edits: list[Edit]) -> None:
        self.element, self.table = element, ELEMENTS[element]
        self._schema = TABLES[self.table]
        self._frame: pd.DataFrame = getattr(grid, self.table)
        self._column_edits = [edit for edit in edits if edit.id is None]
        self.added = {e.id: e for e in reversed(edits) if e.action == Action.ADD}
        self.removed = {e.id: e for e in edits if e.action == Action.REMOVE}
        self._new_ids = list(dict.fromkeys(e.id for e in edits if e.action == Action.ADD))
        # By column, then by id.
        self._cells: dict[str, dict[str, list[Edit]]] = defaultdict(lambda: defaultdict(list))
        self._switched_on: list[str] = []
        for edit in edits:
            if edit.id is None or edit.action == Action.REMOVE:
                continue
            if edit.id in self.removed:
                if not edit.in_bulk:
                    raise _conflict(self.removed[edit.id], edit)
            elif edit.action == Action.SWITCH:
                self._cells["type" if element == "bus" else "in_service"][edit.id].append(edit)
            elif edit.column:
                self._cells[edit.column][edit.id].append(edit)

    def result(self) -> pd.DataFrame:
        frame = self._with_new_rows(self._with_columns_edited(self._frame))
        ids = pd.Index(frame["id"])
        places = np.full(len(frame), _UNTOUCHED, object)
        for column, by_id in self._cells.items():
            rows = ids.get_indexer(list(by_id))
            values = frame[column].tolist() if column in frame else [None] * len(frame)
            for row, edits in zip(rows.tolist(), by_id.values(), strict=True):
                values[row] = self._value_after(edits, values[row])
                places[row] = edits[0].place
            frame = frame.assign(**{column: _like(values, self._frame.get(column))})
        places[len(self._frame) :] = [self.added[new].place for new in self._new_ids]
        return frame.set_axis(pd.Index(places))[~ids.isin(self.removed)]

    def with_buses_switched_on(self, buses: pd.DataFrame, generators: pd.DataFrame) -> pd.DataFrame:
        """A bus that comes back holds its voltage if it has a generator in service."""
        if not self._switched_on:
            return buses
        has_generator = buses["id"].isin(generators["bus"][generators["in_service"] > 0])
        is_pv = buses["id"].isin(self._switched_on).to_numpy() & has_generator.to_numpy()
        return buses.assign(type=np.where(is_pv, PV, buses["type"]))

    def _with_columns_edited(self, frame: pd.DataFrame) -> pd.DataFrame:
        gone = [e.column for e in self._column_edits if e.action == Action.REMOVE_COLUMN]
        frame = frame.drop(columns=gone)
        for edit in self._column_edits:
            if edit.action == Action.ADD_COLUMN:
                if edit.column in frame:
                    raise InputError(f"{edit.place}: there is already a column {edit.column!r}.")
                frame[edit.column] = np.nan if edit.value == Holds.NUMBER else None
        for edit in self._column_edits:
            if edit.column not in frame and edit.column in self._cells:
                raise _conflict(edit, next(iter(self._cells[edit.column].values()))[0])
        return frame

    def _with_new_rows(self, frame: pd.DataFrame) -> pd.DataFrame:
        if not self._new_ids:
            return frame
        if taken := frame["id"][frame["id"].isin(self._new_ids)].tolist():
            raise InputError(
                f"{self.added[taken[0]].place}: there is already a {self.element} {taken[0]!r}. "
                "To change it, use the action set or increase."
            )
        needed = [name for name, spec in self._schema.items() if spec.required and name != "id"]
        if self.element == "circuit" and "x" in frame:
            needed.append("x")
        for new in self._new_ids:
            if lacking := [name for name in needed if new not in self._cells.get(name, ())]:
                raise InputError(
                    f"{self.added[new].place}: the new {self.element} {new} needs a value for "
                    f"{' and '.join(lacking)}."
                )
        columns = {}
        for name, values in frame.items():
            default = self._schema[name].default if name in self._schema else None
            more = self._new_ids if name == "id" else [default] * len(self._new_ids)
            columns[name] = _like(values.tolist() + more, values)
        return pd.DataFrame(columns)

    def _value_after(self, edits: list[Edit], old: Any) -> Any:
        first = edits[0]
        if first.action in _ARITHMETIC:
            if other := next((edit for edit in edits if edit.action != first.action), None):
                raise _conflict(first, other)
            if self.element == "circuit" and first.column in _ZERO_FOR_NONE:
                return _calculated_unless_none(old, edits)
            return _calculated(old, edits)
        _agreed(edits)
        if first.action != Action.SWITCH or self.element != "bus":
            return first.value
        if first.value and old == ISOLATED:
            self._switched_on.append(str(first.id))
            return PQ
        return old if first.value else ISOLATED


def _calculated(old: Any, edits: list[Edit]) -> float | None:
    first = edits[0]
    if pd.isna(old):
        if first.in_bulk:
            return None
        raise InputError(
            f"{first.place}: {first.element} {first.id} has no {first.column} to {first.action}."
        )
    amounts = sorted(edit.value for edit in edits)  # Or the rounding would depend on their order.
    if first.action == Action.INCREASE:
        return old + sum(amounts)
    # No limit times nothing is nothing.
    return old * math.prod(amounts) if all(amounts) else 0.0


def _calculated_unless_none(old: Any, edits: list[Edit]) -> float | None:
    """A tap of 0 is a ratio of 1, and a rating of 0 is no limit. A rule leaves either as it is."""
    first = edits[0]
    if old == 0:
        edits = [edit for edit in edits if not edit.in_bulk]
        if not edits or (first.column != "tap" and first.action == Action.SCALE):
            return old
        if first.column != "tap":
            raise InputError(
                f"{edits[0].place}: circuit {first.id} has no {first.column} to increase, as 0 "
                "means no limit. Set it instead."
            )
        old = 1.0
    new = _calculated(old, edits)
    if new is not None and new <= 0 < old:
        raise InputError(
            f"{first.place}: this takes the {first.column} of circuit {first.id} to {new:g}, and "
            "it must stay above 0, which means none. To take it away, set it to 0."
        )
    return new


def _agreed(edits: list[Edit]) -> list[Edit]:
    """Edits that give a value may repeat one another, but not differ. Returns one of each."""
    first_of: dict[str | None, Edit] = {}
    for edit in edits:
        first = first_of.setdefault(edit.column if edit.element == GRID else None, edit)
        is_other_kind = edit.element == "bus" and (
            (edit.action == Action.SWITCH) != (first.action == Action.SWITCH)
        )
        if edit.action in _ARITHMETIC or is_other_kind or edit.value != first.value:
            raise _conflict(first, edit)
    return list(first_of.values())


def _conflict(one: Edit, other: Edit) -> InputError:
    subject = "the grid" if other.element == GRID else f"{other.element} {other.id}"
    return InputError(
        f"Two edits of {subject} conflict: {_said(one)} ({one.place}) and {_said(other)} "
        f"({other.place}). Leave one out, or make a revision for each."
    )


def _said(edit: Edit) -> str:
    if edit.action == Action.SWITCH:
        return f"switch {'on' if edit.value else 'off'}"
    if edit.action in (Action.REMOVE, Action.REMOVE_COLUMN) or edit.column is None:
        return f"{edit.action} {edit.column or ''}".strip()
    return (
        f"{edit.action} {edit.column} {'by' if edit.action in _ARITHMETIC else 'to'} {edit.value}"
    )


def _like(values: list[Any], before: pd.Series | None) -> pd.Series:
    """A column of these values. Whole numbers stay integers if they were."""
    column = pd.Series(values, dtype=object)
    kind = "O" if before is None else before.dtype.kind
    if kind in "if" and pd.api.types.infer_dtype(column, skipna=True) not in ("string", "boolean"):
        numbers = pd.to_numeric(column).astype(float)
        is_whole = kind == "i" and (numbers % 1 == 0).all() and (numbers.abs() < 2**63).all()
        return column.astype(np.int64) if is_whole else numbers
    return column.infer_objects()


def _check_nothing_is_left_at(
    removed: dict[str | None, Edit], frames: dict[str, pd.DataFrame]
) -> None:
    if not removed:
        return
    left: dict[str, list[str]] = defaultdict(list)
    for element, table in ELEMENTS.items():
        frame = frames[table]
        for end in (end for end in BUS_REFERENCES if end in TABLES[table]):
            for id_, bus in frame.loc[frame[end].isin(removed), ["id", end]].to_numpy():
                left[bus].append(f"{element} {id_}")
    for bus, elements in left.items():
        raise InputError(
            f"{removed[bus].place}: removing bus {bus} would leave {listed(elements)} without a "
            "bus. Remove or move each of them too, or switch the bus off instead."
        )
