"""Outages as a table: a row for each circuit, generator or bus, grouped by `name`."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from gridgraph.equipment import Equipment
from gridgraph.errors import InputError
from gridgraph.formats.frames import table_from
from gridgraph.formats.places import at_line
from gridgraph.grid import Grid
from gridgraph.numeric.flow.network import Network
from gridgraph.numeric.outages.outage import Outage

_TITLES = {
    "name": ("outage", "contingency", "label", "outage name", "contingency name"),
    "circuit": ("circuit id", "branch", "branch id", "line", "line id", "ckt"),
    "generator": ("generator id", "gen", "gen id", "unit", "machine"),
    "bus": ("bus id", "bus number"),
    "from_bus": ("from", "from bus number", "fbus"),
    "to_bus": ("to", "to bus number", "tbus"),
}
_TABLES = {"circuit": "branches", "generator": "generators", "bus": "buses"}

Row = dict[str, Any]


def read(source: Path | pd.DataFrame, network: Network) -> tuple[list[Outage], list[str]]:
    table = table_from(source, _TITLES, (), list(_TITLES))
    place, notes = table.attrs["place"], list(table.attrs["notes"])
    label = place.rpartition(",")[0]
    if not {"circuit", "generator", "bus", "from_bus"} & set(table):
        raise InputError(
            f"{label}: there is no column 'circuit' or 'generator'. "
            f"The columns are: {', '.join(table.columns)[:1000]}."
        )
    if others := [title for title in table if title not in _TITLES]:
        notes.append(f"{label}: these columns are not used: {', '.join(others)}.")

    equipment = Equipment(network.grid)
    outages: dict[object, Outage] = {}
    for line, cells in zip(table.index, table.filter(_TITLES).to_dict("records"), strict=True):
        row = {title: cell for title, cell in cells.items() if pd.notna(cell) and cell != ""}
        with at_line(place, line):
            part = _outage_in(row, equipment, network)
        key = part.name.casefold() if part.name else line
        outages[key] = outages[key].and_also(part) if key in outages else part
    return list(outages.values()), notes


def as_rows(outages: Iterable[Outage], grid: Grid) -> list[dict[str, str]]:
    """By id, as `read` takes them again."""
    rows = []
    for number, outage in enumerate(outages, 1):
        parts = [
            {column: getattr(grid, table)["id"].iat[row]}
            for (column, table), members in zip(_TABLES.items(), outage[1:], strict=True)
            for row in members
        ]
        name = outage.name or (f"outage {number}" if len(parts) > 1 else None)
        rows += [({"name": name} if name else {}) | part for part in parts]
    return rows


def _outage_in(row: Row, equipment: Equipment, network: Network) -> Outage:
    """`bus` beside a generator says where that is. Alone, it takes the bus itself out."""
    has_circuit = bool({"circuit", "from_bus", "to_bus"} & set(row))
    if "bus" in row and has_circuit and "generator" not in row:
        raise InputError("It has both a circuit and a bus. Give each a row of its own.")
    outage = Outage(
        row.get("name"),
        (_circuit(row, equipment, network),) if has_circuit else (),
        (_generator(row, equipment, network),) if "generator" in row else (),
        (equipment.bus(row["bus"]),) if "bus" in row and "generator" not in row else (),
    )
    if outage.is_empty:
        raise InputError("The row has no circuit, generator or bus.")
    return outage


def _circuit(row: Row, equipment: Equipment, network: Network) -> int:
    """Beside its ends, `circuit` is either its id or what tells it from those in parallel."""
    if "from_bus" not in row and "to_bus" not in row:
        return equipment.circuit(row["circuit"])
    if "from_bus" not in row or "to_bus" not in row:
        raise InputError("The circuit has only one of from_bus and to_bus.")
    ends = {equipment.bus(row["from_bus"]), equipment.bus(row["to_bus"])}
    with suppress(InputError):
        found = equipment.circuit(row.get("circuit", ""))
        if {network.first[found], network.second[found]} == ends:
            return found
    return equipment.circuit_between(row["from_bus"], row["to_bus"], row.get("circuit"))


def _generator(row: Row, equipment: Equipment, network: Network) -> int:
    if "bus" not in row:
        return equipment.generator(row["generator"])
    with suppress(InputError):
        found = equipment.generator(row["generator"])
        if network.generator_bus[found] == equipment.bus(row["bus"]):
            return found
    return equipment.generator_at(row["bus"], row["generator"])
