"""A Grid into the graph, and out of it again unchanged."""

import hashlib
import json
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gridgraph import progress
from gridgraph.columns import TABLES
from gridgraph.errors import NotFoundError
from gridgraph.grid import Grid
from gridgraph.store import catalog, originals
from gridgraph.store.database import Database, Row, Transaction
from gridgraph.store.parts import Sender, create_grid
from gridgraph.store.rows import batches_of, property_maps, values_of

# Relationships hold these columns, so no property does.
ENDS = {
    "buses": (),
    "branches": ("from_bus", "to_bus"),
    "generators": ("bus",),
    "dclines": ("from_bus", "to_bus"),
}
_ROWS_PER_PART = 2_000
_OUR_PROPERTIES = ("grid", "grid_row", "stage", "step", "")


def fingerprint(grid: Grid) -> str:
    """Equal for equal grids, so that reducing a file twice stores it once."""
    digest = hashlib.sha256(json.dumps([grid.base_mva, grid.extras], sort_keys=True).encode())
    if grid.original:
        digest.update(grid.original.digest.encode())
    for table in TABLES:
        for name, column in _storable(getattr(grid, table)).items():
            numeric = column.dtype == np.float64
            digest.update(f"{table}.{name}".encode())
            digest.update(
                column.to_numpy().tobytes() if numeric else json.dumps(values_of(column)).encode()
            )
    return digest.hexdigest()


class StorableGrid:
    """A grid's tables in the form that Neo4j holds, under a name."""

    def __init__(self, grid: Grid, name: str) -> None:
        self._grid, self.name = grid, name
        self.tables = {table: _storable(getattr(grid, table)) for table in TABLES}

    @cached_property
    def _layouts(self) -> dict[str, list[Row]]:
        return {table: _layout(frame, ENDS[table]) for table, frame in self.tables.items()}

    def properties(self, table: str) -> pd.DataFrame:
        frame = self._by_key(table)
        return frame.assign(grid=self.name, grid_row=np.arange(len(frame)))

    def _by_key(self, table: str) -> pd.DataFrame:
        keys = {column["name"]: column["key"] for column in self._layouts[table] if column["key"]}
        return self.tables[table][list(keys)].rename(columns=keys)

    def create(self, send: Sender) -> None:
        handles = np.array(self._create_table(send, "buses", ends=[]), np.int64)
        ids = pd.Index(self.tables["buses"]["id"])
        for table, frame in self.tables.items():
            if table != "buses":
                ends = [handles[ids.get_indexer(frame[end])] for end in ENDS[table]]
                self._create_table(send, table, ends)
        self.create_original(send)

    def _create_table(self, send: Sender, table: str, ends: list[np.ndarray]) -> list[int]:
        """`ends` has the handles of each end's buses. Returns the new handles, if of buses."""
        columns = self._by_key(table)
        usual = [key for key in columns if key in TABLES[table]]

        def create(part: slice, rows: pd.DataFrame) -> list[Row]:
            return send.rows(
                f"grids/create_{table}",
                grid=self.name,
                start=part.start,
                usual={key: values_of(rows[key]) for key in usual},
                further=property_maps(rows.drop(columns=usual)),
                ends=[end[part].tolist() for end in ends],
            )

        parts = batches_of(len(columns), _ROWS_PER_PART)
        # Cut here, since threads must not share a DataFrame.
        results = send.map(create, parts, [columns.iloc[part] for part in parts])
        handles: list[int] = []
        for part in parts:
            progress.report(f"Loading {table}", part.start / len(columns))
            handles += [handle for result in next(results) for handle in result["handles"]]
        return handles

    def create_original(self, send: Sender) -> None:
        for done, parts in originals.batches(self._grid.original, self.name):
            progress.report("Loading the series", done)
            send.rows("grids/create_original", rows=parts)

    def describe(self, tx: Transaction, digest: str, **record: Any) -> None:
        """Make the claimed entry a Grid. `digest` is its fingerprint."""
        grid = self._grid
        properties = {table: len(frame) for table, frame in self.tables.items()} | {
            "electrical": grid.electrical,
            "base_mva": grid.base_mva,
            "max_kv": float(grid.buses["kv"].max()),
            "notes": list(grid.notes),
            "extras": json.dumps(grid.extras),
            "layout": json.dumps(self._layouts),
            "fingerprint": digest,
        }
        properties |= originals.description(grid.original)
        tx.rows(
            "grids/describe", key=catalog.key("grid", self.name), properties=properties | record
        )


