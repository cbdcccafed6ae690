"""A run's maps as tables in the user's own database."""

import zlib
from contextlib import suppress
from typing import Any

import pandas as pd
import sqlalchemy as sa

from gridgraph import progress
from gridgraph.assets.matching import MAX_ID_LENGTH
from gridgraph.assets.sql import SqlDatabase
from gridgraph.errors import ConflictError
from gridgraph.limits import MAX_NAME_LENGTH
from gridgraph.store.rows import BATCH, property_maps

_HOME = ("kind", "to_bus", "to_bus2")
_COLUMNS = {
    "bus_map": ("bus", *_HOME),
    "circuit_map": ("circuit", "bus", "bus2", *_HOME),
    "asset_map": ("asset", "asset_kind", "bus", "circuit", *_HOME),
}
_POSTGRESQL_LOCK = zlib.crc32(b"gridgraph publish")


def publish(
    target: SqlDatabase,
    run: str,
    grid: str,
    maps: dict[str, pd.DataFrame],
    schema: str | None,
    prefix: str,
) -> dict[str, Any]:
    metadata = sa.MetaData(schema=schema)
    tables = {name: _table(metadata, prefix + name, _COLUMNS[name]) for name in maps}
    is_new = target.file is not None and not target.file.exists()
    try:
        with target.connect(writing=True) as connection:
            if target.backend == "postgresql":
                # Or two at once would each miss the other's rows, and leave both sets.
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_POSTGRESQL_LOCK)))
            # All tables come first: where CREATE TABLE commits, the rows are still all or none.
            for table in [t for t in tables.values() if not _exists(connection, t, target.label)]:
                table.create(connection)
            for name, table in tables.items():
                connection.execute(table.delete().where(table.c.run == run))
                rows = maps[name][list(_COLUMNS[name])].assign(run=run, grid=grid)
                for start in range(0, len(rows), BATCH):
                    progress.report(f"Publishing {table.name}", start / len(rows))
                    connection.execute(table.insert(), property_maps(rows[start : start + BATCH]))
    except BaseException:
        with suppress(OSError):
            if is_new and target.file and not target.file.stat().st_size:
                target.file.unlink()
        raise
    counts = {table.fullname: len(maps[name]) for name, table in tables.items()}
    return {"run": run, "grid": grid, "database": target.label, "tables": counts}


def _table(metadata: sa.MetaData, name: str, columns: tuple[str, ...]) -> sa.Table:
    return sa.Table(
        name,
        metadata,
        sa.Column("run", sa.Unicode(MAX_NAME_LENGTH), nullable=False, index=True),
        sa.Column("grid", sa.Unicode(MAX_NAME_LENGTH), nullable=False),
        *(sa.Column(column, sa.Unicode(MAX_ID_LENGTH)) for column in columns),
    )


def _exists(connection: sa.Connection, table: sa.Table, label: str) -> bool:
    """Whether our table is there. Anything else of its name is refused."""
    inspector = sa.inspect(connection)
    if not inspector.has_table(table.name, table.schema):
        return False
    found = [column["name"] for column in inspector.get_columns(table.name, table.schema)]
    is_view = table.name in inspector.get_view_names(table.schema)
    if is_view or [name.lower() for name in found] != table.columns.keys():
        raise ConflictError(
            f"{label} has a {'view' if is_view else 'table'} {table.fullname!r} that gridgraph did "
            f"not make, with the columns {', '.join(found)[:500]}. Nothing was changed. "
            "Choose another --prefix or --schema."
        )
    return True
