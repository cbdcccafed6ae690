"""A Grid as the fields of a MATPOWER case.

- Numbers read back bit for bit.
- `bus_id`, `branch_id` and `gen_id` hold the ids where those are not the case's own numbers, and
  `bus_area` and `bus_zone` the areas and zones that are not numbers.
- Where only some generators have a cost, the others get a zero cost.
"""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gridgraph.columns import BUS_REFERENCES, ISOLATED, TABLES
from gridgraph.formats.equivalent_parts import is_equivalent
from gridgraph.formats.matpower import layout
from gridgraph.formats.matpower.layout import MATRICES, Value
from gridgraph.grid import Grid
from gridgraph.references import EXPORT_NUMBER, bus_numbers, export_numbers

_END_SHUNTS = {
    "g_from": ("gs", "from_bus"),
    "b_from": ("bs", "from_bus"),
    "g_to": ("gs", "to_bus"),
    "b_to": ("bs", "to_bus"),
}
_COSTS = ("cost", "cost_q")
_NO_COST = [2.0, 0.0, 0.0, 2.0, 0.0, 0.0]
# From MATPOWER's own lists of fuels and unit types, which have no empty entry.
_KIND_OF_SOURCE = {"genfuel": "other", "gentype": "OT"}


def case_from_grid(grid: Grid) -> dict[str, Value]:
    grid = _with_kinds_of_sources(_with_end_shunts_at_buses(grid))
    numbers = pd.Series(export_numbers(grid.buses), index=pd.Index(grid.buses["id"]))
    grid = replace(grid, buses=grid.buses.drop(columns=EXPORT_NUMBER, errors="ignore"))
    fields: dict[str, Value] = {"version": "2", "baseMVA": np.array([[grid.base_mva]])}
    columns: dict[str, Value] = {}
    for name, matrix in MATRICES.items():
        frame = getattr(grid, matrix.table)
        if name == "dcline" and frame.empty:
            continue
        is_solved = any(column in frame for column in matrix.results)
        names = matrix.inputs + (matrix.results if is_solved else [])
        data = {column: _numbers(frame, column, matrix.table, numbers) for column in names}
        fields[name] = np.column_stack(list(data.values()))
        if matrix.costs and (costs := _costs(frame, matrix.table)) is not None:
            fields[matrix.costs] = costs
        if len(frame):
            columns |= _other_columns(name, frame, {"id": np.arange(1, len(frame) + 1)} | data)
    fields |= columns
    return fields | _extras(grid.extras, taken={*fields, *MATRICES, layout.JSON_FIELD})


def _with_kinds_of_sources(grid: Grid) -> Grid:
    generators = grid.generators
    is_source = is_equivalent(grid, generators)
    kinds = {
        column: generators[column].mask(is_source & generators[column].isna(), kind)
        for column, kind in _KIND_OF_SOURCE.items()
        if is_source.any() and column in generators and generators[column].dtype.kind == "O"
    }
    return replace(grid, generators=generators.assign(**kinds))


def _with_end_shunts_at_buses(grid: Grid) -> Grid:
    """MATPOWER's branches have no shunts of their own, so those in service go to the buses.

    The others stay with their branches, to be written as further fields.
    """
    buses, branches = grid.buses.copy(), grid.branches
    known = pd.Index(buses["id"])
    rows = {end: known.get_indexer(branches[end]) for end in ("from_bus", "to_bus")}
    alive = buses["type"].to_numpy() != ISOLATED
    live = branches["in_service"].to_numpy() & alive[rows["from_bus"]] & alive[rows["to_bus"]]
    for column, (shunt, end) in _END_SHUNTS.items():
        if column in branches:
            values = branches[column].fillna(0).to_numpy()
            buses[shunt] += np.bincount(rows[end], values * live * grid.base_mva, len(buses))
            branches = branches.drop(columns=column)
            if values[~live].any():
                branches[column] = np.where(live, 0.0, values)
    return replace(grid, buses=buses, branches=branches)


