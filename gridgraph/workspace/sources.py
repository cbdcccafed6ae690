"""From whatever a user names as a source to a stored grid."""

import logging
from pathlib import Path
from typing import Any

from gridgraph import progress
from gridgraph.errors import ConflictError, NotFoundError
from gridgraph.formats import csv_folder, read_grid, source_name
from gridgraph.grid import Grid
from gridgraph.store import catalog
from gridgraph.store.capacity import check_capacity
from gridgraph.store.database import Database, Row
from gridgraph.store.grids import fingerprint, write_grid

_log = logging.getLogger("gridgraph")


def stored_grid(database: Database, source: Any) -> Row | None:
    """Text that names a stored grid means that grid, unless it also names the user's own files."""
    if not isinstance(source, str) or _holds_original(Path(source)):
        return None
    return database.read(lambda tx: catalog.find(tx, "grid", source))


def refuse_run(database: Database, source: Any) -> None:
    if run := database.read(lambda tx: catalog.find(tx, "run", str(source))):
        raise NotFoundError(
            f"{run['name']!r} is a run, and only a grid can be reduced. Its own is {run['grid']!r}."
        ) from None


def _holds_original(path: Path) -> bool:
    """An export that was given its grid's name does not count."""
    try:
        return path.is_file() or (
            path.is_dir()
            and csv_folder.holds_grid(path)
            and not (path / csv_folder.MANIFEST).exists()
        )
    except (OSError, ValueError):
        return False


def read_source(source: Any, allow_unsupported: bool) -> Grid:
    if isinstance(source, Grid):
        # Its tables may have been edited since they were checked.
        tables = source.buses, source.branches, source.generators, source.dclines
        return Grid.from_tables(
            *tables, base_mva=source.base_mva, extras=source.extras, notes=source.notes
        )
    progress.report("Reading the grid")
    return read_grid(source, allow_unsupported=allow_unsupported)


def store(database: Database, grid: Grid, name: str, who: str, digest: str = "") -> Row:
    check_capacity(database, len(grid.buses))
    write_grid(database, grid, name, who, digest or fingerprint(grid))
    return database.read(lambda tx: catalog.get(tx, "grid", name))


def store_once(database: Database, grid: Grid, source: Any, who: str) -> Row:
    """Under the source's name, unless it is there already. A different grid gets a suffix."""
    digest, name = fingerprint(grid), source_name(source)[:150]
    for candidate in (name, f"{name}-{digest[:8]}"):

        def find(wanted: str = candidate) -> Row | None:
            return database.read(lambda tx: catalog.find(tx, "grid", wanted))

        try:
            entry = find() or store(database, grid, candidate, who, digest)
        except ConflictError:
            # Another command loaded it at the same moment.
            if (found := find()) is None:
                raise
            entry = found
        if entry["fingerprint"] == digest:
            if candidate != name:
                _log.warning("This differs from the stored grid %r, so it is %r.", name, candidate)
            return entry
    raise catalog.taken("grid", candidate)
