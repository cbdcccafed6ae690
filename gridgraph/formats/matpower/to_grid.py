"""A MATPOWER case's fields as a Grid.

- `bus`, `gen`, `branch` and `dcline` are the four tables, with equipment that is out of service.
- `gencost` and `dclinecost` become the columns `cost` and `cost_q`. Costs that do not fit their
  table stay in the extras, with a note.
- Capabilities, ramps and a solver's results become further columns, unless they are all zero.
  Results are carried and written back, but never computed again.
- `gentype`, `genfuel` and a field such as `bus_name` with a value for each row become columns.
- Every other field goes into the extras, with its `%column_names%` comment.
"""

import json
from typing import Any

import numpy as np
import pandas as pd

from gridgraph.columns import BUS_REFERENCES, TABLES
from gridgraph.errors import InputError
from gridgraph.formats.matpower import layout, pandapower_case
from gridgraph.formats.matpower.layout import MATRICES, Case, Value
from gridgraph.formats.matpower.placeholders import settle_placeholders
from gridgraph.formats.options import ReadOptions
from gridgraph.grid import Grid
from gridgraph.references import renumbered

_SOLVED_VERSION_1 = (("gen", 14), ("branch", 15), ("branch", 17))  # matrices and their widths
_MAX_COLUMNS = 50
# Equipment of MATPOWER's extensions and of PowerModels.
_UNMODELLED = ("busdc", "dcbus", "convdc", "dcconv", "storage", "switch", "bus3p", "buslink")


def grid_from_case(case: Case, options: ReadOptions) -> Grid:
    fields, notes = dict(case.fields), list(case.notes)
    for name in ("baseMVA", "bus", "gen", "branch"):
        if name not in fields:
            raise InputError(
                f"{case.source}: there is no mpc.{name}. The file is truncated, or is not a "
                "MATPOWER case."
            )
    base_mva = layout.to_json(fields.pop("baseMVA"))
    if not isinstance(base_mva, float) or not 0 < base_mva < np.inf:
        raise InputError(f"{case.source}: mpc.baseMVA must be one positive number.")
    is_old = _is_version_1(case)
    fields.pop("version", None)
    tables, places = {}, {}
    for name, matrix in MATRICES.items():
        place = f"{case.source}, line" if name in case.lines else f"{case.source}, mpc.{name} row"
        places[matrix.table] = place
        tables[matrix.table] = _table(case, name, fields.pop(name, None), place, is_old)
    pandapower_case.take_branch_shunts(fields, tables["branches"], case.source)
    notes += pandapower_case.take_the_rest(fields, tables, case.source, options)
    notes += settle_placeholders(tables, base_mva, places)
    numbers = tables["buses"]["id"]
    for name, matrix in MATRICES.items():
        frame = tables[matrix.table]
        if matrix.costs in fields:
            _take_costs(case, matrix.costs, fields, frame, notes)
        _take_columns(case, name, fields, frame)
    if unmodelled := [f"mpc.{name}" for name in _UNMODELLED if len(fields.get(name, ()))]:
        notes.append(f"{case.source}: kept, but not modelled: {', '.join(unmodelled)}.")
    if "bus_id" in case.fields:
        _rename_buses(tables, numbers, places)
    grid = Grid.from_tables(
        **tables, base_mva=base_mva, extras=_extras(case, fields), notes=notes, places=places
    )
    has_own_numbering = "bus_id" in case.fields or (numbers <= 0).any()
    return renumbered(grid, numbers.tolist()) if has_own_numbering else grid


def _is_version_1(case: Case) -> bool:
    version, generators = layout.to_json(case.fields.get("version")), case.fields["gen"]
    if version not in (None, "1", "2", 1, 2):
        raise InputError(f"{case.source}: case format {version!r:.20} is not version 1 or 2.")
    if version is None and isinstance(generators, np.ndarray):  # as MATPOWER's loadcase decides
        return generators.shape[1] < len(MATRICES["gen"].inputs)
    return version in ("1", 1)


def _table(case: Case, name: str, values: Value, place: str, is_old: bool) -> pd.DataFrame:
    matrix = MATRICES[name]
    if values is not None and not isinstance(values, np.ndarray):
        raise InputError(f"{case.source}: mpc.{name} is not a matrix of numbers.")
    if values is None or values.size == 0:
        values, index = np.zeros((0, matrix.least)), np.arange(0)
    else:
        index = case.lines.get(name, np.arange(0))
        index = index if len(index) == len(values) else np.arange(1, len(values) + 1)
    width, inputs = values.shape[1], matrix.inputs
    if width < matrix.least:
        raise InputError(
            f"{place} {index[0]}: mpc.{name} has {width} columns, but needs {matrix.least}."
        )
    names = inputs + matrix.results
    if is_old and (name, width) in _SOLVED_VERSION_1:
        names = inputs[: matrix.least] + matrix.results
    if width > _MAX_COLUMNS:
        raise InputError(
            f"{place} {index[0]}: mpc.{name} has {width:,} columns. Do its rows lack their ';'?"
        )
    names += [f"column_{number + 1}" for number in range(len(names), width)]
    columns = {}
    for column, data in zip(names, values.T, strict=False):
        if column in ("area", "zone") and np.isnan(data).any():
            columns[column] = data  # The Grid takes NaN as no label.
        elif column in BUS_REFERENCES or column in layout.LABELS:
            columns[column] = _labels(data, column, place, index)
        elif column in TABLES[matrix.table] or data.any():
            columns[column] = data
    return pd.DataFrame(columns, index=index)


