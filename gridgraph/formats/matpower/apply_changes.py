"""A grid after one label of a MATPOWER change table, as MATPOWER's `apply_changes` defines it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

from gridgraph.columns import BUS_REFERENCES, TABLES
from gridgraph.errors import InputError, NotFoundError
from gridgraph.formats.matpower.change_table import notes_on_rows, read_change_table
from gridgraph.formats.matpower.layout import MATRICES, cost_row, number_text
from gridgraph.formats.places import at
from gridgraph.grid import Grid
from gridgraph.vocabulary import listed

_OPERATIONS: dict[str, Callable[[Any, float], Any]] = {
    "replace": lambda old, value: np.full(np.shape(old), value),
    "scale": lambda old, value: old * value,
    "add": lambda old, value: old + value,
}
_NOT_QUANTITIES = ("id", "area", "zone", *BUS_REFERENCES)
_POLYNOMIAL = 2
# In place of a cost's column, these change its function as a whole.
_COST_AXIS, _POWER_AXIS = -1, -2


def with_change_table(grid: Grid, path: str | Path, label: str | None) -> Grid:
    """The label may be left out if the table has only one. Changes apply in their order."""
    changes = read_change_table(path)
    if not grid.electrical:
        raise InputError(f"{path} is for a MATPOWER case, and this grid has no impedances.")
    labels = changes["label"].unique().tolist()
    if label is None and len(labels) > 1:
        raise InputError(
            f"{path} holds {len(labels):,} separate sets of changes. "
            f"Choose one with --label: {listed(labels)}."
        )
    if label is not None and label not in labels:
        raise NotFoundError(f"{path} has no label {label!r}, only {listed(labels)}.")
    case = _Case(grid)
    for change in changes[changes["label"] == (label or labels[0])].itertuples():
        # What is not finite is refused below.
        with at(f"{changes.attrs['place']} {change.Index}"), np.errstate(all="ignore"):
            case.apply(change)
    places = {table: f"{path}: after the changes, row of the {table}" for table in TABLES}
    numbered = {name: frame.set_axis(frame.index + 1) for name, frame in case.tables.items()}
    changed = Grid.from_tables(**numbered, base_mva=grid.base_mva, places=places)
    notes = *changes.attrs["notes"], *notes_on_rows(changes, grid)
    return replace(changed, extras=grid.extras, notes=notes)


class _Case:
    def __init__(self, grid: Grid) -> None:
        self.tables = {table: getattr(grid, table).copy() for table in TABLES}
        self._buses, self._generators = self.tables["buses"], self.tables["generators"]

    def apply(self, change: Any) -> None:
        """`change` is a row of `read_change_table`."""
        kind = change.table.removeprefix("area_")
        table = {"load": "buses", "gencost": "generators"}.get(kind) or MATRICES[kind].table
        chosen = self._chosen(table, change)
        if kind == "load":
            self._change_load(chosen, change)
        elif kind == "gencost":
            self._change_costs("cost", chosen, lambda row: _changed_cost(row, change))
        elif change.field is None or change.field in _NOT_QUANTITIES:
            raise InputError(f"column {change.column} of the {kind} table cannot be changed.")
        else:
            frame = self.tables[table]
            # A column that is all zeros, such as a ramp rate, is not kept in a grid.
            old = frame.get(change.field, pd.Series(0.0, frame.index)).astype(float)
            frame[change.field] = old.mask(chosen, _OPERATIONS[change.change](old, change.value))

    def _chosen(self, table: str, change: Any) -> np.ndarray:
        frame = self.tables[table]
        if change.table.startswith("area_"):
            in_area = self._buses.get("area", pd.Series(index=self._buses.index)) == str(change.row)
            if not in_area.any():
                raise NotFoundError(f"there is no area {change.row} in this grid.")
            ends = ["id"] if table == "buses" else [e for e in BUS_REFERENCES if e in TABLES[table]]
            return frame[ends].isin(self._buses["id"][in_area].tolist()).any(axis=1).to_numpy()
        if change.row > len(frame):
            raise NotFoundError(f"there is no row {change.row} among the {len(frame):,} {table}.")
        return (np.arange(len(frame)) + 1 == change.row) | (change.row == 0)

    def _change_load(self, at: np.ndarray, change: Any) -> None:
        """A dispatchable load is a generator that only consumes. A code below 0 scales costs."""
        code, buses, units = abs(change.column), self._buses, self._generators
        if not 1 <= code <= 6:
            raise InputError(f"{change.column} is not CT_LOAD_ALL_PQ or the like.")
        of_fixed, of_dispatchable, with_reactive = code % 3 != 0, code % 3 != 2, code <= 3
        is_load = units["in_service"].astype(bool) & (units["pmin"] < 0) & (units["pmax"] == 0)
        is_load = (is_load & units["bus"].isin(buses["id"][at])).to_numpy()
        fixed, dispatchable = buses["pd"][at].sum(), -units["pmin"][is_load].sum()
        factor = change.value
        if change.change != "scale":
            total, scaled = fixed + dispatchable, fixed * of_fixed + dispatchable * of_dispatchable
            wanted = change.value + total * (change.change == "add")
            if scaled == 0 and wanted != total:
                raise InputError(f"there is no such load there to scale to {wanted:g} MW.")
            factor = (wanted - (total - scaled)) / scaled if scaled else 1.0
        if of_fixed:
            buses.loc[at, ["pd", "qd"] if with_reactive else ["pd"]] *= factor
        if of_dispatchable and is_load.any():
            units.loc[is_load, ["pg", "pmin", *["qg", "qmin", "qmax"] * with_reactive]] *= factor
            if change.column < 0:
                for column in ["cost", *["cost_q"] * (with_reactive and "cost_q" in units)]:
                    self._change_costs(column, is_load, lambda row: _resized(row, factor))

    def _change_costs(
        self, column: str, chosen: np.ndarray, changed: Callable[[np.ndarray], np.ndarray]
    ) -> None:
        units = self._generators
        for row in np.flatnonzero(chosen):
            text, what = units.get(column, {}).get(row), f"the cost of generator {units['id'][row]}"
            if pd.isna(text):
                raise InputError(f"{what} is not given, so it cannot be changed.")
            numbers = changed(np.array(cost_row(text, what)))
            if not np.isfinite(numbers).all():
                raise InputError(f"{what} would not be finite.")
            units.loc[row, column] = " ".join(map(number_text, numbers.tolist()))
            cost_row(units.loc[row, column], f"{what}, once changed,")


def _changed_cost(row: np.ndarray, change: Any) -> np.ndarray:
    if change.column in (_COST_AXIS, _POWER_AXIS) and change.change != "replace":
        is_scaled = change.change == "scale"
        factor, shift = (change.value, 0.0) if is_scaled else (1.0, change.value)
        return _moved(row, change.column, factor, shift)
    if not 1 <= change.column <= len(row):
        raise InputError(f"column {change.column} of a cost cannot be changed in this way.")
    row[change.column - 1] = _OPERATIONS[change.change](row[change.column - 1], change.value)
    return row


def _resized(row: np.ndarray, factor: float) -> np.ndarray:
    return _moved(_moved(row, _COST_AXIS, factor, 0.0), _POWER_AXIS, factor, 0.0)


def _moved(row: np.ndarray, axis: int, factor: float, shift: float) -> np.ndarray:
    """A cost row whose curve is stretched and then shifted along one axis."""
    head, curve = row[:4], row[4:].copy()
    if head[0] != _POLYNOMIAL:  # The points are pairs of power and cost.
        along = curve[1::2] if axis == _COST_AXIS else curve[::2]
        along[:] = along * factor + shift
    elif axis == _COST_AXIS:
        curve *= factor
        curve[-1:] += shift
    elif factor == 0:
        raise InputError("a cost cannot be scaled to no power at all.")
    elif len(curve):
        rising = Polynomial(curve[::-1])(Polynomial([-shift, 1]) / factor).coef
        curve = np.pad(rising, (0, len(curve) - len(rising)))[::-1]
    return np.r_[head, curve]