def write_grid(database: Database, grid: Grid, name: str, who: str, digest: str) -> None:
    """`digest` is the grid's fingerprint."""
    storable = StorableGrid(grid, name)

    def fill(tx: Transaction, send: Sender) -> None:
        storable.describe(tx, digest)
        storable.create(send)

    create_grid(database, name, who, fill, len(grid.buses), not originals.is_large(grid.original))


def columns_of(entry: Row, table: str) -> list[str]:
    return [column["name"] for column in json.loads(entry["layout"])[table]]


def read_grid(tx: Transaction, entry: Row, *, for_run: bool = False) -> Grid:
    """A run makes sure of its grid when it derives from it, and holds off a delete from then on.

    So `for_run`, a delete that has only begun is no obstacle, as long as every row is there.
    """
    layout = json.loads(entry["layout"])
    tables: dict[str, pd.DataFrame] = {}
    for table, columns in layout.items():
        varying = [column for column in columns if column["key"] and "constant" not in column]
        keys = ["grid_row", *(column["key"] for column in varying)]
        names = [*(column["name"] for column in varying), *ENDS[table]]
        found = tx.value(f"grids/{table}", grid=entry["name"], keys=keys) if entry[table] else None
        positions, *cells = found or [[]] * (1 + len(names))
        if not for_run:
            catalog.confirm(tx, "grid", entry)
        elif len(positions) != entry[table]:
            raise NotFoundError(f"The grid {entry['name']!r} was deleted meanwhile.")
        pulled = dict(zip(names, cells, strict=True))
        tables[table] = _table(pulled, np.argsort(positions), columns, tables.get("buses"))
    extras, notes = json.loads(entry["extras"]), tuple(entry["notes"])
    original = originals.stored(tx.database, entry)
    return Grid(**tables, base_mva=entry["base_mva"], extras=extras, notes=notes, original=original)


def _table(
    pulled: dict[str, list[Any]], order: np.ndarray, layout: list[Row], buses: pd.DataFrame | None
) -> pd.DataFrame:
    columns = {}
    for column in layout:
        name = column["name"]
        if "constant" in column:
            values = np.full(len(order), column["constant"], object)
        elif column["key"]:
            values = np.array(pulled[name], object)[order]
        else:
            assert buses is not None
            values = buses["id"].to_numpy(object)[np.array(pulled[name], np.int64)[order]]
        columns[name] = values.astype(column["type"])
    return pd.DataFrame(columns)


def _storable(frame: pd.DataFrame) -> pd.DataFrame:
    """Every column as floats, integers, booleans or text."""
    columns = {}
    for name, column in frame.items():
        if column.dtype not in (np.float64, np.int64, np.bool_):
            column = column.astype(object).infer_objects()
        if column.dtype not in (np.float64, np.int64, np.bool_):
            values = values_of(column)
            if pd.api.types.infer_dtype(values) != "string":
                values = [v if isinstance(v, str | float | int | None) else str(v) for v in values]
            column = pd.Series(values, frame.index, object)
        columns[name] = column
    return pd.DataFrame(columns)


def _layout(frame: pd.DataFrame, ends: tuple[str, ...]) -> list[Row]:
    """Each column's property and type. One that never varies need not be read back row by row."""
    layout = []
    for name, column in frame.items():
        key = name
        while key in _OUR_PROPERTIES or (key != name and key in frame):
            key = f"source_{key}"
        described = {"name": name, "key": None if name in ends else key, "type": column.dtype.name}
        if name not in ends and len(column) and column.nunique(dropna=False) == 1:
            described["constant"] = values_of(column.iloc[:1])[0]
        layout.append(described)
    return layout