def _labels(data: np.ndarray, column: str, place: str, index: np.ndarray) -> np.ndarray:
    whole = (np.abs(data) < 2**53) & (data == np.floor(data))
    if not whole.all():
        row = int(whole.argmin())
        value = layout.number_text(float(data[row]))
        raise InputError(f"{place} {index[row]}: {column} is {value}, not a whole number.")
    return data.astype(np.int64)


def _take_costs(
    case: Case, name: str, fields: dict[str, Value], frame: pd.DataFrame, notes: list[str]
) -> None:
    values, count = fields[name], len(frame)
    if isinstance(values, np.ndarray) and values.size == 0:
        del fields[name]
        return
    rows = values.tolist() if isinstance(values, np.ndarray) else [[]]
    lengths = [layout.cost_length(row) for row in rows]
    # A power flow needs no costs, so the case is still of use without them.
    if None in lengths:
        row = lengths.index(None)
        fault = f"row {row + 1} of mpc.{name} is not a valid cost"
    elif len(rows) not in ((count, 2 * count) if name == "gencost" else (count,)):
        fault = f"mpc.{name} has {len(rows)} rows for {count} units"
    else:
        costs = [
            " ".join(map(layout.number_text, row[:length]))
            for row, length in zip(rows, lengths, strict=True)
        ]
        frame["cost"] = costs[:count]
        if costs[count:]:
            frame["cost_q"] = costs[count:]
        del fields[name]
        return
    notes.append(f"{case.source}: {fault}, so it is kept as it is and tied to no unit.")


def _take_columns(case: Case, name: str, fields: dict[str, Value], frame: pd.DataFrame) -> None:
    """Make a column of each field like `bus_name` that has one value for each row."""
    for field in list(fields):
        is_bare = name == "gen" and field in layout.BARE_FIELDS
        column = field if is_bare else field.removeprefix(f"{name}_")
        if (column == field and not is_bare) or not column:
            continue
        if column in (*frame, *MATRICES[name].inputs) and column not in layout.LABELS:
            continue
        values = _one_for_each(fields[field], len(frame))
        if values is not None:
            frame[column] = values
            del fields[field]
        elif column == "id":
            raise InputError(
                f"{case.source}: mpc.{field} must have one id for each of the {len(frame):,} rows "
                f"of mpc.{name}."
            )


def _one_for_each(value: Value, count: int) -> Any:
    if isinstance(value, np.ndarray) and value.shape in ((count, 1), (1, count)):
        return value.ravel()
    if isinstance(value, list) and (len(value) == 1 or len(value) == count):
        cells = [cell for row in value for cell in row]
        if len(cells) == count and all(isinstance(cell, str) for cell in cells):
            return [cell or None for cell in cells]
    return None


def _rename_buses(
    tables: dict[str, pd.DataFrame], numbers: pd.Series, places: dict[str, str]
) -> None:
    """Make the other tables refer to buses by the ids of `mpc.bus_id`."""
    if len(repeated := numbers[numbers.duplicated()]):
        raise InputError(
            f"{places['buses']} {repeated.index[0]}: the bus number {repeated.iloc[0]} is repeated."
        )
    known, ids = pd.Index(numbers), tables["buses"]["id"].to_numpy()
    for table, frame in tables.items():
        for end in BUS_REFERENCES:
            if end in TABLES[table]:
                rows = known.get_indexer(frame[end])
                if len(unknown := frame[end][rows < 0]):
                    raise InputError(
                        f"{places[table]} {unknown.index[0]}: {end} '{unknown.iloc[0]}' is not "
                        "among the buses."
                    )
                frame[end] = ids[rows]


def _extras(case: Case, fields: dict[str, Value]) -> dict[str, Any]:
    try:
        as_json = dict(json.loads(fields.pop(layout.JSON_FIELD, "{}")))
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{case.source}: mpc.{layout.JSON_FIELD} is damaged.") from error
    extras = layout.to_json(fields) | as_json
    if isinstance(extras.get("freq"), float):  # MATPOWER's own name for it
        extras.setdefault("frequency", extras["freq"])
    return extras
