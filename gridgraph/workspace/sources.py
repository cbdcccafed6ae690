"""From whatever a user names as a source to a stored grid."""

import logging
import os
from typing import Any

from gridgraph import progress
from gridgraph.errors import ConflictError
from gridgraph.formats import read_grid, source_name
from gridgraph.grid import Grid
from gridgraph.store import catalog
from gridgraph.store.capacity import check_capacity
from gridgraph.store.database import Database, Row
from gridgraph.store.grids import fingerprint, write_grid

_log = logging.getLogger("gridgraph")


def stored_grid(database: Database, source: Any) -> Row | None:
    """Text that names a stored grid means that grid. A Path never does."""
    if not isinstance(source, str):
        return None
    entry = database.read(lambda tx: catalog.find(tx, "grid", source))
    if entry and os.path.exists(source):  # noqa: PTH110 (a long name makes Path.exists raise)
        _log.warning("Using the stored grid %r. For the file or folder, write ./%s", source, source)
    return entry


def read_source(source: Any, allow_unsupported: bool) -> Grid:
    if isinstance(source, Grid):
        # Its tables may have been edited since they were checked.
        tables = source.buses, source.branches, source.generators, source.dclines
        return Grid.from_tables(
            *tables, base_mva=source.base_mva, extras=source.extras, notes=source.notes
        )
    progress.report("Reading the grid")
    return read_grid(source, allow_unsupported=allow_unsupported)


def store(database: Database, grid: Grid, name: str, who: str) -> Row:
    check_capacity(database, len(grid.buses))
    write_grid(database, grid, name, who)
    return database.read(lambda tx: catalog.get(tx, "grid", name))


def store_once(database: Database, grid: Grid, source: Any, who: str) -> Row:
    """Under the source's name, unless it is there already. A different grid gets a suffix."""
    digest, name = fingerprint(grid), source_name(source)[:150]
    for candidate in (name, f"{name}-{digest[:8]}"):

        def find(wanted: str = candidate) -> Row | None:
            return database.read(lambda tx: catalog.find(tx, "grid", wanted))

        try:
            entry = find() or store(database, grid, candidate, who)
        except ConflictError:
            # Another command loaded it at the same moment.
            if (found := find()) is None:
                raise
            entry = found
        if entry["fingerprint"] == digest:
            return entry
    raise catalog.taken("grid", candidate)
