"""Assets: into a grid, through a run's provenance, and back to the user's database."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from gridgraph.errors import InputError
from gridgraph.store import assets, provenance
from gridgraph.store.database import Row, Transaction

if TYPE_CHECKING:
    from gridgraph.workspace.run import Run
    from gridgraph.workspace.workspace import Workspace

_PLACE = ["id", "kind", "bus", "circuit"]
_HOME = ["kind", "to_bus", "to_bus2"]


def import_assets(
    self: "Workspace",
    grid: str,
    source: Any = None,
    *,
    table: str | None = None,
    schema: str | None = None,
    query: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    id: str | None = None,
    id_prefix: str | None = None,
    kind: str | None = None,
    kind_column: str | None = None,
    bus: str | None = None,
    circuit: str | None = None,
    from_bus: str | None = None,
    to_bus: str | None = None,
    text: Sequence[str] | None = None,
    mapping: str | Path | None = None,
    remove_missing: bool = False,
    dry_run: bool = False,
    unmatched: str | Path | None = None,
) -> dict[str, Any]:
    """Add and update a grid's assets, all or none, and return a summary.

    source: an SQLAlchemy URL with a `table` or a `query`, a CSV or Excel file, or a DataFrame.
    id, id_prefix: the column of ids, and text to put before each.
    kind, kind_column: every asset's kind, or the column that holds it.
    bus, circuit, from_bus, to_bus: the columns that say where an asset is.
    text: columns to keep as text, although they look like numbers or dates.
    mapping: a TOML file with any of the above. Arguments overrule it.
    remove_missing: remove the assets of this source's kinds that it no longer lists.
    unmatched: a CSV file for the rows that are not imported.
    """
    from gridgraph.assets import importing
    from gridgraph.assets.mapping import mapping_from

    settings = mapping_from(
        mapping,
        source=source,
        table=table,
        schema=schema,
        query=query,
        sheet=sheet,
        encoding=encoding,
        id=id,
        id_prefix=id_prefix,
        kind=kind,
        kind_column=kind_column,
        bus=bus,
        circuit=circuit,
        from_bus=from_bus,
        to_bus=to_bus,
        text=text,
    )
    file = None if unmatched is None else Path(unmatched)
    return importing.import_assets(self._database, grid, settings, remove_missing, dry_run, file)


def list_assets(
    self: "Workspace",
    grid: str,
    *,
    kind: str | None = None,
    bus: str | int | None = None,
    after: str | None = None,
    offset: int = 0,
    limit: int | None = None,
) -> pd.DataFrame:
    """A grid's assets in order of id: `id`, `kind`, `bus`, `circuit`, then the source's columns.

    kind, bus: only those of this kind, or on this bus or a circuit that ends there.
    after, offset, limit: a page. One that starts `after` an id costs only what it holds.
    """
    if not 0 <= offset < 2**62 or (limit or 0) < 0:
        raise InputError("The offset and the limit must be counts of rows, from 0.")
    at = None if bus is None else _as_id(bus)

    def read(tx: Transaction) -> list[Row]:
        if at is not None and not tx.value("grids/find_buses", grid=grid, ids=[at]):
            raise provenance.unknown_bus(at, "grid", grid)
        return assets.page(tx, grid, kind, at, after or "", offset, limit)

    rows = assets.settled(self._database, grid, read)
    others = sorted({name for row in rows for name in row} - {*_PLACE, "grid"})
    return pd.DataFrame({n: _column([row.get(n) for row in rows]) for n in _PLACE + others})


def trace_asset(self: "Run", asset: str | int) -> dict[str, Any]:
    """As `trace`, with `asset`, `asset_kind`, its `bus` or `circuit`, and its `properties`.

    A circuit's home is that of its two `ends` together, and its steps are theirs.
    """
    asset = _as_id(asset)

    def read(tx: Transaction) -> Row:
        found, circuit = assets.find(tx, self.grid, asset)
        ends = circuit["ends"] if circuit else [found["bus"]]
        traces = [provenance.trace(tx, self.name, bus) for bus in ends]
        return {
            "run": self.name,
            "asset": asset,
            "asset_kind": found["kind"],
            "circuit": found.get("circuit"),
            **(_circuit_trace(circuit, traces) if circuit else traces[0]),
            "ends": ends if circuit else None,
            "properties": {n: found[n] for n in sorted(found.keys() - {*_PLACE, "grid"})},
        }

    return assets.settled(self._database, self.grid, read)


def asset_map(self: "Run") -> pd.DataFrame:
    """A row for every asset, in order of id: its bus's or circuit's row of the other two maps."""
    rows = assets.settled(
        self._database, self.grid, lambda tx: list(assets.placements(tx, self.grid))
    )
    found = pd.DataFrame(rows, columns=["asset", "asset_kind", "bus", "circuit"], dtype=object)
    homes = pd.DataFrame(index=found.index, columns=_HOME, dtype=object)
    for place, read_map in (("bus", self.bus_map), ("circuit", self.circuit_map)):
        if (placed := found[place].notna()).any():
            known = read_map().set_index(place)[_HOME]
            homes.loc[placed] = known.loc[found.loc[placed, place]].to_numpy(object)
    return found.join(homes)


def publish(
    self: "Run", url: str, *, schema: str | None = None, prefix: str = "gridgraph_"
) -> dict[str, Any]:
    """Write the bus, circuit and asset maps to an SQL database, in one transaction.

    The tables' names start with `prefix`. Only this run's earlier rows are replaced.
    """
    from gridgraph.assets import publishing
    from gridgraph.assets.sql import SqlDatabase

    target = SqlDatabase(url)
    maps = {name: getattr(self, name)() for name in ("bus_map", "circuit_map", "asset_map")}
    return publishing.publish(target, self.name, self.grid, maps, schema, prefix)


def _as_id(value: object) -> str:
    from gridgraph.formats.cells import normalize_ids

    return normalize_ids(pd.Series([value], dtype=object))[0] or ""


def _column(values: list[Any]) -> pd.Series:
    """Left to itself, pandas would round whole numbers to floats to make room for a gap."""
    types = set(map(type, values))
    is_plain = types in ({int}, {bool}, {float}, {float, type(None)})
    return pd.Series(values, dtype=None if is_plain else object)


def _circuit_trace(circuit: Row, ends: list[Row]) -> Row:
    """By the rule of `circuit_map`, which would read the whole grid."""
    kinds = {end["kind"] for end in ends}
    home = sorted({bus for end in ends for bus in end["home"]})
    steps = {(step["step"], step["bus"]): step for end in ends for step in end["steps"]}
    hidden = [end for end in ends if end["stage"] is not None]
    first: Row = min(hidden, key=lambda end: end["step"] or 0, default={})
    reason = None
    if kinds == {"kept"}:
        kind = "kept"
    elif "dropped" in kinds or circuit["in_service"] is False:
        reasons = (end["reason"] for end in ends if end["kind"] == "dropped")
        kind, home, steps, reason = "dropped", [], {}, next(reasons, "out of service")
    else:
        kind = "edge" if len(home) == 2 else "triangle" if "triangle" in kinds else "tree"
    return {
        "bus": None,
        "kind": kind,
        "name": circuit["name"],
        "kv": max((end["kv"] for end in ends if end["kv"] is not None), default=None),
        "stage": first.get("stage"),
        "step": first.get("step"),
        "home": home,
        "reason": reason,
        "steps": [steps[key] for key in sorted(steps)],
    }
