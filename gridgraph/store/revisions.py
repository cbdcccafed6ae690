"""A revision into the graph: a whole grid of its own, with its parent's assets."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridgraph import progress
from gridgraph.columns import TABLES
from gridgraph.grid import Grid
from gridgraph.store import assets, catalog, grids
from gridgraph.store.asset_changes import PENDING, turn
from gridgraph.store.database import Database, Row, Transaction
from gridgraph.store.parts import Sender, create_grid
from gridgraph.store.rows import batches_of, property_maps
from gridgraph.vocabulary import listed

# More than these go in transactions of their own.
_ASSETS_PER_TRANSACTION = 30_000
_MOST_IDS_STORED = 10_000
# On a grid's entry: which source brought each kind of asset.
_ASSET_ORIGINS = "assets_origins"


class Revision(NamedTuple):
    """`record` holds further properties for its entry."""

    before: Grid
    grid: Grid
    digest: str
    record: Row

    @property
    def keeps_rows(self) -> bool:
        """Whether only values differ, and no row, column or connection."""
        for table, ends in grids.ENDS.items():
            old, new = getattr(self.before, table), getattr(self.grid, table)
            if list(old) != list(new) or len(old) != len(new):
                return False
            if any(old[name].tolist() != new[name].tolist() for name in ("id", *ends)):
                return False
        return True


def write_revision(
    database: Database,
    parent: Row,
    name: str,
    who: str,
    revision: Callable[[], Revision],
    keeps_rows: bool,
) -> None:
    """If it is known that it `keeps_rows`, Neo4j copies them while `revision` is worked out."""
    with _assets_held(database, parent["name"]) as (placements, origins):

        def fill(tx: Transaction, send: Sender) -> None:
            catalog.derive(tx, name, "grid", parent, own_kind="grid")
            if keeps_rows and send.is_whole:
                progress.report("Copying the grid")
                tx.rows("revisions/copy_grid", parent=parent["name"], grid=name)
            made = revision()
            tables = grids.StorableGrid(made.grid, name)
            if keeps_rows and send.is_whole:
                _replace_rows(tx, grids.StorableGrid(made.before, name), tables)
                tables.create_original(send)
            else:
                tables.create(send)
            followed = _copy_assets(send, parent["name"], name, placements, made.grid)
            notes = [*made.grid.notes, *followed.pop("notes")]
            tables.describe(tx, made.digest, **made.record, **followed, **origins, notes=notes)

        is_small = len(placements) <= _ASSETS_PER_TRANSACTION
        create_grid(database, name, who, fill, parent["buses"], may_be_whole=is_small)


@contextmanager
def _assets_held(database: Database, grid: str) -> Iterator[tuple[list[list[str]], Row]]:
    """A grid's assets' placements and origins. No import changes them until the block ends."""

    def has_assets(tx: Transaction) -> bool:
        return bool(catalog.get(tx, "grid", grid).get(PENDING)) or assets.has_any(tx, grid)

    if not database.read(has_assets):
        yield [], {}
        return
    with turn(database, grid) as writer:
        placements = database.read(lambda tx: list(assets.placements(tx, grid)))
        yield placements, {_ASSET_ORIGINS: writer.entry.get(_ASSET_ORIGINS)}


def _replace_rows(tx: Transaction, before: grids.StorableGrid, after: grids.StorableGrid) -> None:
    for table in TABLES:
        old, new = before.tables[table], after.tables[table]
        differs = np.zeros(len(new), bool)
        for name in new:
            was, now = old[name].to_numpy(), new[name].to_numpy()
            differs |= (was != now) & ~(pd.isna(was) & pd.isna(now))
        first_bus = new[(*grids.ENDS[table], "id")[0]][differs].tolist()
        rows = list(zip(property_maps(after.properties(table)[differs]), first_bus, strict=True))
        for part in batches_of(len(rows)):
            tx.rows("revisions/replace_rows", grid=after.name, table=table, rows=rows[part])


def _copy_assets(
    send: Sender, parent: str, name: str, placements: list[list[str]], grid: Grid
) -> Row:
    """Returns what to record of it. An asset whose bus or circuit is gone stays behind."""
    rows, unplaced = [], []
    if placements:
        buses = set(grid.buses["id"])
        circuits = grid.branches[["id", "from_bus", "to_bus"]].to_numpy().tolist()
        ends = {circuit: list(dict.fromkeys(both)) for circuit, *both in circuits}
        for asset, _, bus, circuit in placements:
            if at := ends.get(circuit) if circuit is not None else bus in buses and [bus]:
                rows.append((asset, at))
            else:
                unplaced.append(asset)
    for part in batches_of(len(rows)):
        progress.report("Copying the assets", part.start / len(rows))
        send.rows("revisions/copy_assets", parent=parent, grid=name, rows=rows[part])
    note = (
        f"Assets left without a place, as their bus or circuit is gone ({len(unplaced):,}): "
        f"{listed(unplaced, 10)}. They stay with the grid {parent!r}."
    )
    return {
        "assets_followed": len(rows),
        "assets_unplaced": unplaced[:_MOST_IDS_STORED],
        "notes": [note] if unplaced else [],
    }


def read_meta_edges(tx: Transaction, run: Row, keys: list[str]) -> pd.DataFrame:
    """These numeric properties, indexed by `from_bus` and `to_bus`."""
    rows = tx.value("revisions/meta_edges", run=run["name"], keys=keys)
    catalog.confirm(tx, "run", run)
    edges = pd.DataFrame(rows, columns=["from_bus", "to_bus", *keys])
    return edges.set_index(["from_bus", "to_bus"]).astype(float)


def read_node_loads(tx: Transaction, run: Row) -> pd.DataFrame:
    rows = tx.value("revisions/nodes", run=run["name"])
    catalog.confirm(tx, "run", run)
    nodes = pd.DataFrame(rows, columns=["bus", "fictitious", "buses", "load_mw"])
    return nodes.set_index("bus").astype({"load_mw": float})