def _numbers(frame: pd.DataFrame, column: str, table: str, numbers: pd.Series) -> np.ndarray:
    if column not in frame:
        return np.full(len(frame), float(column in layout.LABELS))
    values = frame[column]
    if column == "id" or column in BUS_REFERENCES:
        return numbers.to_numpy(float)[numbers.index.get_indexer(values)]
    if column in layout.LABELS:
        codes, labels = pd.factorize(values.fillna(""))
        return np.where(labels == "0", 0.0, bus_numbers(labels))[codes]
    if column not in TABLES[table]:
        values = pd.to_numeric(values, errors="coerce").fillna(0)
    return values.to_numpy(float)


def _costs(frame: pd.DataFrame, table: str) -> np.ndarray | None:
    given = [name for name in _COSTS if name in TABLES[table] and name in frame]
    given = [name for name in given if frame[name].notna().any()]
    if not given:
        return None
    frame = frame.reindex(columns=["id", *_COSTS])
    rows = [
        _cost_row(text, f"The {name} of {id_!r} among the {table}")
        for name in _COSTS[: 2 if "cost_q" in given else 1]
        for id_, text in zip(frame["id"], frame[name], strict=True)
    ]
    width = max(map(len, rows))
    return np.array([row + [0.0] * (width - len(row)) for row in rows])


def _cost_row(text: Any, what: str) -> list[float]:
    return _NO_COST if pd.isna(text) or not text else layout.cost_row(text, what)


def _other_columns(name: str, frame: pd.DataFrame, data: dict[str, np.ndarray]) -> dict[str, Value]:
    """A field like `bus_name` for each column that the matrices do not hold."""
    fields: dict[str, Value] = {}
    elsewhere = {"gen": _COSTS, "dcline": _COSTS[:1]}.get(name, ())
    for column, values in frame.items():
        if column in elsewhere or values.isna().all():
            continue
        if column in data and (
            column not in layout.LABELS
            or values.tolist() == list(map(str, data[column].astype(np.int64).tolist()))
        ):
            continue
        is_bare = name == "gen" and column in layout.BARE_FIELDS
        field = column if is_bare else re.sub(r"[^A-Za-z0-9_]", "_", f"{name}_{column}")[:60]
        while field in fields:
            field += "_"
        if pd.api.types.is_numeric_dtype(values):
            fields[field] = values.to_numpy(float, na_value=np.nan)[:, None]
        else:
            pairs = zip(values.tolist(), values.isna().tolist(), strict=True)
            fields[field] = [["" if missing else str(value)] for value, missing in pairs]
    return fields


def _extras(extras: dict[str, Any], taken: set[str]) -> dict[str, Value]:
    fields, others = {}, {}
    for name, item in extras.items():
        value = _from_json(item) if layout.is_field_name(name) and name not in taken else None
        if value is not None and _same(layout.to_json(value), item):
            fields[name] = value
        else:
            others[name] = item
    return fields | ({layout.JSON_FIELD: json.dumps(others)} if others else {})


def _same(left: Any, right: Any) -> bool:
    """Equality under which NaN is itself."""
    return left == right or json.dumps(left) == json.dumps(right)


def _from_json(item: Any, in_cell: bool = False) -> Value | None:
    """The MATLAB value for a JSON value, or None where there is none."""
    if isinstance(item, str):
        return item
    if type(item) in (int, float):
        return np.array([[item]], float)
    if isinstance(item, dict) and item and not in_cell and all(map(layout.is_field_name, item)):
        struct = {name: _from_json(value) for name, value in item.items()}
        return None if any(value is None for value in struct.values()) else struct
    if not isinstance(item, list) or not all(isinstance(row, list) and row for row in item):
        return None
    if len({len(row) for row in item}) > 1:
        return None
    if all(type(cell) in (int, float) for row in item for cell in row):
        return np.array(item, float) if item else np.zeros((0, 0))
    cells = [[_from_json(cell, in_cell=True) for cell in row] for row in item]
    return None if any(cell is None for row in cells for cell in row) else cells
